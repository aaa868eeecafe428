"""Rings on a map under annealing, and the ways to change them and to undo that.

Each ring has a slot. It keeps its ADMs in the order of its route, and the load on the way from each to the next. Its
tariff is whichever is cheapest just now, counting the penalties for what does not fit. So no move changes a type.
"""

import numpy as np

from sonet.compiling.functions import WORD_BITS, inlined, lowest, signed, unsigned
from sonet.heuristics.search.edge_lists import delist, enlist
from sonet.heuristics.search.fibre.layout import (
    ADM_COST,
    BOUGHT,
    CAPACITY,
    CLAIM,
    CLAIMED,
    COST,
    IS_BLSR,
    IS_CLOSED,
    LENGTH_COST,
    LOGGED,
    MAX_LENGTH,
    MAX_NODES,
    MOST_SLOTS,
    OVERLOAD,
    OVERWIDTH,
    PAIRS,
    RING_COST,
    ROUTE,
    TARIFF,
    TOUCHED,
    TRAFFIC,
    USED,
    WIDTH,
    MapProblem,
    MapState,
)
from sonet.heuristics.search.fibre.limits import ANY_TYPE, breaches_on, claim_fibres, faults_of, spans_lacking
from sonet.heuristics.search.tuning import MAP

_ROUTES_TRIED, _ROUTES_REFUSED = MAP.routes_tried, MAP.routes_refused


@inlined
def bit(position: int) -> np.uint64:
    return np.uint64(1) << np.uint64(position)


@inlined
def is_blsr(problem: MapProblem, state: MapState, slot: int) -> bool:
    return problem.offers[state.ring[slot, TARIFF], IS_BLSR] > 0


@inlined
def rebill(problem: MapProblem, state: MapState, slot: int) -> None:
    own = problem.existing[slot]
    bill(problem, state, slot, own, own + 1 if own else problem.types)


@inlined
def bill(problem: MapProblem, state: MapState, slot: int, first: int, end: int) -> None:
    """Give the ring the best of the tariffs from `first` up to `end`."""
    ring, offers = state.ring[slot], problem.offers
    width, is_used, least = ring[WIDTH], signed(ring[WIDTH] > 0), np.inf
    for part in range(ROUTE):
        state.totals[part] -= ring[part]
    is_routed = problem.has_limits and is_used and not problem.existing[slot]
    if ring[CLAIM]:
        claim_fibres(problem, state, slot, 0, 0)
    for tariff in range(first, end):
        offer, overwidth, lacking = offers[tariff], max(width - offers[tariff, MAX_NODES], 0), 0
        overwidth += ring[BOUGHT] * offer[IS_CLOSED]
        if is_routed:
            overwidth += breaches_on(problem, ring[ROUTE], offer[MAX_LENGTH])
            lacking = spans_lacking(problem, state, ring[ROUTE], offer[PAIRS])
        ring_cost = offer[RING_COST] + offer[LENGTH_COST] * problem.length[ring[ROUTE]]
        cost = offer[ADM_COST] * ring[BOUGHT] + ring_cost * is_used
        if cost >= least:
            continue
        overload = max(ring[TRAFFIC] - offer[CAPACITY], 0)
        if offer[IS_BLSR] and overload:
            overload = 0
            for gap in range(width):
                overload += max(state.load[slot, unsigned(gap)] - offer[CAPACITY], 0)
        penalised = cost + state.penalty[OVERLOAD] * overload + state.penalty[OVERWIDTH] * (overwidth + lacking)
        if penalised < least:
            least, ring[TARIFF] = penalised, tariff
            ring[COST], ring[OVERLOAD], ring[OVERWIDTH] = cost, overload, overwidth
    ring[USED] = is_used
    if is_routed:
        claim_fibres(problem, state, slot, ring[ROUTE], offers[ring[TARIFF], PAIRS])
    for part in range(ROUTE):
        state.totals[part] += ring[part]


@inlined
def arc(problem: MapProblem, state: MapState, slot: int, edge: int) -> tuple[int, int, bool]:
    """The gaps from the first up to the second lie between the edge's ends. Do they lie forward of its source?"""
    one, other = signed(state.position[slot, problem.source[edge]]), signed(state.position[slot, problem.target[edge]])
    return min(one, other), max(one, other), one < other


@inlined
def lay(problem: MapProblem, state: MapState, slot: int, edge: int, amount: int) -> None:
    low, high, is_forward = arc(problem, state, slot, edge)
    is_inside = is_forward == state.forward[edge]
    for gap in range(state.ring[slot, WIDTH]):
        state.load[slot, unsigned(gap)] += amount * (((low <= gap) & (gap < high)) == is_inside)


@inlined
def better_way(problem: MapProblem, state: MapState, slot: int, edge: int) -> bool:
    """Return whether to go forward: the way with less overload, and then with the lighter spans."""
    low, high, is_forward = arc(problem, state, slot, edge)
    demand, overload, crowding = problem.demand[edge], 0, 0.0
    room = problem.offers[state.ring[slot, TARIFF], CAPACITY] - demand
    for gap in range(state.ring[slot, WIDTH]):
        load, sign = state.load[slot, unsigned(gap)], 1 if (low <= gap) & (gap < high) else -1
        overload += sign * min(max(load - room, 0), demand)
        crowding += sign * (float(load) + demand)
    return is_forward == (overload < 0 if overload and is_blsr(problem, state, slot) else crowding < 0)


@inlined
def _copy_ring(state: MapState, source: int, target: int) -> None:
    for column in range(state.ring.shape[1]):
        state.ring[target, column] = state.ring[source, column]
    for gap in range(state.ring[source, WIDTH]):
        state.order[target, gap], state.load[target, gap] = state.order[source, gap], state.load[source, gap]


@inlined
def touch(state: MapState, slot: int) -> None:
    """Save a ring before any change to it."""
    if not np.uint64(state.totals[TOUCHED]) & bit(slot):
        state.totals[TOUCHED] = signed(np.uint64(state.totals[TOUCHED]) | bit(slot))
        _copy_ring(state, slot, MOST_SLOTS + slot)


@inlined
def remember(state: MapState, edge: int) -> None:
    if state.old_slot[edge] < 0:
        state.old_slot[edge], state.old_forward[edge] = state.slot_of[edge], state.forward[edge]
        state.log[state.totals[LOGGED]] = edge
        state.totals[LOGGED] += 1


@inlined
def count_end(problem: MapProblem, state: MapState, slot: int, node: int, change: int) -> None:
    state.ends[slot, node] += change
    has_adm = state.ends[slot, node] > 0 or problem.installed[slot, node]
    state.rings_at[node] = state.rings_at[node] | bit(slot) if has_adm else state.rings_at[node] & ~bit(slot)


@inlined
def _count(problem: MapProblem, state: MapState, edge: int, slot: int, change: int) -> None:
    for node in (problem.source[edge], problem.target[edge]):
        count_end(problem, state, slot, node, change)


@inlined
def link(problem: MapProblem, state: MapState, edge: int, slot: int) -> None:
    state.slot_of[edge] = slot
    _count(problem, state, edge, slot, 1)
    enlist(state.head, state.after, state.before, edge, slot)


@inlined
def unlink(problem: MapProblem, state: MapState, edge: int) -> None:
    _count(problem, state, edge, state.slot_of[edge], -1)
    delist(state.head, state.after, state.before, edge, state.slot_of[edge])


@inlined
def descents(problem: MapProblem, state: MapState, slot: int, route: int) -> int:
    """Return 1 if the route passes the ring's ADMs in order, and their number less one if it does so backwards."""
    width, count = state.ring[slot, WIDTH], 0
    for gap in range(width):
        earlier = state.order[slot, unsigned(gap - 1 if gap else width - 1)]
        count += problem.place[route, state.order[slot, unsigned(gap)]] < problem.place[route, earlier]
    return count


@inlined
def _keeps_order(problem: MapProblem, state: MapState, slot: int, route: int) -> bool:
    count = descents(problem, state, slot, route)
    return count <= 1 or count == state.ring[slot, WIDTH] - 1


@inlined
def route_for(problem: MapProblem, state: MapState, slot: int, one: int, other: int, skipped: int) -> int:
    """Return a short route through the ring's ADMs and these two nodes, or -1. Pass over the `skipped` shortest.

    One that breaks a limit is the last resort.
    """
    shortest, tried, refused = -1, 0, 0
    for word in range(len(problem.routes_at)):
        routes = problem.routes_at[word, one] & problem.routes_at[word, other]
        for gap in range(state.ring[slot, WIDTH]):
            routes &= problem.routes_at[word, state.order[slot, unsigned(gap)]]
        while routes:
            route, routes = signed(WORD_BITS * word + lowest(routes)), routes & (routes - np.uint64(1))
            if faults_of(problem, state, slot, route, ANY_TYPE):
                shortest, refused = route if shortest < 0 else shortest, refused + 1
                if refused == _ROUTES_REFUSED or problem.length[route] > problem.longest:
                    return shortest
                continue
            tried += 1
            shortest = route if tried <= skipped + 1 else shortest
            if skipped or not is_blsr(problem, state, slot):
                if tried > skipped:
                    return route
            elif _keeps_order(problem, state, slot, route):
                return route
            elif tried == _ROUTES_TRIED:
                return shortest
    return shortest


@inlined
def follow(problem: MapProblem, state: MapState, slot: int, route: int) -> None:
    """If the route has the ADMs in another order, each demand then takes the way with fewer of them."""
    order, place, width = state.order[slot], problem.place[route], state.ring[slot, WIDTH]
    state.ring[slot, ROUTE] = route
    if _keeps_order(problem, state, slot, route):
        return
    for gap in range(width):
        node, at = order[gap], gap
        while at and place[order[at - 1]] > place[node]:
            order[at], at = order[at - 1], at - 1
        order[at] = node
    for gap in range(width):
        state.position[slot, order[gap]], state.load[slot, gap] = gap, 0
    first = edge = unsigned(state.head[slot])
    while state.head[slot] >= 0:
        remember(state, edge)
        low, high, is_forward = arc(problem, state, slot, edge)
        is_inside, amount = 2 * (high - low) <= width, problem.demand[edge]
        state.forward[edge] = is_forward == is_inside
        state.load[slot, low] += amount if is_inside else -amount
        state.load[slot, high] -= amount if is_inside else -amount
        state.load[slot, 0] += 0 if is_inside else amount
        edge = state.after[edge]
        if edge == first:
            break
    for gap in range(1, width):
        state.load[slot, gap] += state.load[slot, gap - 1]


@inlined
def position_for(problem: MapProblem, state: MapState, slot: int, route: int, node: int) -> int:
    """Return where a new ADM would stand in the ring's order. The route must pass the node."""
    order, place = state.order[slot], problem.place[route]
    width, is_ascending = state.ring[slot, WIDTH], descents(problem, state, slot, route) <= 1
    at = width
    while at > 1:
        left, right = place[order[at - 1]], place[order[at if at < width else 0]]
        if ((left < place[node]) + (place[node] < right) + (right < left) == 2) == is_ascending:
            break
        at -= 1
    return at


@inlined
def add_adm(problem: MapProblem, state: MapState, slot: int, node: int) -> None:
    """The ring's route must pass the node."""
    order, ring = state.order[slot], state.ring[slot]
    at = position_for(problem, state, slot, ring[ROUTE], node)
    for gap in range(ring[WIDTH], at, -1):
        order[gap], state.load[slot, gap] = order[gap - 1], state.load[slot, gap - 1]
        state.position[slot, order[gap]] = gap
    order[at], state.position[slot, node], state.load[slot, at] = node, at, state.load[slot, at - 1] if at else 0
    ring[WIDTH] += 1
    ring[BOUGHT] += not problem.installed[slot, node]


@inlined
def drop_adm(problem: MapProblem, state: MapState, slot: int, node: int) -> None:
    order, ring = state.order[slot], state.ring[slot]
    ring[WIDTH] -= 1
    ring[BOUGHT] -= not problem.installed[slot, node]
    for gap in range(signed(state.position[slot, node]), ring[WIDTH]):
        order[gap], state.load[slot, gap] = order[gap + 1], state.load[slot, gap + 1]
        state.position[slot, order[gap]] = gap


@inlined
def reroute(problem: MapProblem, state: MapState, slot: int, one: int, other: int, is_needed: bool) -> None:
    """Take a short route through the ring's ADMs and these two nodes. A BLSR changes their order only if needed."""
    route = -1 if problem.existing[slot] else route_for(problem, state, slot, one, other, 0)
    if route >= 0 and (is_needed or not is_blsr(problem, state, slot) or _keeps_order(problem, state, slot, route)):
        follow(problem, state, slot, route)


@inlined
def passes(problem: MapProblem, state: MapState, slot: int, u: int, v: int) -> bool:
    return min(problem.place[state.ring[slot, ROUTE], u], problem.place[state.ring[slot, ROUTE], v]) >= 0


@inlined
def shift(problem: MapProblem, state: MapState, edge: int, slot: int) -> bool:
    """Send the edge to another ring, or the other way round its own. If no route allows it, return False: undo it."""
    home, u, v, demand = state.slot_of[edge], problem.source[edge], problem.target[edge], problem.demand[edge]
    touch(state, home)
    touch(state, slot)
    remember(state, edge)
    lay(problem, state, home, edge, -demand)
    state.forward[edge] = not state.forward[edge]
    if slot != home:
        unlink(problem, state, edge)
        width = state.ring[home, WIDTH]
        for node in (u, v):
            if not state.ends[home, node]:
                drop_adm(problem, state, home, node)
        if 0 < state.ring[home, WIDTH] < width:
            reroute(problem, state, home, state.order[home, 0], state.order[home, 0], False)
        if not (state.ring[slot, WIDTH] and passes(problem, state, slot, u, v)):
            reroute(problem, state, slot, u, v, True)
        is_possible = passes(problem, state, slot, u, v)
        for node in (u, v):
            if is_possible and not state.ends[slot, node]:
                add_adm(problem, state, slot, node)
        link(problem, state, edge, slot)
        if not is_possible:
            return False
        state.ring[home, TRAFFIC] -= demand
        state.ring[slot, TRAFFIC] += demand
        state.forward[edge] = better_way(problem, state, slot, edge)
        rebill(problem, state, home)
    lay(problem, state, slot, edge, demand)
    rebill(problem, state, slot)
    return True


@inlined
def settle(problem: MapProblem, state: MapState, is_kept: bool) -> None:
    """End the move, and undo it unless it is kept."""
    for edge in state.log[: state.totals[LOGGED]]:
        if not is_kept:
            state.forward[edge] = state.old_forward[edge]
            if state.slot_of[edge] != state.old_slot[edge]:
                unlink(problem, state, edge)
                link(problem, state, edge, unsigned(state.old_slot[edge]))
        state.old_slot[edge] = -1
    touched = np.uint64(0 if is_kept else state.totals[TOUCHED])
    state.totals[LOGGED] = state.totals[TOUCHED] = 0
    while touched:
        slot, touched = lowest(touched), touched & (touched - np.uint64(1))
        if problem.has_limits:
            claim_fibres(
                problem, state, slot, state.ring[MOST_SLOTS + slot, CLAIMED], state.ring[MOST_SLOTS + slot, CLAIM]
            )
        for part in range(ROUTE):
            state.totals[part] += state.ring[MOST_SLOTS + slot, part] - state.ring[slot, part]
        _copy_ring(state, MOST_SLOTS + slot, slot)
        for gap in range(state.ring[slot, WIDTH]):
            state.position[slot, state.order[slot, gap]] = gap
