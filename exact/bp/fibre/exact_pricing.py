"""Exact pricing on a map: branch and bound on a ring's nodes, its blocks, and their demands' directions.

The bound is the plain search's Lagrangian relaxation, with a multiplier on each capacity row. Subgradient steps
(Polyak, 1969) improve them. The checker's `route_search` must find as good multipliers: tune both together.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, inlined, kernel, signed, unsigned
from sonet.exact.bp.exact_pricing import (
    DEPTH,
    EXHAUSTED,
    FOUND,
    IN,
    OPEN,
    OUT,
    PAUSED,
    VISITED,
    PricingSearch,
    Settled,
    share_out,
    survey,
    take,
)
from sonet.exact.bp.fibre.loading import EITHER, Demands, add_load, arrange, overload_of, row_capacity, write_layout
from sonet.exact.bp.fibre.orderings import Orderings, shortest_through
from sonet.exact.bp.subproblem import Blocks
from sonet.exact.bp.tuning import TUNING

_TUNING = constants(TUNING)
# A subgradient step aims to lower the bound by between these shares of it. The first multipliers take the third.
_LEAST_AIM, _MOST_AIM, _FIRST_SHARE = 0.001, 0.2, 0.3


class RoutedSearch(NamedTuple):
    """What a search on a map keeps besides the plain one. The first three have a row for each on its stack."""

    way: np.ndarray
    multipliers: np.ndarray
    route_at: np.ndarray
    ordering: np.ndarray  # the one at hand, and one past the last
    capacity: int
    length_cost: int
    per_step: float
    threshold: float
    # For the subproblem at hand. Its loose items are those of open blocks, and those that are in with no direction.
    load: np.ndarray
    loose: np.ndarray
    fits: np.ndarray  # [item, direction]
    price: np.ndarray  # [item, direction]: what the rows charge it
    layout: np.ndarray  # of the ring that was found
    # By row: the multipliers at hand, their running sum, the subgradient, and the direction of the last step.
    tried: np.ndarray
    summed: np.ndarray
    slope: np.ndarray
    heading: np.ndarray


@inlined
def _begin(orderings: Orderings, blocks: Blocks, demands: Demands, plain: PricingSearch, search: RoutedSearch) -> None:
    ordering, place = search.ordering[0], orderings.place[search.ordering[0]]
    has_ways, price, weight = arrange(orderings, ordering, demands), 0.0, 1.0
    plain.paid[0, :], plain.status[0, :], search.way[0, :] = False, OPEN, EITHER if has_ways else 0
    for item, block in enumerate(demands.block_of):
        if min(place[demands.source[item]], place[demands.target[item]]) < 0 or demands.amount[item] > search.capacity:
            plain.status[0, block] = OUT
    for block in range(len(plain.profit)):
        price, weight = price + plain.profit[block], weight + blocks.weight[block] * (plain.profit[block] > 0)
    search.multipliers[0, :] = _FIRST_SHARE * price / weight / orderings.rows[ordering]
    search.route_at[0], plain.counters[DEPTH] = orderings.route_first[ordering], 1


@inlined
def _load_rows(
    demands: Demands, plain: PricingSearch, search: RoutedSearch, top: int, rows: int, capacity: int
) -> tuple[int, int]:
    """Return how many items are loose, or -1 if the ring cannot fit; and how many of them are in. Rules blocks out."""
    way, status, load = search.way[top], plain.status[top], search.load
    load[:] = 0
    for item, block in enumerate(demands.block_of):
        if status[block] == IN and way[item] != EITHER:
            add_load(demands, item, way[item], demands.amount[item], load)
    while True:
        peak, count, inside, is_settled = 0, 0, 0, True
        for row in range(rows):
            peak = max(peak, load[row])
        if peak > capacity:
            return -1, 0
        for item, block in enumerate(demands.block_of):
            if status[block] == OUT or (status[block] == IN and way[item] != EITHER):
                continue
            is_small = peak + demands.amount[item] <= capacity
            for each in range(2):
                is_allowed = way[item] != 1 - each
                search.fits[item, each] = is_allowed and (
                    is_small or not overload_of(demands, item, each, load, capacity)
                )
            if status[block] == IN and not (search.fits[item, 0] and search.fits[item, 1]):
                way[item], is_settled = search.fits[item, 1], False
                add_load(demands, item, way[item], demands.amount[item], load)
            elif search.fits[item, 0] or search.fits[item, 1]:
                search.loose[count], count, inside = item, count + 1, inside + (status[block] == IN)
            else:
                status[block] = OUT
        if is_settled:
            return count, inside


@inlined
def _sweep(
    demands: Demands,
    plain: PricingSearch,
    search: RoutedSearch,
    top: int,
    fixed: Settled,
    loose: int,
    rows: int,
    capacity: int,
) -> float:
    """Return what can be added at the multipliers `tried`. `slope` becomes the room that each row would have left."""
    summed, slope, status, bound = search.summed, search.slope, plain.status[top], 0.0
    for row in range(rows):
        summed[row + 1], slope[row] = summed[row] + search.tried[row], 0.0
        bound += search.tried[row] * (capacity - search.load[row])
    for block in plain.open_block[: fixed.blocks]:
        plain.gain[block] = plain.profit[block]
    for item in search.loose[:loose]:
        for way in range(2):
            at = demands.rows_of[item, way]
            price = demands.amount[item] * (summed[at[1]] - summed[at[0]] + summed[at[3]] - summed[at[2]])
            search.price[item, way] = price if search.fits[item, way] else 1e30
        price, block = min(search.price[item, 0], search.price[item, 1]), demands.block_of[item]
        plain.gain[block] -= price
        bound -= price * (status[block] == IN)
    for at in range(plain.slot_first[fixed.resources]):
        plain.gain[plain.slot_user[at]] -= plain.charge[plain.slot[at]]
    for at in range(fixed.resources):
        start, end = signed(plain.slot_first[at]), signed(plain.slot_first[at + 1])
        share_out(plain, start, end, plain.cost[plain.open_resource[at]])
    for block in plain.open_block[: fixed.blocks]:
        bound += max(plain.gain[block], 0.0)
    for item in search.loose[:loose]:
        block = demands.block_of[item]
        at = demands.rows_of[item, unsigned(search.price[item, 1] < search.price[item, 0])]
        amount = demands.amount[item] * ((status[block] == IN) | ((status[block] == OPEN) & (plain.gain[block] > 0)))
        slope[at[0]] += amount
        slope[at[1]] -= amount
        slope[at[2]] += amount
        slope[at[3]] -= amount
    used = 0.0
    for row in range(rows):
        used += slope[row]
        slope[row] = capacity - search.load[row] - used
    return bound


@inlined
def _bound(
    demands: Demands,
    plain: PricingSearch,
    search: RoutedSearch,
    top: int,
    fixed: Settled,
    loose: int,
    rows: int,
    capacity: int,
    needed: float,
) -> float:
    """Lower the bound to `needed`, if the steps suffice. The last step is at the best multipliers."""
    tried, heading, least, stride, bound = search.tried, search.heading, np.inf, _TUNING.stride, np.inf
    sweeps = _TUNING.subgradient_steps if top else _TUNING.root_sweeps
    if rows == 1:
        sweeps //= 2
    for row in range(rows):
        tried[row], heading[row] = search.multipliers[top, row], 0.0
    for sweep in range(sweeps):
        bound = _sweep(demands, plain, search, top, fixed, loose, rows, capacity)
        plain.counters[VISITED] += 1
        if bound <= needed:
            break
        if bound < least:
            least = bound
            for row in range(rows):
                search.multipliers[top, row] = tried[row]
        else:
            stride *= _TUNING.shortening
        norm = 1e-9
        for row in range(rows):
            heading[row] = search.slope[row] + heading[row] / 2
            heading[row] *= tried[row] > 0 or heading[row] < 0
            norm += heading[row] ** 2
        step = stride * (min(bound - needed, _MOST_AIM * abs(bound)) + _LEAST_AIM * abs(bound)) / norm
        for row in range(rows):
            stepped = max(tried[row] - step * heading[row], 0.0)
            tried[row] = search.multipliers[top, row] if sweep == sweeps - 2 else stepped
    return bound


@inlined
def _choose(
    demands: Demands, plain: PricingSearch, search: RoutedSearch, top: int, fixed: Settled, loose: int
) -> tuple[int, int]:
    """Return the open node with most at stake; and an item that is bulky enough to matter more, or else -1."""
    node, chosen, stake, most, status = -1, -1, -np.inf, -np.inf, plain.status[top]
    for at in range(fixed.resources):
        start, end, earned = plain.slot_first[at], plain.slot_first[at + 1], 0.0
        for slot in range(start, end):
            earned += plain.profit[plain.slot_user[slot]]
        if earned > stake and end - start > 2:
            node, stake = signed(plain.open_resource[at]), earned
            most = _TUNING.node_score * plain.cost[node] * (end - start - 2)
    for item in search.loose[:loose]:
        block, prices = demands.block_of[item], search.price[item]
        doubt = abs(prices[0] - prices[1]) if status[block] == IN else max(-plain.gain[block], -plain.gain[block] / 2)
        worth = min(prices[0], prices[1]) + plain.profit[block] / 2 + 1e-9
        score = _TUNING.bulk * worth * demands.amount[item] / search.capacity - doubt
        if status[block] != OUT and score > most:
            chosen, most = signed(item), score
    return node, chosen


@inlined
def _branch(
    blocks: Blocks, demands: Demands, plain: PricingSearch, search: RoutedSearch, top: int, node: int, chosen: int
) -> None:
    """Split on the chosen item's block, or its direction once the block is in. With no item, on the node."""
    status = plain.status[top]
    for block in range(len(status)):
        plain.status[top + 1, block] = status[block]
    for each in range(len(plain.cost)):
        plain.paid[top + 1, each] = plain.paid[top, each]
        search.multipliers[top + 1, each] = search.multipliers[top, each]
    for item in range(len(demands.amount)):
        search.way[top + 1, item] = search.way[top, item]
    search.route_at[top + 1] = search.route_at[top]
    plain.counters[DEPTH] += 1
    if chosen < 0:
        plain.paid[top + 1, node] = True
        for at in range(blocks.user_first[node], blocks.user_first[node + 1]):
            status[blocks.user[at]] = OUT
    elif status[demands.block_of[chosen]] == IN:
        search.way[top + 1, chosen] = search.price[chosen, 1] < search.price[chosen, 0]
        search.way[top, chosen] = 1 - search.way[top + 1, chosen]
    else:
        status[demands.block_of[chosen]] = OUT
        take(blocks, plain, unsigned(top + 1), demands.block_of[chosen])


@kernel
def search_routes(
    orderings: Orderings, blocks: Blocks, demands: Demands, plain: PricingSearch, search: RoutedSearch, sweeps: int
) -> int:
    """Search on for about so many sweeps. After FOUND, the ring is on top of the stack."""
    plain.counters[VISITED] = 0
    while plain.counters[VISITED] < sweeps:
        plain.counters[VISITED] += 1
        if not plain.counters[DEPTH]:
            search.ordering[0] += 1
            if search.ordering[0] >= search.ordering[1]:
                return EXHAUSTED
            _begin(orderings, blocks, demands, plain, search)
        top, ordering = unsigned(plain.counters[DEPTH] - 1), search.ordering[0]
        rows, capacity = orderings.rows[ordering], row_capacity(orderings, ordering, search.capacity)
        search.route_at[top], length = shortest_through(orderings, ordering, search.route_at[top], plain.paid[top])
        loose, inside = _load_rows(demands, plain, search, top, rows, capacity)
        fixed = survey(blocks, plain, top)
        needed = search.threshold + search.per_step * search.length_cost * length - fixed.value
        is_possible = min(search.route_at[top], loose, fixed.room) >= 0
        if is_possible and fixed.chosen and not inside and needed < 0:
            route = orderings.route[search.route_at[top]]
            write_layout(search.layout, search.length_cost * length, route, search.way[top])
            return FOUND
        margin = 0.0
        if is_possible and fixed.blocks + inside:
            margin = _bound(demands, plain, search, top, fixed, loose, rows, capacity, needed) - needed
        if margin <= 0:
            plain.counters[DEPTH] -= 1
            continue
        status, changed = plain.status[top], False
        for item in search.loose[:loose]:
            block, prices = demands.block_of[item], search.price[item]
            loss = abs(prices[0] - prices[1]) + (max(-plain.gain[block], 0.0) if status[block] == OPEN else 0.0)
            if loss >= margin and search.way[top, item] == EITHER:
                search.way[top, item], changed = prices[1] < prices[0], changed or status[block] == IN
        for block in plain.open_block[: fixed.blocks]:
            if plain.gain[block] <= -margin:
                status[block], changed = OUT, True
            elif plain.gain[block] >= margin and status[block] == OPEN:
                take(blocks, plain, top, block)
                changed = True
        if not changed:
            node, chosen = _choose(demands, plain, search, top, fixed, loose)
            _branch(blocks, demands, plain, search, top, node, chosen)
    return PAUSED
