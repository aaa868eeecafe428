"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of nodes on a fixed number of rings.

It lowers the federal traffic, or its cost, plus a penalty on overload.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, own_cache_line, unsigned
from sonet.model.network import Network
from sonet.problems.federal import crossing_cost
from sonet.problems.srap import loads
from sonet.running.randomness import below, chance, tolerance

FEDERAL, OVERLOAD, BEST = range(3)
# A move is one of eight kinds. The first two swap two nodes, and the last two take a neighbour along.
_KINDS = 8
_TO_ANY_RING = 0.25


class NodePartition(NamedTuple):
    """Invariant: `load` and `totals` are functions of `ring_of`."""

    ring_of: np.ndarray
    load: np.ndarray
    totals: np.ndarray  # FEDERAL and OVERLOAD; and BEST, the least FEDERAL without overload so far
    best_ring_of: np.ndarray


def node_partition(network: Network, ring_of: np.ndarray, rings: int, to_beat: int) -> NodePartition:
    load, federal = loads(network, ring_of, rings)
    totals = own_cache_line()
    totals[FEDERAL] = federal if network.crossing is None else crossing_cost(network, ring_of)
    totals[OVERLOAD] = np.maximum(load - network.capacity, 0).sum()
    totals[BEST] = to_beat
    return NodePartition(ring_of.astype(np.uint32), load, totals, ring_of.astype(np.uint32))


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
    network: Network, state: NodePartition, generator: np.ndarray, steps: int, temperature: float, penalty: float
) -> int:
    """Return how many of the steps began with no overload."""
    totals, feasible_steps = state.totals, 0
    for _ in range(steps):
        feasible_steps += totals[OVERLOAD] == 0
        if totals[OVERLOAD] == 0 and totals[FEDERAL] < totals[BEST]:
            totals[BEST] = totals[FEDERAL]
            for node in range(network.nodes):
                state.best_ring_of[node] = state.ring_of[node]
        node, kind = below(generator, network.nodes), below(generator, _KINDS)
        home, partner, is_swap = state.ring_of[node], node, kind < 2
        if is_swap:
            partner = below(generator, network.nodes)
            ring = state.ring_of[partner]
        elif chance(generator, _TO_ANY_RING):
            ring = below(generator, len(state.load))
        else:
            ring = state.ring_of[_any_neighbour(network, generator, node)]
        if ring == home:
            continue
        if kind >= _KINDS - 2:
            neighbour = _any_neighbour(network, generator, node)
            partner = neighbour if state.ring_of[neighbour] == home else node
        federal, overload, home_load, ring_load = totals[FEDERAL], totals[OVERLOAD], state.load[home], state.load[ring]
        partner_home = state.ring_of[partner]
        _move(network, network.crossing, state, node, ring)
        if partner != node:
            _move(network, network.crossing, state, partner, home if is_swap else ring)
        change = totals[FEDERAL] - federal + penalty * (totals[OVERLOAD] - overload)
        is_record = totals[OVERLOAD] == 0 and totals[FEDERAL] < totals[BEST]
        if change > temperature * tolerance(generator) and not is_record:
            totals[FEDERAL], totals[OVERLOAD] = federal, overload
            state.load[home], state.load[ring] = home_load, ring_load
            state.ring_of[node], state.ring_of[partner] = home, partner_home
    return feasible_steps
