"""Pricing: branch and bound over the node sets of each tariff and width, with a knapsack at each leaf.

A candidate's potential is what it earns with the picked nodes, and a share of what it could with its best fellow
candidates. At a `pair_share` of a half no set is missed. Less than that is a heuristic, and far quicker.

A ring that passes its threshold is recorded, and then made not to: an existing ring's threshold rises, and a new
ring's demands lose price. So at the end of an exact search, the prices and thresholds are a proof.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, signed, unsigned
from sonet.exact.columns.candidates import move_to, rank_among
from sonet.exact.columns.pool import Columns
from sonet.exact.knapsack.offers import MOST_CELLS, TariffOffers
from sonet.exact.knapsack.tuning import TUNING
from sonet.exact.knapsack.weights import MULTIPLIERS, RankedWeights

EXACT = 0.5
# _ROW is the multiplier that was best at the search's root, and _PRUNER the place in `below` that last pruned.
_COUNTERS = _TARIFF, _WIDTH, _FORCED, _DEPTH, _ROW, _PRUNER, _VISITS, _PRUNED_WIDTHS, FOUND, WORK = range(10)
_BELOW, _MOST_PRUNED_WIDTHS = TUNING.below, TUNING.pruned_widths


class KnapsackSearch(NamedTuple):
    """With d nodes picked, the candidates are `order[:remaining[d]]`."""

    pair_share: float
    most_visits: int  # below any one choice of the first node that is not forced
    price: np.ndarray
    threshold: np.ndarray  # by tariff. One of infinity closes it
    counters: np.ndarray
    picked: np.ndarray
    order: np.ndarray
    place: np.ndarray
    remaining: np.ndarray
    earned: np.ndarray  # [multiplier, depth]
    link: np.ndarray  # [multiplier, node]
    potential: np.ndarray
    leaders: np.ndarray
    inside: np.ndarray
    best: np.ndarray  # [demands considered, cells]


def new_search(
    offers: TariffOffers, price: np.ndarray, threshold: np.ndarray, pair_share: float, visits: int
) -> KnapsackSearch:
    nodes, counters = len(offers.edge_between), np.zeros(len(_COUNTERS), np.int64)
    counters[[_WIDTH, _DEPTH]] = 1, -1
    picked, order, place = np.zeros((3, nodes), np.uint32)
    earned, link = np.zeros((2, MULTIPLIERS, nodes + 1))
    count, inside = np.zeros(nodes + 1, np.int64), np.zeros(len(price) + 1, np.uint32)
    best = np.empty((len(price) + 1, min(int(offers.room_cells.max()), MOST_CELLS) + 1))
    lists = picked, order, place, count, earned, link, np.zeros(nodes), np.zeros(nodes), inside, best
    return KnapsackSearch(pair_share, visits, price, threshold, counters, *lists)


@inlined
def _spread(
    offers: TariffOffers, weights: RankedWeights, search: KnapsackSearch, row: int, node: int, sign: float
) -> None:
    capacity, link = offers.capacity[search.counters[_TARIFF]], search.link[row]
    neighbour, weight = weights.neighbour[capacity, row], weights.weight[capacity, row]
    for slot in range(offers.first[node], weights.end[capacity, row, node]):
        link[neighbour[unsigned(slot)]] += sign * weight[unsigned(slot)]


@inlined
def _close(search: KnapsackSearch, depth: int, node: int) -> None:
    search.remaining[depth] -= 1
    move_to(search.order, search.place, node, unsigned(search.remaining[depth]))


@inlined
def _margin(
    offers: TariffOffers, weights: RankedWeights, search: KnapsackSearch, row: int, depth: int
) -> tuple[float, int]:
    """Return by how much the bound passes the threshold, and the best candidate."""
    tariff, width, count, leaders = (
        search.counters[_TARIFF],
        search.counters[_WIDTH],
        search.remaining[depth],
        search.leaders,
    )
    wanted, capacity, likeliest = width - depth, offers.capacity[tariff], search.order[0]
    neighbour, weight = weights.neighbour[capacity, row], weights.weight[capacity, row]
    search.counters[WORK] += (count + 8) * wanted
    for rank in range(wanted):
        leaders[rank] = -np.inf
    for at in range(count if wanted else 0):
        node, left, extra = search.order[unsigned(at)], wanted - 1, 0.0
        slot, end = offers.first[node], weights.end[capacity, row, node]
        while left and slot < end:
            is_candidate = search.place[neighbour[unsigned(slot)]] < count
            extra, left, slot = extra + is_candidate * weight[unsigned(slot)], left - is_candidate, slot + 1
        search.potential[node] = potential = search.link[row, node] + search.pair_share * extra
        if potential > leaders[unsigned(wanted - 1)] and not rank_among(leaders, wanted, potential):
            likeliest = node
    margin = search.earned[row, depth] - search.threshold[tariff] - width * offers.adm_cost[tariff]
    for rank in range(wanted):
        margin += leaders[rank]
    return margin if count >= wanted else 0.0, signed(likeliest)


@inlined
def _start_row(offers: TariffOffers, weights: RankedWeights, search: KnapsackSearch, row: int) -> None:
    """A node earns what it costs less than an ADM, so that all nodes cost alike."""
    tariff = search.counters[_TARIFF]
    for node in range(len(search.order)):
        search.link[row, node] = offers.adm_cost[tariff] - offers.node_cost[tariff, node]
    earned = weights.multiplier[offers.capacity[tariff], row] * offers.room[tariff]
    for at in range(search.counters[_FORCED]):
        earned += search.link[row, search.picked[at]]
        _spread(offers, weights, search, row, search.picked[at], 1.0)
    search.earned[row, search.counters[_FORCED]] = earned


@inlined
def _begin_width(offers: TariffOffers, weights: RankedWeights, search: KnapsackSearch) -> bool:
    """Return whether it needs a search. It picks all the nodes that are paid for, if that leaves room for another."""
    counters, forced = search.counters, 0
    tariff, width, row = counters[_TARIFF], counters[_WIDTH], counters[_ROW]
    for node in range(len(search.order)):
        search.order[node] = search.place[node] = node
    search.remaining[0] = len(search.order)
    for node in range(len(search.order) if width < offers.widest[tariff] else 0):
        if offers.is_paid[tariff, node]:
            _close(search, 0, unsigned(node))
            search.picked[forced] = node
            forced += 1
    if forced > width:
        return False
    counters[_FORCED], search.remaining[forced], least, step, tried = forced, search.remaining[0], np.inf, 1, row
    while 0 <= tried < MULTIPLIERS:
        _start_row(offers, weights, search, tried)
        margin = _margin(offers, weights, search, tried, forced)[0]
        if margin <= 0:
            counters[_PRUNED_WIDTHS] += 1
            return False
        if margin < least:
            least, row = margin, tried
        # Climb while the margin falls. If the first step up gains nothing, go down instead.
        if (row != tried or tried == MULTIPLIERS - 1) and step > 0 and row == counters[_ROW]:
            step, tried = -1, row
        elif row != tried:
            break
        tried += step
    counters[_ROW], counters[_PRUNED_WIDTHS] = row, 0
    for below in _BELOW:
        _start_row(offers, weights, search, max(row - below, 0))
    return True


@inlined
def _knapsack(offers: TariffOffers, search: KnapsackSearch) -> int:
    """Fill `best` for the demands `inside` the picked nodes, and return how many those are."""
    tariff, count, best = search.counters[_TARIFF], 0, search.best
    room, cells = offers.room_cells[tariff], offers.cells[offers.capacity[tariff]]
    for cell in range(room + 1):
        best[0, cell] = 0.0
    for at in range(search.counters[_WIDTH]):
        for other in range(at):
            edge = offers.edge_between[search.picked[at], search.picked[other]]
            if edge >= 0 and cells[edge] <= room and search.price[edge] > 0:
                before, after, price = best[count], best[count + 1], search.price[edge]
                shifted = after[cells[edge] :]
                for cell in range(cells[edge]):
                    after[unsigned(cell)] = before[unsigned(cell)]
                for cell in range(room + 1 - cells[edge]):
                    shifted[unsigned(cell)] = max(before[unsigned(cell + cells[edge])], before[unsigned(cell)] + price)
                search.inside[count] = edge
                count += 1
    search.counters[WORK] += search.counters[_WIDTH] * search.counters[_WIDTH] + count * room // 4
    return count


@inlined
def _weigh(offers: TariffOffers, search: KnapsackSearch, found: Columns) -> bool:
    """Record the picked nodes' best ring if it passes its threshold. Return whether that lowered any prices."""
    tariff, count, number, cost = search.counters[_TARIFF], _knapsack(offers, search), search.counters[FOUND], 0.0
    for at in range(search.counters[_WIDTH]):
        cost += offers.node_cost[tariff, search.picked[at]]
    cell, end = offers.room_cells[tariff], found.first[number]
    earned, allowed = search.best[count, cell], max(search.threshold[tariff] + cost, 0.0)
    if earned <= allowed:
        return False
    for at in range(count - 1, -1, -1):
        if search.best[at + 1, cell] > search.best[at, cell]:
            found.member[end] = edge = search.inside[at]
            cell, end = cell - offers.cells[offers.capacity[tariff], edge], end + 1
            if tariff < offers.types:
                search.price[edge] = max(np.floor(search.price[edge] * allowed / earned) - 1, 0.0)
    found.tariff[number], found.first[number + 1] = tariff, end
    search.threshold[tariff] += (earned - allowed) * (tariff >= offers.types)
    search.counters[FOUND] += 1
    return tariff < offers.types


@inlined
def _narrow(offers: TariffOffers, weights: RankedWeights, search: KnapsackSearch, depth: int) -> int:
    """Close the candidates that no passing set can have. Return the one to branch on, or -1."""
    counters, choice, least = search.counters, -1, np.inf
    for turn in range(len(_BELOW)):
        pruner = (counters[_PRUNER] + turn) % len(_BELOW)
        margin, likeliest = _margin(offers, weights, search, max(counters[_ROW] - _BELOW[pruner], 0), depth)
        if margin <= 0:
            counters[_PRUNER] = pruner
            return -1
        if margin < least:
            choice, least = likeliest, margin
        for at in range(search.remaining[depth] - 1 if depth < counters[_WIDTH] else -1, -1, -1):
            if search.potential[search.order[at]] <= search.leaders[counters[_WIDTH] - depth - 1] - margin:
                _close(search, depth, search.order[at])
    return choice


@inlined
def _relink(offers: TariffOffers, weights: RankedWeights, search: KnapsackSearch, depth: int, sign: float) -> None:
    previous = -1
    for below in _BELOW:
        row = max(search.counters[_ROW] - below, 0)
        if row != previous:
            search.earned[row, depth + 1] = search.earned[row, depth] + search.link[row, search.picked[depth]]
            _spread(offers, weights, search, row, search.picked[depth], sign)
        previous = row


@kernel
def price_rings(
    offers: TariffOffers, weights: RankedWeights, search: KnapsackSearch, found: Columns, work: int
) -> bool:
    """Go on for about this much work, or until `found` is full. Return True once every tariff has been searched."""
    counters = search.counters
    until = counters[WORK] + work
    while counters[_TARIFF] < len(search.threshold) and counters[WORK] < until:
        tariff, depth, forced = counters[_TARIFF], counters[_DEPTH], counters[_FORCED]
        if counters[FOUND] == len(found.tariff) or found.first[counters[FOUND]] + len(search.price) > len(found.member):
            break
        if depth < 0:
            counters[_WIDTH] += 1
            paid, cheapest = 0, offers.adm_cost[tariff]
            for node in range(len(search.order)):
                paid += offers.is_paid[tariff, node]
                cheapest = cheapest if offers.is_paid[tariff, node] else min(cheapest, offers.node_cost[tariff, node])
            least_cost = search.threshold[tariff] + max(counters[_WIDTH] - paid, 0) * cheapest
            is_over = counters[_WIDTH] > offers.widest[tariff] or least_cost >= weights.most[offers.capacity[tariff]]
            if is_over or (
                search.pair_share < EXACT and counters[_PRUNED_WIDTHS] >= _MOST_PRUNED_WIDTHS * (1 if paid else 2)
            ):
                counters[_TARIFF], counters[_WIDTH], counters[_ROW], counters[_PRUNED_WIDTHS] = tariff + 1, 1, 0, 0
            elif _begin_width(offers, weights, search):
                counters[_DEPTH] = counters[_FORCED]
            continue
        counters[_VISITS] = counters[_VISITS] + 1 if depth > forced else 0
        node = _narrow(offers, weights, search, depth) if counters[_VISITS] <= search.most_visits else -1
        if node >= 0 and depth == counters[_WIDTH]:
            if _weigh(offers, search, found) and search.pair_share == EXACT:
                continue
            node = -1
        if node < 0:
            counters[_DEPTH] = depth - 1 if depth > forced else -1
            if depth > forced:
                _relink(offers, weights, search, depth - 1, -1.0)
        elif search.place[node] < search.remaining[depth]:
            _close(search, depth, unsigned(node))
            search.picked[depth], search.remaining[depth + 1] = node, search.remaining[depth]
            _relink(offers, weights, search, depth, 1.0)
            counters[_DEPTH] += 1
    return counters[_TARIFF] == len(search.threshold)
