"""Which rings earn more than they cost? For each tariff and set of hubs, a depth-first search over the other sites.

Once the hubs are chosen, a passage has one of four gains, by which of its ends the ring has. A UPSR takes the passages
as a fractional knapsack. A BLSR takes them all, since the prices of its spare room are already in the gains.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import count_ones, inlined, kernel, lowest, signed
from sonet.exact.columns.pool import Columns

SHARE_BITS = 20
WHOLE = 1 << SHARE_BITS
MOST_MULTIPLIER = 2**42
# Columns of `Columns.layout`. The last member is taken by its FRACTION of WHOLE.
SITES, LENGTH, FRACTION, LAYOUT_SIZE = range(4)
# In `SiteSearch.counters`.
JOB, FOUND, _HEIGHT, _NODES, _BEST, _BEST_SITES, _BEST_ROUTE = range(7)
# A choice of legs is a bit set, with the number of legs between hubs above it.
_OUT, _INTO, _DIRECT, _BETWEEN = 1, 2, 4, 8
_TRIES = 2


class Shapes(NamedTuple):
    """What rings a part allows. Sets of sites are bit sets. A passage's stops are the hubs, and its two ends."""

    source: np.ndarray
    target: np.ndarray
    hubs: np.ndarray
    route_sites: np.ndarray  # the shortest route first
    route_length: np.ndarray
    # By tariff.
    is_blsr: np.ndarray
    widest: np.ndarray
    allowed: np.ndarray
    share: np.ndarray  # [tariff, passage]: of the capacity, in WHOLEs


class RingPrices(NamedTuple):
    """In whole numbers, by tariff. A ring earns a term's price if it has an ADM in each of the term's two sets."""

    gain: np.ndarray  # [tariff, passage, stop, stop]
    site_cost: np.ndarray
    ring_cost: np.ndarray
    route_cost: np.ndarray
    term_sets: np.ndarray
    term_price: np.ndarray


class SiteSearch(NamedTuple):
    """A job is a tariff and a set of hubs. It gives its best ring, and is cut short after `most_nodes`."""

    jobs: np.ndarray
    most_nodes: int
    is_exact: bool  # then only a job that has found a ring is cut short
    counters: np.ndarray
    stack: np.ndarray  # the sites that are in, those that are open, the first route that may do, and the multiplier
    option: np.ndarray  # [passage, which ends]: the gain
    choice: np.ndarray
    best_stops: np.ndarray  # [passage]: the hub after its source, that before its target, and the best two between
    surplus: np.ndarray
    ratio: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, shapes: Shapes, sites: int, jobs: np.ndarray, most_nodes: int, is_exact: bool) -> "SiteSearch":
        passages = len(shapes.source)
        tables = [np.zeros((passages, 4), np.int64) for _ in range(3)]
        lists = np.zeros(sites, np.int64), np.zeros(passages), np.zeros(passages)
        counters, stack = np.zeros(_BEST_ROUTE + 1, np.int64), np.zeros((sites + 2, 4), np.int64)
        return cls._make([jobs, most_nodes, is_exact, counters, stack, *tables, *lists])


@inlined
def _offer(search: SiteSearch, passage: int, ends: int, gain: int, choice: int) -> None:
    for more in range(4):
        if more & ends == ends and gain > search.option[passage, more]:
            search.option[passage, more], search.choice[passage, more] = gain, choice


@inlined
def _list_options(shapes: Shapes, prices: RingPrices, search: SiteSearch, tariff: int, inside: int) -> None:
    hubs, present = len(shapes.hubs), 0
    for hub in range(hubs):
        present |= (inside >> shapes.hubs[hub] & 1) << hub
    for passage in range(len(shapes.source)):
        gain, stops, out, into, between = prices.gain[tariff, passage], search.best_stops[passage], 0, 0, 0
        firsts = present
        while firsts:
            one, firsts = lowest(firsts), firsts & (firsts - 1)
            if gain[hubs, one] > out:
                out, stops[0] = gain[hubs, one], one
            if gain[one, hubs + 1] > into:
                into, stops[1] = gain[one, hubs + 1], one
            seconds = present
            while seconds:
                other, seconds = lowest(seconds), seconds & (seconds - 1)
                if gain[one, other] > between:
                    between, stops[2], stops[3] = gain[one, other], one, other
        others = signed(count_ones(inside & ~(1 << shapes.source[passage] | 1 << shapes.target[passage])))
        search.option[passage] = 0
        _offer(search, passage, 3, gain[hubs, hubs + 1], _DIRECT)
        for ends in range(4):
            used = (ends & 1) + (ends >> 1)
            # On a BLSR a passage may have several legs, but no two of them end at one site.
            count = (others - used) // 2 if shapes.is_blsr[tariff] else signed(used == 0)
            if others >= used and (used < 2 or shapes.is_blsr[tariff]):
                choice = (ends & 1) * (out > 0) * _OUT + (ends >> 1) * (into > 0) * _INTO
                choice += count * (between > 0) * _BETWEEN
                _offer(search, passage, ends, (ends & 1) * out + (ends >> 1) * into + count * between, choice)


@inlined
def _ends_in(shapes: Shapes, passage: int, sites: int) -> int:
    return (sites >> shapes.source[passage] & 1) + 2 * (sites >> shapes.target[passage] & 1)


@inlined
def _bound(
    shapes: Shapes, prices: RingPrices, search: SiteSearch, tariff: int, inside: int, undecided: int, multiplier: int
) -> tuple[int, int, bool]:
    """Return the most that the ADMs can earn, the open sites counted, and whether the node limit left any out."""
    value, surplus = multiplier, search.surplus
    for site in range(len(surplus)):
        surplus[site] = -prices.site_cost[tariff, site]
        value += surplus[site] * (inside >> site & 1)
    for passage in range(len(shapes.source)):
        option, toll = search.option[passage], multiplier * shapes.share[tariff, passage] >> SHARE_BITS
        if option[3] > toll:
            has, lacks = _ends_in(shapes, passage, inside), _ends_in(shapes, passage, undecided)
            now = max(option[has], toll)
            by_source, by_target = max(option[has | lacks & 1], toll) - now, max(option[has | lacks & 2], toll) - now
            half = (max(option[has | lacks] - now - by_source - by_target, 0) + 1) // 2
            value += now - toll
            surplus[shapes.source[passage]] += by_source + half
            surplus[shapes.target[passage]] += by_target + half
    for term in range(len(prices.term_sets)):
        price = prices.term_price[tariff, term]
        sites = inside | undecided if price > 0 else inside
        value += price * (sites & prices.term_sets[term, 0] != 0 and sites & prices.term_sets[term, 1] != 0)
    likely = 0
    for site in range(len(surplus)):
        if undecided >> site & 1 and surplus[site] > 0:
            value, likely = value + surplus[site], likely | 1 << site
    too_many = signed(count_ones(inside | likely)) - shapes.widest[tariff]
    for _ in range(too_many):
        least = signed(lowest(likely))
        for site in range(len(surplus)):
            if likely >> site & 1 and surplus[site] < surplus[least]:
                least = site
        value, likely = value - surplus[least], likely ^ 1 << least
    return value, likely, too_many > 0


@inlined
def _critical(shapes: Shapes, search: SiteSearch, tariff: int, sites: int, precision: float) -> int:
    """Return the least multiplier at which the passages that still gain on these sites fit."""
    count, low, high, load = 0, 0.0, 0.0, 0.0
    for passage in range(len(shapes.source)):
        gain, share = search.option[passage, _ends_in(shapes, passage, sites)], shapes.share[tariff, passage]
        if gain and share:
            search.ratio[count], search.weight[count] = float(gain) * WHOLE / share, share
            high, load, count = max(high, search.ratio[count]), load + share, count + 1
    if load <= WHOLE:
        return 0
    high = min(high, float(MOST_MULTIPLIER))
    while high - low > 0.5 + precision * high:
        middle, load = (low + high) / 2, 0.0
        for at in range(count):
            load += search.weight[at] if search.ratio[at] > middle else 0.0
        low, high = (middle, high) if load > WHOLE else (low, middle)
    return min(signed(high) + 1, MOST_MULTIPLIER)


@inlined
def _push(search: SiteSearch, inside: int, undecided: int, route: int, multiplier: int) -> None:
    top = search.stack[search.counters[_HEIGHT]]
    top[0], top[1], top[2], top[3] = inside, undecided, route, multiplier
    search.counters[_HEIGHT] += 1


@inlined
def _first_route(shapes: Shapes, tariff: int, inside: int, route: int) -> int:
    """Return the shortest route, from that one on, that such a ring could have. Return -1 if there is none."""
    if inside & ~shapes.allowed[tariff] or signed(count_ones(inside)) > shapes.widest[tariff]:
        return -1
    while route < len(shapes.route_sites) and inside & ~shapes.route_sites[route]:
        route += 1
    return route if route < len(shapes.route_sites) else -1


@inlined
def _visit(shapes: Shapes, prices: RingPrices, search: SiteSearch, tariff: int) -> None:
    counters = search.counters
    counters[_HEIGHT] -= 1
    top = search.stack[counters[_HEIGHT]]
    inside, undecided, route, multiplier = top[0], top[1], _first_route(shapes, tariff, top[0], top[2]), top[3]
    if route < 0 or count_ones(inside | undecided) < 2:
        return
    threshold = prices.ring_cost[tariff] + prices.route_cost[tariff, route] + counters[_BEST]
    for attempt in range(_TRIES):
        value, likely, is_full = _bound(shapes, prices, search, tariff, inside, undecided, multiplier)
        if value <= threshold:
            return
        if shapes.is_blsr[tariff] or attempt == _TRIES - 1:
            break
        critical = _critical(shapes, search, tariff, inside | likely, 0.05 if undecided else 0.0)
        multiplier = (multiplier + critical) // 2 if undecided else critical
    if not undecided:
        counters[_BEST] += value - threshold
        counters[_BEST_SITES], counters[_BEST_ROUTE] = inside, route
        return
    # A site is decided if the other way would take the bound below the threshold.
    was_open, best = undecided, signed(lowest(undecided))
    for site in range(len(search.surplus)):
        surplus = search.surplus[site]
        if was_open >> site & 1:
            best = site if surplus > search.surplus[best] else best
            if value - abs(surplus) <= threshold and (surplus <= 0 or not is_full):
                inside, undecided = inside | (surplus > 0) << site, undecided ^ 1 << site
    if undecided != was_open:
        _push(search, inside, undecided, route, multiplier)
        return
    is_promising = search.surplus[best] > 0
    for is_in in (not is_promising, is_promising):
        _push(search, inside | is_in << best, undecided ^ 1 << best, route, multiplier)


@inlined
def _write_legs(shapes: Shapes, search: SiteSearch, found: Columns, end: int, passage: int, choice: int) -> int:
    hubs, stops = len(shapes.hubs), search.best_stops[passage]
    for leg in range(3 + choice // _BETWEEN):
        enters, leaves = stops[2], stops[3]
        if leg < 3:
            enters, leaves = (hubs, stops[0]) if leg == 0 else (stops[1], hubs + 1) if leg == 1 else (hubs, hubs + 1)
        if leg >= 3 or choice >> leg & 1:
            found.member[end] = (passage * (hubs + 2) + enters) * (hubs + 2) + leaves
            end += 1
    return end


@inlined
def _write_ring(shapes: Shapes, search: SiteSearch, found: Columns, tariff: int) -> None:
    """Its first member carries nothing. It repeats the last, so that a pool can tell which leg is taken in part."""
    ring, sites = search.counters[FOUND], search.counters[_BEST_SITES]
    multiplier = 0 if shapes.is_blsr[tariff] else _critical(shapes, search, tariff, sites, 0.0)
    end, room, fraction = found.first[ring] + 1, WHOLE, WHOLE
    found.member[end - 1] = 0
    for is_marginal in range(2):
        for passage in range(len(shapes.source)):
            ends = _ends_in(shapes, passage, sites)
            gain, share = search.option[passage, ends], shapes.share[tariff, passage] * (not shapes.is_blsr[tariff])
            lead = float(gain) * WHOLE - float(multiplier) * share
            if gain and fraction == WHOLE and (-3.0 * share <= lead <= 0 if is_marginal else lead > 0):
                fraction = WHOLE if share <= room else room * WHOLE // share
                end, room = _write_legs(shapes, search, found, end, passage, search.choice[passage, ends]), room - share
    found.member[found.first[ring]] = found.member[end - 1] * (fraction < WHOLE)
    layout = found.layout[ring]
    layout[SITES], layout[LENGTH], layout[FRACTION] = sites, shapes.route_length[search.counters[_BEST_ROUTE]], fraction
    found.tariff[ring], found.first[ring + 1] = tariff, end
    search.counters[FOUND] += 1


@kernel
def price_rings(shapes: Shapes, prices: RingPrices, search: SiteSearch, found: Columns, work: int) -> bool:
    """Go on for about so much work, and return whether the jobs are done or `found` is full."""
    counters, passages, others = search.counters, len(shapes.source), (1 << len(search.surplus)) - 1
    for hub in shapes.hubs:
        others &= ~(1 << hub)
    while counters[JOB] < len(search.jobs) and counters[FOUND] < len(found.tariff):
        tariff, inside = search.jobs[counters[JOB], 0], search.jobs[counters[JOB], 1]
        if work <= 0:
            return False
        if not counters[_HEIGHT] and _first_route(shapes, tariff, inside, 0) >= 0:
            _list_options(shapes, prices, search, tariff, inside)
            _push(search, inside, others & shapes.allowed[tariff], 0, 0)
            work -= passages * (4 + signed(count_ones(inside)) ** 2)
        while counters[_HEIGHT]:
            if work <= 0:
                return False
            _visit(shapes, prices, search, tariff)
            work, counters[_NODES] = work - 8 * passages, counters[_NODES] + 1
            if counters[_NODES] >= search.most_nodes and (counters[_BEST] or not search.is_exact):
                counters[_HEIGHT] = 0
        if counters[_BEST]:
            _write_ring(shapes, search, found, tariff)
        counters[JOB], counters[_NODES], counters[_BEST] = counters[JOB] + 1, 0, 0
    return True
