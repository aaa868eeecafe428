"""The cheapest chain for one passage: Dijkstra's search over the hubs, where each ring offers legs between them.

A leg's price has its new ADMs, the detours to them, the penalty on overload, and a small toll on the room it takes.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import count_ones, inlined, lowest, signed, unsigned
from sonet.heuristics.search.fibre.layout import (
    ADM_COST,
    BOUGHT,
    CAPACITY,
    COST,
    IS_BLSR,
    IS_CLOSED,
    LENGTH_COST,
    MAX_NODES,
    OVERLOAD,
    OVERWIDTH,
    RING_COST,
    ROUTE,
    TARIFF,
    TRAFFIC,
    USED,
    WIDTH,
    MapProblem,
    MapState,
)
from sonet.heuristics.search.fibre.limits import ANY_TYPE, faults_of
from sonet.heuristics.search.fibre.state import bit, position_for, route_for, touch
from sonet.heuristics.search.hubs.chains import BANNED_NODE, BANNED_SLOT, NOWHERE, Chains, add_leg
from sonet.running.randomness import below, chance

# Columns of `Router.ring`. A leg pays the FARE, and on a BLSR for the shorter way round the CIRCLE; or the UPGRADE.
_FARE, _CIRCLE, _UPGRADE = range(3)
# Columns of `Router.quote`: what an ADM adds to a leg, and where it stands on the circle.
_PRICE, _SPOT = range(2)
# Columns of `Router.way`: the stop before, the slot of the leg from there, and how many legs lead here.
_BEFORE, _SLOT, _LEGS = range(3)
_NEW_RING = NOWHERE


class Router(NamedTuple):
    """Room for the search. A price holds only while its stamp is that of the `clock`."""

    most_stops: int  # see `HubTuning`
    blink: float
    stops: np.ndarray
    distance: np.ndarray
    way: np.ndarray
    chain: np.ndarray  # [leg]: the best so far, as its slot and the stop where it leaves
    clock: np.ndarray
    ring_stamp: np.ndarray
    ring: np.ndarray
    milestone: np.ndarray  # [slot, position]: where each ADM stands on the circle
    quote_stamp: np.ndarray
    quote: np.ndarray

    @classmethod
    def of(cls, slots: int, nodes: int, legs: int, most_stops: int, blink: float) -> "Router":
        search = np.zeros(nodes, np.uint32), np.zeros(nodes), np.zeros((nodes, 3), np.int64)
        chain, clock = np.zeros((legs, 2), np.uint32), np.zeros(1, np.int64)
        rings = np.zeros(slots, np.int64), np.zeros((slots, 3)), np.zeros((slots, nodes + 1))
        quotes = np.zeros((slots, nodes), np.int64), np.zeros((slots, nodes, 2))
        return cls(most_stops, blink, *search, chain, clock, *rings, *quotes)


@inlined
def _upgrade(problem: MapProblem, state: MapState, slot: int, demand: int) -> float:
    """Return what it would cost to give the ring a type that surely holds the demand too."""
    ring, peak, least = state.ring[slot], 0, np.inf
    for gap in range(ring[WIDTH]):
        peak = max(peak, state.load[slot, unsigned(gap)])
    for offer in problem.offers[: 0 if problem.existing[slot] else problem.types]:
        if (peak if offer[IS_BLSR] else ring[TRAFFIC]) + demand <= offer[CAPACITY] and ring[WIDTH] <= offer[MAX_NODES]:
            cost = offer[ADM_COST] * ring[BOUGHT] + offer[RING_COST] + offer[LENGTH_COST] * problem.length[ring[ROUTE]]
            least = min(least, max(cost - ring[COST], 0))
    return least


@inlined
def _price_ring(problem: MapProblem, state: MapState, router: Router, slot: int, demand: int, toll: float) -> None:
    ring, offer = state.ring[slot], problem.offers[state.ring[slot, TARIFF]]
    room, per_unit = offer[CAPACITY] - demand, 1 / max(offer[CAPACITY], 1)
    rate, fare, circle, overload = toll * offer[ADM_COST] * demand * per_unit, 0.0, 0.0, 0
    if offer[IS_BLSR] and ring[WIDTH] > 1:
        for gap in range(ring[WIDTH]):
            router.milestone[slot, unsigned(gap)], load = circle, state.load[slot, unsigned(gap)]
            excess = min(max(load - room, 0), demand)
            circle += state.penalty[OVERLOAD] * excess + rate * (load + demand) * per_unit / 2
            overload += excess
        router.milestone[slot, ring[WIDTH]] = circle
    else:
        overload = min(max(ring[TRAFFIC] - room, 0), demand)
        fare = state.penalty[OVERLOAD] * overload + rate * (ring[TRAFFIC] + demand) * per_unit
    if not ring[WIDTH] and state.totals[USED] >= problem.max_rings:
        fare += state.penalty[OVERWIDTH]
    router.ring[slot, _FARE], router.ring[slot, _CIRCLE] = fare, circle
    router.ring[slot, _UPGRADE] = _upgrade(problem, state, slot, demand) if overload else np.inf
    router.ring_stamp[slot] = router.clock[0]


@inlined
def _quote(
    problem: MapProblem, state: MapState, chains: Chains, router: Router, slot: int, node: int, budget: float
) -> tuple[float, float]:
    """Return what it adds to a leg to end at this node, and the node's spot. Above the budget it is only a floor."""
    is_circle = router.ring[slot, _CIRCLE] > 0
    if state.ends[slot, node]:
        return 0.0, router.milestone[slot, state.position[slot, node]] if is_circle else 0.0
    ring, offer = state.ring[slot], problem.offers[state.ring[slot, TARIFF]]
    price = float(offer[ADM_COST] * (not problem.installed[slot, node]))
    if offer[IS_CLOSED] and not problem.installed[slot, node]:
        return np.inf, 0.0
    if price >= budget:
        return price, 0.0
    if router.quote_stamp[slot, node] != router.clock[0]:
        route, spot = ring[ROUTE], 0.0
        if problem.place[route, node] < 0:
            route = -1 if problem.existing[slot] else route_for(problem, state, slot, node, node, 0)
        if route < 0 or (slot == chains.counters[BANNED_SLOT] and node == chains.counters[BANNED_NODE]):
            price = np.inf
        else:
            price += offer[LENGTH_COST] * max(problem.length[route] - problem.length[ring[ROUTE]], 0)
            price += state.penalty[OVERWIDTH] * (ring[WIDTH] >= offer[MAX_NODES])
            if route != ring[ROUTE]:
                price += state.penalty[OVERWIDTH] * faults_of(problem, state, slot, route, ring[TARIFF])
            if is_circle:
                # The gap in which it would stand is passed whichever way the leg goes.
                at = position_for(problem, state, slot, route, node)
                half = (router.milestone[slot, at] - router.milestone[slot, at - 1]) / 2
                price, spot = price + half, router.milestone[slot, at] - half
        router.quote[slot, node, _PRICE], router.quote[slot, node, _SPOT] = price, spot
        router.quote_stamp[slot, node] = router.clock[0]
    return router.quote[slot, node, _PRICE], router.quote[slot, node, _SPOT]


@inlined
def empty_slot(problem: MapProblem, state: MapState) -> int:
    """Return a slot for a new ring, or -1."""
    for slot in range(len(state.head)):
        if not state.ring[slot, WIDTH] and not problem.existing[slot]:
            return slot
    return -1


@inlined
def _smallest_type(problem: MapProblem, demand: int) -> tuple[int, float]:
    """Return the cheapest type for a ring with this one leg, and its cost without fibre."""
    best, least = 0, np.inf
    for kind in range(problem.types):
        cost = 2 * problem.offers[kind, ADM_COST] + problem.offers[kind, RING_COST]
        if demand <= problem.offers[kind, CAPACITY] and cost < least:
            best, least = kind, cost
    return best, least


@inlined
def _list_stops(state: MapState, chains: Chains, router: Router, generator: np.ndarray, passage: int) -> int:
    """List the passage's goal, and then the hubs that it may pass. Return how many."""
    router.stops[0], count, share = chains.goal[passage], 1, router.most_stops / max(len(chains.hubs), 1)
    for hub in chains.hubs:
        is_end = hub == chains.origin[passage] or hub == chains.goal[passage]
        if not is_end and (share >= 1 or count_ones(state.rings_at[hub]) > 1 or chance(generator, share)):
            router.stops[count] = hub
            count += 1
    return count


@inlined
def _reach(router: Router, here: int, slot: int, there: int, cost: float) -> None:
    router.distance[there] = cost
    router.way[there, _BEFORE], router.way[there, _SLOT] = here, slot
    router.way[there, _LEGS] = router.way[here, _LEGS] + 1


@inlined
def _scan_ring(
    problem: MapProblem,
    state: MapState,
    chains: Chains,
    router: Router,
    here: int,
    slot: int,
    stops: int,
    demand: int,
    may_buy: bool,
) -> None:
    """Offer a leg on this ring to each of the first so many stops."""
    goal, prices = router.stops[0], router.ring[slot]
    start = router.distance[here]
    price, spot = _quote(problem, state, chains, router, slot, here, router.distance[goal] - start)
    start += price
    if start + min(prices[_FARE], prices[_UPGRADE]) >= router.distance[goal]:
        return
    for there in router.stops[:stops]:
        rings = state.rings_at[there]
        if may_buy or (rings & bit(slot) and (there == goal or rings != bit(slot))):
            cost = start + (0 if there == goal else chains.fee[there] * demand)
            limit = min(router.distance[there], router.distance[goal])
            if cost < limit:
                price, other_spot = _quote(problem, state, chains, router, slot, there, limit - cost)
                apart = abs(spot - other_spot)
                cost += price + min(prices[_FARE] + min(apart, prices[_CIRCLE] - apart), prices[_UPGRADE])
                if cost < limit:
                    _reach(router, here, slot, there, cost)


@inlined
def _scan_new_ring(
    problem: MapProblem, state: MapState, chains: Chains, router: Router, here: int, stops: int, demand: int
) -> None:
    goal, (kind, start) = router.stops[0], _smallest_type(problem, demand)
    start += router.distance[here] + state.penalty[OVERWIDTH] * (state.totals[USED] >= problem.max_rings)
    slot = empty_slot(problem, state) if start < router.distance[goal] else -1
    for there in router.stops[: stops if slot >= 0 else 0]:
        cost = start + (0 if there == goal else chains.fee[there] * demand)
        limit = min(router.distance[there], router.distance[goal])
        route = route_for(problem, state, slot, here, there, 0) if cost < limit else -1
        if route >= 0:
            cost += problem.offers[kind, LENGTH_COST] * problem.length[route]
            cost += state.penalty[OVERWIDTH] * faults_of(problem, state, slot, route, ANY_TYPE)
            if cost < limit:
                _reach(router, here, _NEW_RING, there, cost)


@inlined
def _next_stop(router: Router, stops: int) -> int:
    """Move the nearest hub to the end of the first so many stops, and return it. If the goal is nearer, return -1."""
    best = 0
    for at in range(1, stops):
        if router.distance[router.stops[at]] < router.distance[router.stops[best]]:
            best = at
    if not best:
        return -1
    router.stops[best], router.stops[stops - 1] = router.stops[stops - 1], router.stops[best]
    return signed(router.stops[stops - 1])


@inlined
def _cheapest_chain(
    problem: MapProblem,
    state: MapState,
    chains: Chains,
    router: Router,
    generator: np.ndarray,
    passage: int,
    budget: float,
    toll: float,
) -> int:
    """Write it to `router.chain` and return its legs, or 0 if none is within the budget.

    A first search buys no ADM. That is far quicker, and mostly leaves no budget for a second.
    """
    origin, goal, demand = chains.origin[passage], chains.goal[passage], problem.demand[chains.legs[passage, 0]]
    count, legs, slots = _list_stops(state, chains, router, generator, passage), 0, len(state.head)
    overlooked = bit(below(generator, slots)) if chance(generator, router.blink) else np.uint64(0)
    router.clock[0] += 1
    in_use = np.uint64(0)
    for may_buy in range(2):
        if may_buy and budget <= problem.offers[0, ADM_COST]:
            break
        for slot in range(slots * may_buy):
            in_use |= bit(slot) if state.ring[slot, WIDTH] or problem.existing[slot] else np.uint64(0)
        for stop in router.stops[:count]:
            router.distance[stop] = budget
        router.distance[origin], router.way[origin, _LEGS], router.way[origin, _SLOT] = 0, 0, _NEW_RING
        here, left = signed(origin), count
        while here >= 0:
            stops = left if router.way[here, _LEGS] + 1 < len(router.chain) else 1
            offered = (in_use if may_buy else state.rings_at[here]) & ~overlooked
            while offered:
                slot, offered = lowest(offered), offered & (offered - np.uint64(1))
                if slot != router.way[here, _SLOT]:
                    if router.ring_stamp[slot] != router.clock[0]:
                        _price_ring(problem, state, router, slot, demand, toll)
                    _scan_ring(problem, state, chains, router, unsigned(here), slot, stops, demand, may_buy > 0)
            if may_buy:
                _scan_new_ring(problem, state, chains, router, unsigned(here), stops, demand)
            here, left = _next_stop(router, left), left - 1
        if router.distance[goal] < budget:
            budget, legs, stop = router.distance[goal], router.way[goal, _LEGS], signed(goal)
            for leg in range(legs - 1, -1, -1):
                router.chain[leg, 0], router.chain[leg, 1] = router.way[stop, _SLOT], stop
                stop = router.way[stop, _BEFORE]
    return legs


@inlined
def insert(
    problem: MapProblem,
    state: MapState,
    chains: Chains,
    router: Router,
    generator: np.ndarray,
    passage: int,
    budget: float,
    toll: float,
) -> bool:
    """Give a loose passage its cheapest chain. Return False if none is within the budget."""
    legs = _cheapest_chain(problem, state, chains, router, generator, passage, budget, toll)
    here = chains.origin[passage]
    for leg in range(legs):
        edge, slot, there = chains.legs[passage, leg], signed(router.chain[leg, 0]), router.chain[leg, 1]
        if slot == _NEW_RING:
            slot = empty_slot(problem, state)
            if slot < 0:
                return False
            touch(state, unsigned(slot))
            state.ring[slot, TARIFF] = _smallest_type(problem, problem.demand[edge])[0]
        if not add_leg(problem, state, chains, edge, unsigned(slot), here, there):
            return False
        here = there
    return legs > 0
