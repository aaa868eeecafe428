"""Pricing: branch and bound over the node sets of each tariff and width, with a knapsack at each leaf.

A candidate's potential is what it earns with the picked nodes, and a share of what it could with its best fellow
candidates. At a `pair_share` of a half no set is missed. Less than that is a heuristic, and far quicker.

A ring that passes its threshold is recorded, and then made not to: an existing ring's threshold rises, and a new
ring's demands lose price. So at the end of an exact search, the prices and thresholds are a proof.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, signed, unsigned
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
def _spread(offers: TariffOffers, weights: RankedWeights, s: KnapsackSearch, row: int, node: int, sign: float) -> None:
    capacity, link = offers.capacity[s.counters[_TARIFF]], s.link[row]
    neighbour, weight = weights.neighbour[capacity, row], weights.weight[capacity, row]
    for slot in range(offers.first[node], weights.end[capacity, row, node]):
        link[neighbour[unsigned(slot)]] += sign * weight[unsigned(slot)]


@inlined
def _close(s: KnapsackSearch, depth: int, node: int) -> None:
    s.remaining[depth] -= 1
    end, gap = unsigned(s.remaining[depth]), s.place[node]
    last = s.order[end]
    s.order[gap], s.place[last] = last, gap
    s.order[end], s.place[node] = node, end


@inlined
def _margin(offers: TariffOffers, weights: RankedWeights, s: KnapsackSearch, row: int, depth: int) -> tuple[float, int]:
    """Return by how much the bound passes the threshold, and the best candidate."""
    tariff, width, count, leaders = s.counters[_TARIFF], s.counters[_WIDTH], s.remaining[depth], s.leaders
    wanted, capacity, likeliest = width - depth, offers.capacity[tariff], s.order[0]
    neighbour, weight = weights.neighbour[capacity, row], weights.weight[capacity, row]
    s.counters[WORK] += (count + 8) * wanted
    for rank in range(wanted):
        leaders[rank] = -np.inf
    for at in range(count if wanted else 0):
        node, left, extra = s.order[unsigned(at)], wanted - 1, 0.0
        slot, end = offers.first[node], weights.end[capacity, row, node]
        while left and slot < end:
            is_candidate = s.place[neighbour[unsigned(slot)]] < count
            extra, left, slot = extra + is_candidate * weight[unsigned(slot)], left - is_candidate, slot + 1
        s.potential[node] = potential = s.link[row, node] + s.pair_share * extra
        if potential > leaders[unsigned(wanted - 1)]:
            rank = unsigned(wanted - 1)
            while rank and leaders[unsigned(rank - 1)] < potential:
                leaders[rank] = leaders[unsigned(rank - 1)]
                rank = unsigned(rank - 1)
            leaders[rank], likeliest = potential, likeliest if rank else node
    margin = s.earned[row, depth] - s.threshold[tariff] - width * offers.adm_cost[tariff]
    for rank in range(wanted):
        margin += leaders[rank]
    return margin if count >= wanted else 0.0, signed(likeliest)


@inlined
def _start_row(offers: TariffOffers, weights: RankedWeights, s: KnapsackSearch, row: int) -> None:
    """A node earns what it costs less than an ADM, so that all nodes cost alike."""
    tariff = s.counters[_TARIFF]
    for node in range(len(s.order)):
        s.link[row, node] = offers.adm_cost[tariff] - offers.node_cost[tariff, node]
    earned = weights.multiplier[offers.capacity[tariff], row] * offers.room[tariff]
    for at in range(s.counters[_FORCED]):
        earned += s.link[row, s.picked[at]]
        _spread(offers, weights, s, row, s.picked[at], 1.0)
    s.earned[row, s.counters[_FORCED]] = earned


@inlined
def _begin_width(offers: TariffOffers, weights: RankedWeights, s: KnapsackSearch) -> bool:
    """Return whether it needs a search. It picks all the nodes that are paid for, if that leaves room for another."""
    counters, forced = s.counters, 0
    tariff, width, row = counters[_TARIFF], counters[_WIDTH], counters[_ROW]
    for node in range(len(s.order)):
        s.order[node] = s.place[node] = node
    s.remaining[0] = len(s.order)
    for node in range(len(s.order) if width < offers.widest[tariff] else 0):
        if offers.is_paid[tariff, node]:
            _close(s, 0, unsigned(node))
            s.picked[forced] = node
            forced += 1
    if forced > width:
        return False
    counters[_FORCED], s.remaining[forced], least, step, tried = forced, s.remaining[0], np.inf, 1, row
    while 0 <= tried < MULTIPLIERS:
        _start_row(offers, weights, s, tried)
        margin = _margin(offers, weights, s, tried, forced)[0]
        if margin <= 0:
            counters[_PRUNED_WIDTHS] += 1
            return False
        if margin < least:
            least, row = margin, tried
        if (row != tried or tried == MULTIPLIERS - 1) and step > 0 and row == counters[_ROW]:
            step, tried = -1, row
        elif row != tried:
            break
        tried += step
    counters[_ROW], counters[_PRUNED_WIDTHS] = row, 0
    for below in _BELOW:
        _start_row(offers, weights, s, max(row - below, 0))
    return True


@inlined
def _knapsack(offers: TariffOffers, s: KnapsackSearch) -> int:
    """Fills `best` for the demands `inside` the picked nodes, and returns how many those are."""
    tariff, count, best = s.counters[_TARIFF], 0, s.best
    room, cells = offers.room_cells[tariff], offers.cells[offers.capacity[tariff]]
    for cell in range(room + 1):
        best[0, cell] = 0.0
    for at in range(s.counters[_WIDTH]):
        for other in range(at):
            edge = offers.edge_between[s.picked[at], s.picked[other]]
            if edge >= 0 and cells[edge] <= room and s.price[edge] > 0:
                before, after, price = best[count], best[count + 1], s.price[edge]
                shifted = after[cells[edge] :]
                for cell in range(cells[edge]):
                    after[unsigned(cell)] = before[unsigned(cell)]
                for cell in range(room + 1 - cells[edge]):
                    shifted[unsigned(cell)] = max(before[unsigned(cell + cells[edge])], before[unsigned(cell)] + price)
                s.inside[count] = edge
                count += 1
    s.counters[WORK] += s.counters[_WIDTH] * s.counters[_WIDTH] + count * room // 4
    return count


@inlined
def _weigh(offers: TariffOffers, s: KnapsackSearch, found: Columns) -> bool:
    """Record the picked nodes' best ring if it passes its threshold. Return whether that lowered any prices."""
    tariff, count, number, cost = s.counters[_TARIFF], _knapsack(offers, s), s.counters[FOUND], 0.0
    for at in range(s.counters[_WIDTH]):
        cost += offers.node_cost[tariff, s.picked[at]]
    cell, end = offers.room_cells[tariff], found.first[number]
    earned, allowed = s.best[count, cell], max(s.threshold[tariff] + cost, 0.0)
    if earned <= allowed:
        return False
    for at in range(count - 1, -1, -1):
        if s.best[at + 1, cell] > s.best[at, cell]:
            found.member[end] = edge = s.inside[at]
            cell, end = cell - offers.cells[offers.capacity[tariff], edge], end + 1
            if tariff < offers.types:
                s.price[edge] = max(np.floor(s.price[edge] * allowed / earned) - 1, 0.0)
    found.tariff[number], found.first[number + 1] = tariff, end
    s.threshold[tariff] += (earned - allowed) * (tariff >= offers.types)
    s.counters[FOUND] += 1
    return tariff < offers.types


@inlined
def _narrow(offers: TariffOffers, weights: RankedWeights, s: KnapsackSearch, depth: int) -> int:
    """Close the candidates that no passing set can have. Returns the one to branch on, or -1."""
    counters, choice, least = s.counters, -1, np.inf
    for turn in range(len(_BELOW)):
        pruner = (counters[_PRUNER] + turn) % len(_BELOW)
        margin, likeliest = _margin(offers, weights, s, max(counters[_ROW] - _BELOW[pruner], 0), depth)
        if margin <= 0:
            counters[_PRUNER] = pruner
            return -1
        if margin < least:
            choice, least = likeliest, margin
        for at in range(s.remaining[depth] - 1 if depth < counters[_WIDTH] else -1, -1, -1):
            if s.potential[s.order[at]] <= s.leaders[counters[_WIDTH] - depth - 1] - margin:
                _close(s, depth, s.order[at])
    return choice


@inlined
def _relink(offers: TariffOffers, weights: RankedWeights, s: KnapsackSearch, depth: int, sign: float) -> None:
    previous = -1
    for below in _BELOW:
        row = max(s.counters[_ROW] - below, 0)
        if row != previous:
            s.earned[row, depth + 1] = s.earned[row, depth] + s.link[row, s.picked[depth]]
            _spread(offers, weights, s, row, s.picked[depth], sign)
        previous = row


@kernel
def price_rings(offers: TariffOffers, weights: RankedWeights, s: KnapsackSearch, found: Columns, work: int) -> bool:
    """Go on for about this much work, or until `found` is full. True once every tariff has been searched."""
    counters = s.counters
    until = counters[WORK] + work
    while counters[_TARIFF] < len(s.threshold) and counters[WORK] < until:
        tariff, depth, forced = counters[_TARIFF], counters[_DEPTH], counters[_FORCED]
        if counters[FOUND] == len(found.tariff) or found.first[counters[FOUND]] + len(s.price) > len(found.member):
            break
        if depth < 0:
            counters[_WIDTH] += 1
            paid, cheapest = 0, offers.adm_cost[tariff]
            for node in range(len(s.order)):
                paid += offers.is_paid[tariff, node]
                cheapest = cheapest if offers.is_paid[tariff, node] else min(cheapest, offers.node_cost[tariff, node])
            least_cost = s.threshold[tariff] + max(counters[_WIDTH] - paid, 0) * cheapest
            is_over = counters[_WIDTH] > offers.widest[tariff] or least_cost >= weights.most[offers.capacity[tariff]]
            if is_over or (
                s.pair_share < EXACT and counters[_PRUNED_WIDTHS] >= _MOST_PRUNED_WIDTHS * (1 if paid else 2)
            ):
                counters[_TARIFF], counters[_WIDTH], counters[_ROW], counters[_PRUNED_WIDTHS] = tariff + 1, 1, 0, 0
            elif _begin_width(offers, weights, s):
                counters[_DEPTH] = counters[_FORCED]
            continue
        counters[_VISITS] = counters[_VISITS] + 1 if depth > forced else 0
        node = _narrow(offers, weights, s, depth) if counters[_VISITS] <= s.most_visits else -1
        if node >= 0 and depth == counters[_WIDTH]:
            if _weigh(offers, s, found) and s.pair_share == EXACT:
                continue
            node = -1
        if node < 0:
            counters[_DEPTH] = depth - 1 if depth > forced else -1
            if depth > forced:
                _relink(offers, weights, s, depth - 1, -1.0)
        elif s.place[node] < s.remaining[depth]:
            _close(s, depth, unsigned(node))
            s.picked[depth], s.remaining[depth + 1] = node, s.remaining[depth]
            _relink(offers, weights, s, depth, 1.0)
            counters[_DEPTH] += 1
    return counters[_TARIFF] == len(s.threshold)
