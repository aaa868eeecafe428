"""Annealing for SRAP on a fixed number of rings: least federal load plus a fine on overload."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.model.network import Network
from sonet.problems.srap import loads
from sonet.running.randomness import below, bits, tolerance

FEDERAL, OVERLOAD = range(2)


class Homes(NamedTuple):
    """Invariant: `load` and `totals` are functions of `ring_of`."""

    ring_of: np.ndarray
    load: np.ndarray
    totals: np.ndarray  # FEDERAL, OVERLOAD


def homes(network: Network, ring_of: np.ndarray, rings: int) -> Homes:
    load, federal = loads(network, ring_of, rings)
    totals = np.zeros(16, np.int64)
    totals[FEDERAL], totals[OVERLOAD] = federal, np.maximum(load - network.capacity, 0).sum()
    return Homes(ring_of.astype(np.uint32), load, totals)


@inlined
def _move(network: Network, state: Homes, node: int, ring: int) -> None:
    home, to_home, to_ring = state.ring_of[node], 0, 0
    for at in range(network.first[node], network.first[node + 1]):
        there, demand = state.ring_of[network.neighbour[unsigned(at)]], network.demand[network.edge_at[unsigned(at)]]
        to_home += demand * (there == home)
        to_ring += demand * (there == ring)
    load, capacity = state.load, network.capacity
    before = max(load[home], capacity) + max(load[ring], capacity)
    load[home] -= network.traffic[node] - to_home
    load[ring] += network.traffic[node] - to_ring
    state.totals[OVERLOAD] += max(load[home], capacity) + max(load[ring], capacity) - before
    state.totals[FEDERAL] += to_home - to_ring
    state.ring_of[node] = ring


@inlined
def _any_neighbour(network: Network, generator: np.ndarray, node: int) -> int:
    start, degree = network.first[node], network.first[node + 1] - network.first[node]
    return network.neighbour[unsigned(start + below(generator, degree))] if degree else node


@kernel
def anneal(
    network: Network, state: Homes, generator: np.ndarray, steps: int, heat: float, cooling: float, fine: float
) -> int:
    """Returns the steps taken. It stops as soon as the design is feasible."""
    totals = state.totals
    for step in range(steps):
        if totals[OVERLOAD] == 0 and totals[FEDERAL] <= network.capacity:
            return step
        heat *= cooling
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
        _move(network, state, node, ring)
        if partner != node:
            _move(network, state, partner, home if kind < 2 else ring)
        change = totals[FEDERAL] - federal + fine * (totals[OVERLOAD] - overload)
        if change > heat * tolerance(generator) and (totals[OVERLOAD] or totals[FEDERAL] > network.capacity):
            totals[FEDERAL], totals[OVERLOAD], state.load[home], state.load[ring] = (
                federal,
                overload,
                home_load,
                ring_load,
            )
            state.ring_of[node], state.ring_of[partner] = home, partner_home
    return steps
