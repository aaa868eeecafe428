"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of nodes on a fixed number of rings.

It lowers the federal traffic, or its cost, plus a penalty on overload.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.model.network import Network
from sonet.problems.federal import crossing_cost
from sonet.problems.srap import loads
from sonet.running.randomness import below, bits, tolerance

FEDERAL, OVERLOAD = range(2)


class NodePartition(NamedTuple):
    """Invariant: `load` and `totals` are functions of `ring_of`."""

    ring_of: np.ndarray
    load: np.ndarray
    totals: np.ndarray  # FEDERAL, OVERLOAD


def node_partition(network: Network, ring_of: np.ndarray, rings: int) -> NodePartition:
    load, federal = loads(network, ring_of, rings)
    totals = np.zeros(16, np.int64)
    totals[FEDERAL] = federal if network.crossing is None else crossing_cost(network, ring_of)
    totals[OVERLOAD] = np.maximum(load - network.capacity, 0).sum()
    return NodePartition(ring_of.astype(np.uint32), load, totals)


@inlined
def _move(network: Network, crossing: np.ndarray | None, state: NodePartition, node: int, ring: int) -> None:
    home, to_home, to_ring, saved = state.ring_of[node], 0, 0, 0
    for at in range(network.first[node], network.first[node + 1]):
        there, edge = state.ring_of[network.neighbour[unsigned(at)]], network.edge_at[unsigned(at)]
        to_home += network.demand[edge] * (there == home)
        to_ring += network.demand[edge] * (there == ring)
        if crossing is not None:
            saved += crossing[edge] * (there == ring) - crossing[edge] * (there == home)
    load, capacity = state.load, network.capacity
    before = max(load[home], capacity) + max(load[ring], capacity)
    load[home] -= network.traffic[node] - to_home
    load[ring] += network.traffic[node] - to_ring
    state.totals[OVERLOAD] += max(load[home], capacity) + max(load[ring], capacity) - before
    state.totals[FEDERAL] -= to_ring - to_home if crossing is None else saved
    state.ring_of[node] = ring


@inlined
def _any_neighbour(network: Network, generator: np.ndarray, node: int) -> int:
    start, degree = network.first[node], network.first[node + 1] - network.first[node]
    return network.neighbour[unsigned(start + below(generator, degree))] if degree else node


@kernel
def anneal(
    network: Network,
    state: NodePartition,
    generator: np.ndarray,
    steps: int,
    temperature: float,
    cooling: float,
    penalty: float,
    goal: int,
) -> int:
    """Returns the steps taken. It stops as soon as nothing is overloaded and FEDERAL is at most the goal."""
    totals = state.totals
    for step in range(steps):
        if totals[OVERLOAD] == 0 and totals[FEDERAL] <= goal:
            return step
        temperature *= cooling
        node, dice = below(generator, network.nodes), bits(generator) >> 16
        home, partner, kind = state.ring_of[node], node, dice & 7
        if kind < 2:  # a swap
            partner = below(generator, network.nodes)
            ring = state.ring_of[partner]
        elif dice & 24:
            ring = state.ring_of[_any_neighbour(network, generator, node)]
        else:
            ring = below(generator, len(state.load))
        if ring == home:
            continue
        if kind >= 6:  # a neighbour on the same ring comes along
            partner = _any_neighbour(network, generator, node)
            partner = partner if state.ring_of[partner] == home else node
        federal, overload, home_load, ring_load = totals[FEDERAL], totals[OVERLOAD], state.load[home], state.load[ring]
        partner_home = state.ring_of[partner]
        _move(network, network.crossing, state, node, ring)
        if partner != node:
            _move(network, network.crossing, state, partner, home if kind < 2 else ring)
        change = totals[FEDERAL] - federal + penalty * (totals[OVERLOAD] - overload)
        if change > temperature * tolerance(generator) and (totals[OVERLOAD] or totals[FEDERAL] > goal):
            totals[FEDERAL], totals[OVERLOAD] = federal, overload
            state.load[home], state.load[ring] = home_load, ring_load
            state.ring_of[node], state.ring_of[partner] = home, partner_home
    return steps
