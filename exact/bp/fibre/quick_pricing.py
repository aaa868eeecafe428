"""Heuristic pricing on a map: a short annealing run on one route, near a given ring."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, inlined, kernel, signed, unsigned
from sonet.exact.bp.fibre.loading import (
    BITS,
    DIRECTIONS,
    ROUTE,
    Demands,
    add_load,
    arrange,
    overload_of,
    row_capacity,
    write_layout,
)
from sonet.exact.bp.fibre.orderings import Orderings, shortest_through
from sonet.exact.bp.quick_pricing import Walks
from sonet.exact.bp.rows import Duals
from sonet.exact.bp.subproblem import Blocks
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.generation import NEGLIGIBLE
from sonet.running.randomness import below, chance, tolerance, uniform

_TUNING = constants(TUNING)
# A node's cost is spread over at most so many users.
_MOST_SHARERS = 16


class Offers(NamedTuple):
    """Each tariff has these limits and prices."""

    capacity: np.ndarray
    max_nodes: np.ndarray
    length_cost: np.ndarray
    admits: np.ndarray  # [tariff, block]


class Offer(NamedTuple):
    """One tariff on one route."""

    admits: np.ndarray
    profit: np.ndarray
    cost: np.ndarray
    largest: int  # demand
    capacity: int  # of a row
    max_nodes: int
    route: int
    ways: int


class WalkState(NamedTuple):
    chosen: np.ndarray
    way: np.ndarray
    best_way: np.ndarray
    load: np.ndarray
    users: np.ndarray
    has_adm: np.ndarray
    candidate: np.ndarray
    share: np.ndarray  # of a node's cost, by how many other users it has

    @classmethod
    def of(cls, blocks: int, items: int, nodes: int) -> "WalkState":
        by_item, by_node = np.zeros((2, items), np.int8), np.zeros((2, nodes), np.int64)
        chosen, has_adm, candidate = np.zeros(blocks, bool), np.zeros(nodes, bool), np.zeros(blocks, np.uint32)
        return cls._make([chosen, *by_item, *by_node, has_adm, candidate, np.zeros(_MOST_SHARERS)])


@inlined
def _mark_nodes(blocks: Blocks, ring: np.ndarray, has_adm: np.ndarray) -> None:
    has_adm[:] = False
    for block in range(len(ring)):
        for at in range(blocks.need_first[block], blocks.need_first[block + 1] if ring[block] else 0):
            has_adm[blocks.need[at]] = True


@inlined
def _likely_route(
    orderings: Orderings,
    tariff: int,
    wanted: np.ndarray,
    worth: float,
    length_cost: float,
    known: int,
    generator: np.ndarray,
) -> tuple[int, int]:
    """Return an ordering and a route of it, that pass most of the wanted nodes for their length."""
    best, best_ordering, most, bonus = 0, 0, -np.inf, worth * uniform(generator) ** 2 / 3
    for ordering in range(orderings.own[tariff, 0], orderings.own[tariff, 1]):
        for route in orderings.route[orderings.route_first[ordering] : orderings.route_first[ordering + 1]]:
            passes, count, size = orderings.passes[route], 0, 0
            for node in range(len(wanted)):
                count, size = count + (wanted[node] & passes[node]), size + passes[node]
            score = worth * (count + 0.2 * uniform(generator) + 0.3 * (route == known)) + bonus * size
            score -= length_cost * orderings.length[route]
            if score > most:
                best, best_ordering, most = route, ordering, score
    return best_ordering, best


@inlined
def _flip(blocks: Blocks, demands: Demands, state: WalkState, block: int, capacity: int, ways: int) -> int:
    """Add or drop a block. Return the change in overload. With two `ways`, each demand takes the better."""
    sign, overload = -1 if state.chosen[block] else 1, 0
    state.chosen[block] = sign > 0
    for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
        state.users[blocks.need[unsigned(at)]] += sign
    for item in demands.member[demands.member_first[block] : demands.member_first[block + 1]]:
        way = state.way[item]
        if sign < 0:
            add_load(demands, item, way, -demands.amount[item], state.load)
        added = overload_of(demands, item, way, state.load, capacity)
        if sign > 0:
            other = overload_of(demands, item, 1 - way, state.load, capacity) if added and ways > 1 else added
            state.way[item], added = way if added <= other else 1 - way, min(added, other)
            add_load(demands, item, state.way[item], demands.amount[item], state.load)
        overload += sign * added
    return overload


@inlined
def _likely_way(demands: Demands, item: int, generator: np.ndarray) -> bool:
    """Draw a direction, most often the one over fewer rows."""
    rows, longer_by = demands.rows_of[item], 0
    for way in range(2):
        longer_by = rows[way, 1] - rows[way, 0] + rows[way, 3] - rows[way, 2] - longer_by
    return longer_by < below(generator, 7) - 3


@inlined
def _odd_node(has_adm: np.ndarray, is_on_ring: bool, generator: np.ndarray) -> int:
    """Sometimes draw a node, and most likely one that is on the ring, or off it. Else return -1."""
    node = below(generator, len(has_adm))
    for _ in range(below(generator, 3)):
        node = node if has_adm[node] == is_on_ring else below(generator, len(has_adm))
    return signed(node) if chance(generator, _TUNING.changes_node) else -1


@inlined
def _list_candidates(
    offer: Offer,
    blocks: Blocks,
    demands: Demands,
    state: WalkState,
    ring: np.ndarray,
    layout: np.ndarray,
    generator: np.ndarray,
) -> int:
    """List the blocks whose nodes are all in `has_adm`. The ring loses the others, and keeps what directions it can."""
    count = 0
    for block in range(len(ring)):
        is_open = offer.admits[block]
        for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
            is_open &= state.has_adm[blocks.need[at]]
        for item in demands.member[demands.member_first[block] : demands.member_first[block + 1]]:
            is_open &= demands.amount[item] <= offer.largest
            if ring[block] and offer.route == layout[ROUTE]:
                state.way[item] = layout[DIRECTIONS + item // BITS] >> item % BITS & 1
            else:
                state.way[item] = _likely_way(demands, item, generator)
        state.candidate[count], state.chosen[block] = block, False
        count, ring[block] = count + is_open, ring[block] and is_open
    return count


@inlined
def _worth(offer: Offer, blocks: Blocks, state: WalkState, block: int, free: int) -> tuple[float, float, int]:
    """Return what the block adds to the ring's value: truly, and at softened costs; and the ADMs that are its alone."""
    true, softened, own = offer.profit[block], offer.profit[block], 0
    for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
        node = blocks.need[unsigned(at)]
        others = state.users[node] - state.chosen[block]
        true, own = true - (others == 0) * offer.cost[node], own + (others == 0)
        softened -= (node != free) * offer.cost[node] * state.share[min(others, len(state.share) - 1)]
    return true, softened, own


@inlined
def _walk(
    offer: Offer,
    blocks: Blocks,
    demands: Demands,
    state: WalkState,
    ring: np.ndarray,
    count: int,
    free: int,
    generator: np.ndarray,
) -> float:
    """Return the value of the best ring met, which replaces `ring`.

    Single flips seldom open or close a node. So at first its cost is spread over its users, and one node is `free`.
    """
    price, weight = NEGLIGIBLE, NEGLIGIBLE
    for block in state.candidate[:count]:
        price, weight = price + offer.profit[block], weight + blocks.weight[block]
    state.load[:], state.users[:] = 0, 0
    value, best, overload, width, penalty = 0.0, -np.inf, 0, 0, price / weight
    heat, first_softness = _TUNING.heat * (0.3 + uniform(generator)) * price / max(count, 1), uniform(generator)
    for stage in range(-1, _TUNING.stages):  # the first only lays the ring
        fitting, softness = 0, first_softness * max(1 - stage / _TUNING.stages, 0.0)
        for others in range(len(state.share)):
            state.share[others] = (1 - softness) * softness**others
        for step in range(count if stage < 0 else _TUNING.sweeps * count):
            block, fitting = state.candidate[step if stage < 0 else below(generator, count)], fitting + (not overload)
            sign = -1 if state.chosen[block] else 1
            true, softened, own = _worth(offer, blocks, state, block, free if 2 * stage < _TUNING.stages else -1)
            allowed = heat * tolerance(generator) + sign * softened
            if stage < 0:
                allowed = np.inf if ring[block] else -1.0
            is_barred = allowed < 0 or width + own > offer.max_nodes
            for at in range(blocks.rival_first[block], blocks.rival_first[block + 1]):
                is_barred |= state.chosen[blocks.rival[at]]
            if (is_barred and sign > 0) or allowed + penalty * overload < 0:
                continue
            added = 0
            for undoing in range(2):
                added += _flip(blocks, demands, state, block, offer.capacity, offer.ways)
                if not undoing and penalty * added <= allowed:
                    value, width = value + sign * true, width + sign * own
                    break
            overload += added
            if not overload and width and value > best + NEGLIGIBLE and stage >= 0:
                best = value
                for each in range(len(ring)):
                    ring[each] = state.chosen[each]
                for item in range(len(state.way)):
                    state.best_way[item] = state.way[item]
        heat *= _TUNING.cooling
        penalty *= _TUNING.stage_pace if 2 * fitting < _TUNING.sweeps * count else 1 / _TUNING.stage_pace
    return best


@kernel
def improve_routed_rings(
    orderings: Orderings,
    offers: Offers,
    blocks: Blocks,
    demands: Demands,
    state: WalkState,
    duals: Duals,
    walks: Walks,
    generator: np.ndarray,
) -> None:
    """Replace each ring by the best one met on a walk from it."""
    for each, tariff in enumerate(walks.tariff):
        ring, layout, cost, has_adm = walks.holds[each], walks.layout[each], duals.cost[tariff], state.has_adm
        _mark_nodes(blocks, ring, has_adm)
        banned, free, typical = _odd_node(has_adm, True, generator), _odd_node(has_adm, False, generator), NEGLIGIBLE
        for node in range(len(cost)):
            typical += cost[node] / len(cost)
            has_adm[node] = node != banned and (has_adm[node] or node == free)
        length_cost = duals.per_step * offers.length_cost[tariff]
        ordering, route = _likely_route(orderings, tariff, has_adm, typical, length_cost, layout[ROUTE], generator)
        for node in range(len(cost)):
            has_adm[node] = orderings.passes[route, node] and node != banned
        largest, ways = offers.capacity[tariff], 1 + arrange(orderings, ordering, demands)
        capacity, widest = row_capacity(orderings, ordering, largest), offers.max_nodes[tariff]
        offer = Offer(offers.admits[tariff], duals.profit[tariff], cost, largest, capacity, widest, route, ways)
        count = _list_candidates(offer, blocks, demands, state, ring, layout, generator)
        value = _walk(offer, blocks, demands, state, ring, count, free, generator)
        _mark_nodes(blocks, ring, has_adm)
        at, length = shortest_through(orderings, ordering, orderings.route_first[ordering], has_adm)
        write_layout(layout, offers.length_cost[tariff] * length, orderings.route[at], state.best_way)
        walks.excess[each] = value - length_cost * length - duals.threshold[tariff]
