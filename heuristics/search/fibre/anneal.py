"""Simulated annealing for rings on a map: their cost, plus a penalty on what does not fit.

A move sends one edge to another ring, takes a node off a ring with all its edges there, sends an edge the other way
round, or gives a ring another route. If that overloads a ring, a short ejection chain tries to repair it.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import count_ones, inlined, kernel, lowest, signed, unsigned
from sonet.heuristics.search.fibre.state import (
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
    MapState,
    Market,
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
from sonet.running.randomness import below, bits, tolerance

# Chances in 256: of the kinds of move, and of where one goes.
_NEW_ROUTE, _OTHER_WAY, _WHOLE_NODE = 4, 20, 50
_TO_ANY_RING, _TO_COMMON_RING = 20, 128
# That a move which saves nothing is repaired if it overloads; and that one is tried however many ADMs it adds.
_REPAIRED, _UNSCREENED = 20, 2
_EJECTIONS, _EJECTION_CANDIDATES = 3, 32
# How many ADMs a move may seem too dear by and still be tried in full.
_BENEFIT_OF_DOUBT = 0.3


class Best(NamedTuple):
    """The cheapest design so far that fits. `forward` goes by the routes' own order."""

    cost: np.ndarray
    slot_of: np.ndarray
    forward: np.ndarray
    route: np.ndarray
    tariff: np.ndarray


@inlined
def _penalised(market: Market, state: MapState) -> tuple[float, float]:
    """Without the overload, and with it."""
    totals = state.totals
    value = totals[COST] + state.penalty[OVERWIDTH] * (totals[OVERWIDTH] + max(totals[USED] - market.max_rings, 0))
    return value, value + state.penalty[OVERLOAD] * totals[OVERLOAD]


@inlined
def _adm_price(market: Market, state: MapState, slot: int, node: int) -> int:
    return market.offers[state.ring[slot, TARIFF], ADM_COST] * (not market.installed[slot, node])


@inlined
def _added(market: Market, state: MapState, edge: int, slot: int) -> int:
    u, v = market.source[edge], market.target[edge]
    return _adm_price(market, state, slot, u) * (state.ends[slot, u] == 0) + _adm_price(market, state, slot, v) * (
        state.ends[slot, v] == 0
    )


@inlined
def _freed(market: Market, state: MapState, edge: int) -> int:
    u, v, slot = market.source[edge], market.target[edge], state.slot_of[edge]
    freed = _adm_price(market, state, slot, u) * (state.ends[slot, u] == 1) + _adm_price(market, state, slot, v) * (
        state.ends[slot, v] == 1
    )
    return state.ring[slot, COST] if state.after[edge] == edge else freed


@inlined
def _overload_by_way(market: Market, state: MapState, edge: int, slot: int, is_laid: bool) -> tuple[int, int]:
    """What the edge adds to a BLSR's overload if it goes forward, and backward."""
    low, high, is_forward = arc(market, state, slot, edge)
    demand, inside, both = market.demand[edge], 0, 0
    room = market.offers[state.ring[slot, TARIFF], CAPACITY] - demand
    room_inside = room + demand * (is_laid and state.forward[edge] == is_forward)
    room_outside = room + demand * (is_laid and state.forward[edge] != is_forward)
    for gap in range(state.ring[slot, WIDTH]):
        is_inside = (low <= gap) & (gap < high)
        added = min(max(state.load[slot, unsigned(gap)] - (room_inside if is_inside else room_outside), 0), demand)
        inside, both = inside + added * is_inside, both + added
    return (inside, both - inside) if is_forward else (both - inside, inside)


@inlined
def _caused(market: Market, state: MapState, edge: int, slot: int) -> int:
    """The overload that the edge would add to another ring, as far as can be told without moving it."""
    demand, excess = market.demand[edge], state.ring[slot, TRAFFIC] - market.offers[state.ring[slot, TARIFF], CAPACITY]
    if excess + demand <= 0 or not state.ring[slot, WIDTH]:
        return 0
    if not is_blsr(market, state, slot):
        return min(demand, excess + demand)
    if state.ends[slot, market.source[edge]] and state.ends[slot, market.target[edge]]:
        return min(*_overload_by_way(market, state, edge, slot, False))
    return 0


@inlined
def _best_place(market: Market, state: MapState, edge: int, offered: int) -> tuple[int, float]:
    """The best of the offered slot and the other rings that have both ends, and about what the edge costs there."""
    slots = (state.rings_at[market.source[edge]] & state.rings_at[market.target[edge]]) | bit(offered)
    slots &= ~bit(state.slot_of[edge])
    best, least = unsigned(offered), np.inf
    while slots:
        slot, slots = lowest(slots), slots & (slots - np.uint64(1))
        cost = _added(market, state, edge, slot) + state.penalty[OVERLOAD] * _caused(market, state, edge, slot)
        if cost < least:
            best, least = slot, cost
    return best, least


@inlined
def _best_ejection(market: Market, state: MapState, slot: int, vacated: int, needed: float) -> tuple[int, int]:
    """An edge of the overloaded ring and its new slot, which may be the same one. Or else -1."""
    best_edge, best_slot, least = -1, unsigned(slot), _BENEFIT_OF_DOUBT * state.penalty[ADM]
    first = edge = unsigned(state.head[slot])
    for _ in range(_EJECTION_CANDIDATES):
        if state.old_slot[edge] < 0:
            eased = min(market.demand[edge], state.ring[slot, OVERLOAD])
            if is_blsr(market, state, slot):
                ways = _overload_by_way(market, state, edge, slot, True)
                eased, turned = ways if state.forward[edge] else (ways[1], ways[0])
                if turned < eased and state.penalty[OVERLOAD] * (turned - eased) < least:
                    best_edge, best_slot, least = (
                        signed(edge),
                        unsigned(slot),
                        state.penalty[OVERLOAD] * (turned - eased),
                    )
            gain = state.penalty[OVERLOAD] * eased + _freed(market, state, edge)
            if eased and -gain < least and not market.is_kept[edge]:
                place, cost = _best_place(market, state, edge, vacated)
                if cost - gain < least:
                    best_edge, best_slot, least = signed(edge), place, cost - gain
        edge = state.after[edge]
        if edge == first or least <= -needed:
            break
    state.head[slot] = edge  # the next look starts where this one ended
    return best_edge, best_slot


@inlined
def _gather(market: Market, state: MapState, moved: np.ndarray, node: int, home: int, slot: int, allowed: float) -> int:
    """List the node's edges on `home`. Returns how many, or 0 if moving them would clearly cost too many ADMs."""
    size, cost, needs_node = 0, -_adm_price(market, state, home, node), False
    for edge in market.edge_at[market.first[node] : market.first[node + 1]]:
        if state.slot_of[edge] == home and not market.is_kept[edge]:
            far = unsigned(market.source[edge] + market.target[edge] - node)
            moved[size] = edge
            size += 1
            cost -= _adm_price(market, state, home, far) * (state.ends[home, far] == 1)
            if not state.rings_at[node] & state.rings_at[far] & ~bit(home):
                cost, needs_node = cost + _adm_price(market, state, slot, far) * (state.ends[slot, far] == 0), True
    cost += _adm_price(market, state, slot, node) * (needs_node and state.ends[slot, node] == 0)
    return size if cost <= allowed else 0


@inlined
def _attempt(market: Market, state: MapState, moved: np.ndarray, size: int, slot: int, allowed: float) -> bool:
    """Move the listed edges towards `slot`, and eject if need be. Returns whether that costs no more than allowed."""
    limit, done, vacated = _penalised(market, state)[1] + allowed, 0, state.slot_of[moved[0]]
    edge, place, doubt = moved[0], slot, _BENEFIT_OF_DOUBT * state.penalty[ADM]
    while True:
        if size > 1 and done < size:
            edge = moved[done]
            place = _best_place(market, state, edge, slot)[0]
        if not shift(market, state, edge, place):
            return False
        done += 1
        if done < size:
            continue
        without, whole = _penalised(market, state)
        if whole <= limit or without > limit + doubt or done >= 2 * size + _EJECTIONS:
            return whole <= limit
        touched, crowded, most = np.uint64(state.totals[TOUCHED]), 0, 0
        while touched:
            each, touched = lowest(touched), touched & (touched - np.uint64(1))
            if state.ring[each, OVERLOAD] > most:
                crowded, most = each, state.ring[each, OVERLOAD]
        if not most:
            return False
        ejected, place = _best_ejection(market, state, crowded, vacated, whole - limit)
        if ejected < 0:
            return False
        edge = unsigned(ejected)


@inlined
def _pick_slot(market: Market, state: MapState, generator: np.ndarray, edge: int, end: int) -> int:
    dice = bits(generator) >> 24
    if dice < _TO_ANY_RING:
        return below(generator, len(state.head))
    common = state.rings_at[market.source[edge]] & state.rings_at[market.target[edge]] & ~bit(state.slot_of[edge])
    slots = common if common and dice < _TO_COMMON_RING else state.rings_at[end] & ~bit(state.slot_of[edge])
    for _ in range(below(generator, signed(count_ones(slots)))):
        slots &= slots - np.uint64(1)
    return lowest(slots) if slots else state.slot_of[edge]


@inlined
def _keep_best(market: Market, state: MapState, best: Best) -> None:
    best.cost[0], backwards = state.totals[COST], np.uint64(0)
    for slot in range(len(state.head)):
        best.route[slot], best.tariff[slot] = state.ring[slot, ROUTE], state.ring[slot, TARIFF]
        backwards |= bit(slot) if descents(market, state, slot, state.ring[slot, ROUTE]) > 1 else np.uint64(0)
    for edge, slot in enumerate(state.slot_of):
        best.slot_of[edge], best.forward[edge] = slot, state.forward[edge] == (backwards & bit(slot) == 0)


@inlined
def _try_route(market: Market, state: MapState, slot: int, node: int, skipped: int, allowed: float) -> None:
    limit, route = _penalised(market, state)[1] + allowed, route_for(market, state, slot, node, node, skipped)
    touch(state, slot)
    follow(market, state, slot, route)
    rebill(market, state, slot)
    settle(market, state, _penalised(market, state)[1] <= limit)


@inlined
def _may_turn(market: Market, state: MapState, edge: int, is_repaired: bool) -> bool:
    """A UPSR's edges take the shorter way, in case it becomes a BLSR."""
    home = state.slot_of[edge]
    low, high, is_forward = arc(market, state, home, edge)
    width = state.ring[home, WIDTH]
    hops = high - low if is_forward == state.forward[edge] else width - high + low
    if not is_blsr(market, state, home):
        return 2 * hops > width
    ways = _overload_by_way(market, state, edge, home, True)
    eased, caused = ways if state.forward[edge] else (ways[1], ways[0])
    return caused < eased or (2 * hops >= width - 2 and (caused == eased or is_repaired))


@inlined
def _may_move(
    market: Market, state: MapState, edge: int, slot: int, allowed: float, doubt: float, is_repaired: bool
) -> bool:
    change = _added(market, state, edge, slot) - _freed(market, state, edge)
    if change < 0 or is_repaired or change > allowed + doubt:
        return change <= allowed + doubt
    eased = min(market.demand[edge], state.ring[state.slot_of[edge], OVERLOAD])
    return change + state.penalty[OVERLOAD] * (_caused(market, state, edge, slot) - eased) <= allowed


@kernel
def anneal_on_map(
    market: Market,
    state: MapState,
    best: Best,
    moved: np.ndarray,
    forced: np.ndarray,
    generator: np.ndarray,
    steps: int,
    temperature: float,
) -> int:
    """It begins with the `forced` moves, each an edge and a slot. Returns how many steps began with no overload."""
    totals, within_capacity = state.totals, 0
    for slot in range(len(state.head)):
        rebill(market, state, slot)
    for step in range(-len(forced), steps):
        within_capacity += totals[OVERLOAD] == 0
        is_feasible = totals[OVERLOAD] == totals[OVERWIDTH] == 0 and totals[USED] <= market.max_rings
        if totals[COST] < best.cost[0] and is_feasible and step >= 0:
            _keep_best(market, state, best)
        edge, dice = below(generator, len(moved)), bits(generator) >> 7
        home, node, other = state.slot_of[edge], market.source[edge], market.target[edge]
        if dice & 1:
            node, other = other, node
        allowed, kind, is_repaired = temperature * tolerance(generator), dice >> 1 & 255, dice >> 9 & 255 < _REPAIRED
        doubt = np.inf if dice >> 17 < _UNSCREENED else _BENEFIT_OF_DOUBT * state.penalty[ADM]
        moved[0], size, slot = edge, 0, home
        if step < 0:
            moved[0], size, slot, allowed = forced[step, 0], 1, forced[step, 1], np.inf
        elif kind < _NEW_ROUTE:
            if not market.existing[home]:
                _try_route(market, state, home, node, (dice & 1) * (1 + below(generator, 6)), allowed)
        elif kind < _NEW_ROUTE + _OTHER_WAY:
            size = signed(_may_turn(market, state, edge, is_repaired))
        else:
            slot = _pick_slot(market, state, generator, edge, other)
            if slot == home or market.is_kept[edge]:
                continue
            if kind >= 256 - _WHOLE_NODE and state.ends[home, node] > 1:
                size = _gather(market, state, moved, node, home, slot, allowed + doubt)
            else:
                size = signed(_may_move(market, state, edge, slot, allowed, doubt, is_repaired))
        if size:
            settle(market, state, _attempt(market, state, moved, size, slot, allowed))
    return within_capacity


@kernel
def lay_out(market: Market, state: MapState) -> None:
    """Put the edges on rings that have their routes and their ADMs."""
    for edge, slot in enumerate(state.slot_of):
        link(market, state, edge, slot)
        lay(market, state, slot, edge, market.demand[edge])
        state.ring[slot, TRAFFIC] += market.demand[edge]
