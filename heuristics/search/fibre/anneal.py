"""Simulated annealing for rings on a map: their cost, plus a penalty on what does not fit.

A move sends one edge to another ring, takes a node off a ring with all its edges there, sends an edge the other way
round, or gives a ring another route. If that overloads a ring, a short ejection chain tries to repair it.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, count_ones, inlined, kernel, lowest, signed, unsigned
from sonet.heuristics.search.fibre.layout import (
    ADM,
    ADM_COST,
    CAPACITY,
    COST,
    OVERLOAD,
    OVERWIDTH,
    ROUTE,
    TARIFF,
    TOUCHED,
    TRAFFIC,
    USED,
    WIDTH,
    MapProblem,
    MapState,
)
from sonet.heuristics.search.fibre.state import (
    arc,
    bit,
    descents,
    follow,
    is_blsr,
    lay,
    link,
    rebill,
    route_for,
    settle,
    shift,
    touch,
)
from sonet.heuristics.search.tuning import ANNEAL, COOLING, MAP
from sonet.running.randomness import below, chance, tolerance, uniform

_MAP, _ANNEAL, _COOLING = constants(MAP), constants(ANNEAL), constants(COOLING)


class Best(NamedTuple):
    """The cheapest design so far that fits. `forward` goes by the routes' own order."""

    cost: np.ndarray
    slot_of: np.ndarray
    forward: np.ndarray
    route: np.ndarray
    tariff: np.ndarray


@inlined
def penalised(problem: MapProblem, state: MapState) -> tuple[float, float]:
    """Return the cost with its penalties: first without that on overload, and then with it."""
    totals = state.totals
    value = totals[COST] + state.penalty[OVERWIDTH] * (totals[OVERWIDTH] + max(totals[USED] - problem.max_rings, 0))
    return value, value + state.penalty[OVERLOAD] * totals[OVERLOAD]


@inlined
def _adm_price(problem: MapProblem, state: MapState, slot: int, node: int) -> int:
    return problem.offers[state.ring[slot, TARIFF], ADM_COST] * (not problem.installed[slot, node])


@inlined
def _added(problem: MapProblem, state: MapState, edge: int, slot: int) -> int:
    cost = 0
    for node in (problem.source[edge], problem.target[edge]):
        cost += _adm_price(problem, state, slot, node) * (state.ends[slot, node] == 0)
    return cost


@inlined
def _freed(problem: MapProblem, state: MapState, edge: int) -> int:
    slot, freed = state.slot_of[edge], 0
    for node in (problem.source[edge], problem.target[edge]):
        freed += _adm_price(problem, state, slot, node) * (state.ends[slot, node] == 1)
    return state.ring[slot, COST] if state.after[edge] == edge else freed


@inlined
def _overload_by_way(problem: MapProblem, state: MapState, edge: int, slot: int, is_laid: bool) -> tuple[int, int]:
    """Return what the edge adds to a BLSR's overload if it goes forward, and backward."""
    low, high, is_forward = arc(problem, state, slot, edge)
    demand, inside, both = problem.demand[edge], 0, 0
    room = problem.offers[state.ring[slot, TARIFF], CAPACITY] - demand
    room_inside = room + demand * (is_laid and state.forward[edge] == is_forward)
    room_outside = room + demand * (is_laid and state.forward[edge] != is_forward)
    for gap in range(state.ring[slot, WIDTH]):
        is_inside = (low <= gap) & (gap < high)
        added = min(max(state.load[slot, unsigned(gap)] - (room_inside if is_inside else room_outside), 0), demand)
        inside, both = inside + added * is_inside, both + added
    return (inside, both - inside) if is_forward else (both - inside, inside)


@inlined
def _caused(problem: MapProblem, state: MapState, edge: int, slot: int) -> int:
    """Return the overload that the edge would add to another ring, as far as can be told without moving it."""
    demand, excess = (
        problem.demand[edge],
        state.ring[slot, TRAFFIC] - problem.offers[state.ring[slot, TARIFF], CAPACITY],
    )
    if excess + demand <= 0 or not state.ring[slot, WIDTH]:
        return 0
    if not is_blsr(problem, state, slot):
        return min(demand, excess + demand)
    if state.ends[slot, problem.source[edge]] and state.ends[slot, problem.target[edge]]:
        return min(*_overload_by_way(problem, state, edge, slot, False))
    return 0


@inlined
def _best_place(problem: MapProblem, state: MapState, edge: int, offered: int) -> tuple[int, float]:
    """Return the best of the offered slot and the other rings with both ends, and about what the edge costs there."""
    slots = (state.rings_at[problem.source[edge]] & state.rings_at[problem.target[edge]]) | bit(offered)
    slots &= ~bit(state.slot_of[edge])
    best, least = unsigned(offered), np.inf
    while slots:
        slot, slots = lowest(slots), slots & (slots - np.uint64(1))
        cost = _added(problem, state, edge, slot) + state.penalty[OVERLOAD] * _caused(problem, state, edge, slot)
        if cost < least:
            best, least = slot, cost
    return best, least


@inlined
def _best_ejection(problem: MapProblem, state: MapState, slot: int, vacated: int, needed: float) -> tuple[int, int]:
    """Return an edge of the overloaded ring and its new slot, which may be the same one. With none, return -1."""
    best_edge, best_slot, least = -1, unsigned(slot), _COOLING.benefit_of_doubt * state.penalty[ADM]
    first = edge = unsigned(state.head[slot])
    for _ in range(_COOLING.ejection_candidates):
        if state.old_slot[edge] < 0:
            eased = min(problem.demand[edge], state.ring[slot, OVERLOAD])
            if is_blsr(problem, state, slot):
                ways = _overload_by_way(problem, state, edge, slot, True)
                eased, turned = ways if state.forward[edge] else (ways[1], ways[0])
                if turned < eased and not problem.is_fixed[edge] and state.penalty[OVERLOAD] * (turned - eased) < least:
                    best_edge, best_slot = signed(edge), unsigned(slot)
                    least = state.penalty[OVERLOAD] * (turned - eased)
            gain = state.penalty[OVERLOAD] * eased + _freed(problem, state, edge)
            if eased and -gain < least and not problem.is_kept[edge]:
                place, cost = _best_place(problem, state, edge, vacated)
                if cost - gain < least:
                    best_edge, best_slot, least = signed(edge), place, cost - gain
        edge = state.after[edge]
        if edge == first or least <= -needed:
            break
    state.head[slot] = edge  # the next look starts where this one ended
    return best_edge, best_slot


@inlined
def _gather(
    problem: MapProblem, state: MapState, moved: np.ndarray, node: int, home: int, slot: int, allowed: float
) -> int:
    """List the node's edges on `home`. Return how many, or 0 if moving them would clearly cost too many ADMs."""
    size, cost, needs_node = 0, -_adm_price(problem, state, home, node), False
    for edge in problem.edge_at[problem.first[node] : problem.first[node + 1]]:
        if state.slot_of[edge] == home and not problem.is_kept[edge]:
            far = unsigned(problem.source[edge] + problem.target[edge] - node)
            moved[size] = edge
            size += 1
            cost -= _adm_price(problem, state, home, far) * (state.ends[home, far] == 1)
            if not state.rings_at[node] & state.rings_at[far] & ~bit(home):
                cost, needs_node = cost + _adm_price(problem, state, slot, far) * (state.ends[slot, far] == 0), True
    cost += _adm_price(problem, state, slot, node) * (needs_node and state.ends[slot, node] == 0)
    return size if cost <= allowed else 0


@inlined
def _attempt(problem: MapProblem, state: MapState, moved: np.ndarray, size: int, slot: int, allowed: float) -> bool:
    """Move the listed edges towards `slot`, and eject if need be. Return whether that costs no more than allowed."""
    limit, done, vacated = penalised(problem, state)[1] + allowed, 0, state.slot_of[moved[0]]
    edge, place, doubt = moved[0], slot, _COOLING.benefit_of_doubt * state.penalty[ADM]
    while True:
        if size > 1 and done < size:
            edge = moved[done]
            place = _best_place(problem, state, edge, slot)[0]
        if not shift(problem, state, edge, place):
            return False
        done += 1
        if done < size:
            continue
        without, whole = penalised(problem, state)
        if whole <= limit or without > limit + doubt or done >= 2 * size + _COOLING.ejections:
            return whole <= limit
        touched, crowded, most = np.uint64(state.totals[TOUCHED]), 0, 0
        while touched:
            each, touched = lowest(touched), touched & (touched - np.uint64(1))
            if state.ring[each, OVERLOAD] > most:
                crowded, most = each, state.ring[each, OVERLOAD]
        if not most:
            return False
        ejected, place = _best_ejection(problem, state, crowded, vacated, whole - limit)
        if ejected < 0:
            return False
        edge = unsigned(ejected)


@inlined
def _pick_slot(problem: MapProblem, state: MapState, generator: np.ndarray, edge: int, end: int) -> int:
    if chance(generator, _ANNEAL.to_any_ring):
        return below(generator, len(state.head))
    common = state.rings_at[problem.source[edge]] & state.rings_at[problem.target[edge]] & ~bit(state.slot_of[edge])
    slots = common if common and below(generator, 2) else state.rings_at[end] & ~bit(state.slot_of[edge])
    for _ in range(below(generator, signed(count_ones(slots)))):
        slots &= slots - np.uint64(1)
    return lowest(slots) if slots else state.slot_of[edge]


@inlined
def keep_best(problem: MapProblem, state: MapState, best: Best) -> None:
    best.cost[0], backwards = state.totals[COST], np.uint64(0)
    for slot in range(len(state.head)):
        best.route[slot], best.tariff[slot] = state.ring[slot, ROUTE], state.ring[slot, TARIFF]
        backwards |= bit(slot) if descents(problem, state, slot, state.ring[slot, ROUTE]) > 1 else np.uint64(0)
    for edge, slot in enumerate(state.slot_of):
        best.slot_of[edge], best.forward[edge] = slot, state.forward[edge] == (backwards & bit(slot) == 0)


@inlined
def try_route(problem: MapProblem, state: MapState, slot: int, node: int, skipped: int, allowed: float) -> None:
    limit, route = penalised(problem, state)[1] + allowed, route_for(problem, state, slot, node, node, skipped)
    touch(state, slot)
    follow(problem, state, slot, route)
    rebill(problem, state, slot)
    settle(problem, state, penalised(problem, state)[1] <= limit)


@inlined
def _may_turn(problem: MapProblem, state: MapState, edge: int, is_repaired: bool) -> bool:
    """A UPSR's edges take the shorter way, in case it becomes a BLSR."""
    home = state.slot_of[edge]
    low, high, is_forward = arc(problem, state, home, edge)
    width = state.ring[home, WIDTH]
    hops = high - low if is_forward == state.forward[edge] else width - high + low
    if not is_blsr(problem, state, home):
        return 2 * hops > width
    ways = _overload_by_way(problem, state, edge, home, True)
    eased, caused = ways if state.forward[edge] else (ways[1], ways[0])
    return caused < eased or (2 * hops >= width - 2 and (caused == eased or is_repaired))


@inlined
def _may_move(
    problem: MapProblem, state: MapState, edge: int, slot: int, allowed: float, doubt: float, is_repaired: bool
) -> bool:
    change = _added(problem, state, edge, slot) - _freed(problem, state, edge)
    if change < 0 or is_repaired or change > allowed + doubt:
        return change <= allowed + doubt
    eased = min(problem.demand[edge], state.ring[state.slot_of[edge], OVERLOAD])
    return change + state.penalty[OVERLOAD] * (_caused(problem, state, edge, slot) - eased) <= allowed


@kernel
def anneal_on_map(
    problem: MapProblem,
    state: MapState,
    best: Best,
    moved: np.ndarray,
    forced: np.ndarray,
    generator: np.ndarray,
    steps: int,
    temperature: float,
) -> int:
    """It begins with the `forced` moves, each an edge and a slot. Return how many steps began with no overload."""
    totals, feasible_steps = state.totals, 0
    for slot in range(len(state.head)):
        rebill(problem, state, slot)
    for step in range(-len(forced), steps):
        feasible_steps += totals[OVERLOAD] == 0
        is_feasible = totals[OVERLOAD] == totals[OVERWIDTH] == 0 and totals[USED] <= problem.max_rings
        if totals[COST] < best.cost[0] and is_feasible and step >= 0:
            keep_best(problem, state, best)
        edge = below(generator, len(moved))
        home, node, other = state.slot_of[edge], problem.source[edge], problem.target[edge]
        if below(generator, 2):
            node, other = other, node
        allowed, kind = temperature * tolerance(generator), uniform(generator)
        is_repaired = chance(generator, _MAP.repaired)
        doubt = _COOLING.benefit_of_doubt * state.penalty[ADM]
        moved[0], size, slot = edge, 0, home
        if step < 0:
            moved[0], size, slot, allowed = forced[step, 0], 1, forced[step, 1], np.inf
        elif kind < _MAP.new_route:
            if not problem.existing[home]:
                skipped = below(generator, 2) * below(generator, _MAP.routes_tried)
                try_route(problem, state, home, node, skipped, allowed)
        elif kind < _MAP.new_route + _MAP.other_way:
            size = signed(not problem.is_fixed[edge] and _may_turn(problem, state, edge, is_repaired))
        else:
            slot = _pick_slot(problem, state, generator, edge, other)
            if slot == home or problem.is_kept[edge]:
                continue
            if kind > 1 - _ANNEAL.whole_node and state.ends[home, node] > 1:
                size = _gather(problem, state, moved, node, home, slot, allowed + doubt)
            else:
                size = signed(_may_move(problem, state, edge, slot, allowed, doubt, is_repaired))
        if size:
            settle(problem, state, _attempt(problem, state, moved, size, slot, allowed))
    return feasible_steps


@kernel
def lay_out(problem: MapProblem, state: MapState) -> None:
    """Put the edges on rings that have their routes and their ADMs."""
    for edge, slot in enumerate(state.slot_of):
        link(problem, state, edge, slot)
        lay(problem, state, slot, edge, problem.demand[edge])
        state.ring[slot, TRAFFIC] += problem.demand[edge]
