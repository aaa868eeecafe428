"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) for IDP: cost in ADMs, plus a penalty on overload.

A move sends one edge to another ring, or takes a node off a ring with all its edges there. If that overloads a
ring, a short ejection chain tries to repair it before the move is judged.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, inlined, kernel, own_cache_line, signed, unsigned
from sonet.heuristics.search.idp.billing import (
    COST,
    OVERLOAD,
    OVERWIDTH,
    capacity_of,
    in_adms,
    is_installed,
    is_kept,
    priced,
)
from sonet.heuristics.search.idp.state import Grooming, above, roomiest_common_ring, set_penalty, shift
from sonet.heuristics.search.tuning import ANNEAL, COOLING
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.running.randomness import below, chance, tolerance

_ANNEAL, _COOLING = constants(ANNEAL), constants(COOLING)


class Chain(NamedTuple):
    """What the annealing chain keeps besides its design."""

    # The move being tried, so that it can be undone.
    moved: np.ndarray
    came_from: np.ndarray
    best_ring_of: np.ndarray
    best_cost: np.ndarray
    generator: np.ndarray

    @classmethod
    def of(cls, edges: int, generator: np.ndarray) -> "Chain":
        moved, came_from = np.zeros((2, 2 * edges + _COOLING.ejections), np.uint32)
        return cls(moved, came_from, np.zeros(edges, np.uint32), own_cache_line(NO_DESIGN), generator)


@inlined
def _adm_change(network: Network, state: Grooming, edge: int, ring: int) -> float:
    u, v, old, ends = network.source[edge], network.target[edge], state.ring_of[edge], state.ends
    added, freed = (ends[u, ring] == 0) + (ends[v, ring] == 0), (ends[u, old] == 1) + (ends[v, old] == 1)
    return priced(state.bill, ring, added) - priced(state.bill, old, freed)


@inlined
def _excess(network: Network, state: Grooming, ring: int) -> int:
    return state.load[ring] - capacity_of(state.bill, network, ring)


@inlined
def _change(network: Network, state: Grooming, edge: int, ring: int, penalty: float) -> float:
    demand = network.demand[edge]
    caused = above(_excess(network, state, ring), -demand)
    eased = above(_excess(network, state, state.ring_of[edge]), 0)
    return _adm_change(network, state, edge, ring) + penalty * (min(demand, caused) - min(demand, eased))


@inlined
def _best_place(network: Network, state: Grooming, edge: int, ring: int, penalty: float) -> tuple[int, float]:
    """Return the better of `ring` and a ring that already has both ends."""
    change, common = _change(network, state, edge, ring, penalty), roomiest_common_ring(network, state, edge)
    rival = _change(network, state, edge, unsigned(common), penalty) if common >= 0 else change
    if rival < change:
        return unsigned(common), rival
    return unsigned(ring), change


@inlined
def _best_ejection(
    network: Network, state: Grooming, ring: int, vacated: int, newcomer: int, penalty: float
) -> tuple[int, int]:
    best_edge, best_ring, least = -1, vacated, _COOLING.benefit_of_doubt
    first = edge = unsigned(state.head[ring])
    for _ in range(_COOLING.ejection_candidates):
        place, change = _best_place(network, state, edge, vacated, penalty)
        if change < least and edge != newcomer and not is_kept(state.bill, edge):
            best_edge, best_ring, least = signed(edge), place, change
        edge = state.after[edge]
        if edge == first:
            break
    state.head[ring] = edge  # the next look starts where this one ended
    return best_edge, best_ring


@inlined
def _pick_ring(network: Network, state: Grooming, generator: np.ndarray, edge: int, end: int) -> int:
    if chance(generator, _ANNEAL.to_any_ring):
        return below(generator, len(state.load))
    common = roomiest_common_ring(network, state, edge) if chance(generator, _ANNEAL.to_common_ring) else -1
    if common >= 0:
        return unsigned(common)
    start = network.first[end]
    return state.ring_of[network.edge_at[unsigned(start + below(generator, network.first[end + 1] - start))]]


@inlined
def _gather(
    network: Network, state: Grooming, moved: np.ndarray, node: int, home: int, ring: int, allowed: float
) -> int:
    """List the node's edges on `home`. Return how many, or 0 if moving them would clearly cost too many ADMs."""
    bill, size, leaving = state.bill, 0, state.ends[node, home] - is_installed(state.bill, node, home)
    adms = priced(bill, ring, signed(state.ends[node, ring] == 0))
    adms -= priced(bill, home, 1 - signed(is_installed(bill, node, home)))
    for at in range(network.first[node], network.first[node + 1]):
        edge, far = network.edge_at[unsigned(at)], network.neighbour[unsigned(at)]
        if state.ring_of[edge] == home and not is_kept(bill, edge):
            moved[size] = edge
            size += 1
            adms -= priced(bill, home, signed(state.ends[far, home] == 1))
            if state.ends[far, ring] == 0 and roomiest_common_ring(network, state, edge) < 0:
                adms += priced(bill, ring, 1)
            if size == leaving or adms > allowed + 1:
                break
    return size if adms <= allowed + _COOLING.benefit_of_doubt else 0


@inlined
def _attempt(
    network: Network, state: Grooming, chain: Chain, size: int, ring: int, penalty: float, allowed: float
) -> None:
    """Move the listed edges towards `ring`, eject if need be, and undo it all if it costs more than allowed."""
    totals, moved = state.totals, chain.moved
    cost, overload, overwidth = totals[COST], totals[OVERLOAD], totals[OVERWIDTH]
    done, place, crowded, vacated = 0, ring, ring, state.ring_of[moved[0]]
    while True:
        edge = moved[done]
        if size > 1 and done < size:
            place = _best_place(network, state, edge, ring, penalty)[0]
        chain.came_from[done] = state.ring_of[edge]
        shift(network, state, edge, place)
        done += 1
        if _excess(network, state, place) > 0:
            crowded = place
        if done < size:
            continue
        extra_adms = in_adms(state.bill, totals[COST] - cost) + _COOLING.extra_node * (totals[OVERWIDTH] - overwidth)
        if extra_adms + penalty * (totals[OVERLOAD] - overload) <= allowed:
            return
        if extra_adms > allowed + _COOLING.benefit_of_doubt or done >= 2 * size + _COOLING.ejections - 1:
            break
        if crowded == vacated or _excess(network, state, crowded) <= 0:
            break
        ejected, place = _best_ejection(network, state, crowded, vacated, edge, penalty)
        if ejected < 0:
            break
        moved[done] = ejected
    for step in range(done - 1, -1, -1):
        shift(network, state, moved[step], chain.came_from[step])


@kernel
def anneal(network: Network, state: Grooming, chain: Chain, steps: int, temperature: float, penalty: float) -> int:
    """Return how many of the steps began with no overload."""
    generator, totals, edges, feasible_steps = chain.generator, state.totals, len(state.ring_of), 0
    set_penalty(state, state.bill, penalty)
    for _ in range(steps):
        feasible_steps += totals[OVERLOAD] == 0
        edge = below(generator, edges)
        home, node, other = state.ring_of[edge], network.source[edge], network.target[edge]
        if below(generator, 2):
            node, other = other, node
        ring = _pick_ring(network, state, generator, edge, other)
        if ring == home or is_kept(state.bill, edge):
            continue
        allowed = temperature * tolerance(generator)
        if chance(generator, _ANNEAL.whole_node) and state.ends[node, home] > 1:
            size = _gather(network, state, chain.moved, node, home, ring, allowed)
        else:
            chain.moved[0] = edge
            overloads = _excess(network, state, ring) + network.demand[edge] > 0
            may_be_repaired = (
                overloads and _adm_change(network, state, edge, ring) <= allowed + _COOLING.benefit_of_doubt
            )
            size = signed(may_be_repaired or _change(network, state, edge, ring, penalty) <= allowed)
        if not size:
            continue
        _attempt(network, state, chain, size, ring, penalty, allowed)
        if totals[COST] < chain.best_cost[0] and totals[OVERLOAD] == 0 and totals[OVERWIDTH] == 0:
            chain.best_cost[0] = totals[COST]
            for each in range(edges):
                chain.best_ring_of[each] = state.ring_of[each]
    return feasible_steps
