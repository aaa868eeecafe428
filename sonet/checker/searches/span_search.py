"""The search for a ring, where it must fit several capacity rows and pay for its route.

It adds to `ring_search` a multiplier on each row, and splits on a demand's direction too. Soundness rests on `_bound`,
`_load` and `_route_cost`, and on each split covering both cases. Floats only choose the multipliers and the splits.
"""

from typing import Any, NamedTuple

import numpy as np

from sonet.checker.outcome import REFUTED, SURVIVES, UNFINISHED
from sonet.checker.searches.ring_search import BITS, GAIN, IN, OPEN, OUT, USERS, VALUE, charge_users, scaled, settle
from sonet.compiling.functions import inlined, kernel

UNDIRECTED, _BARRED = 2, 2**60
# Rows of `whole` and of `real`. A load is that of the demands that are in and have a direction.
_LOAD, _COARSE_LOAD, _SUMMED, _EXCESS = range(4)
_TRIED, _HEADING = range(2)
_LARGEST_SUM = 2**41  # of the multipliers
_WHOLE = 1 << BITS


class SpanTables(NamedTuple):
    capacity: int
    # By demand. Coarse amounts count 2^40ths of the capacity, rounded down.
    block: np.ndarray
    amount: np.ndarray
    coarse: np.ndarray
    ranges: np.ndarray
    # By route, the cheapest first; and what a ring pays at least if it has both of two nodes.
    route_cost: np.ndarray
    passes: np.ndarray
    floor: np.ndarray
    # On the stack of cases: each demand's direction, the first route that may do, and the best multipliers so far.
    direction: np.ndarray
    route: np.ndarray
    multipliers: np.ndarray
    whole: np.ndarray
    real: np.ndarray
    price: np.ndarray  # [demand, direction]: what the rows charge it, or _BARRED


@inlined
def _route_cost(t: Any, s: Any, top: int) -> int:
    """Of the cheapest route through the nodes that are paid for, or -1."""
    paid, least = t.paid[top], 0
    for one in range(len(s.floor)):
        for other in range(len(s.floor) if paid[one] else 0):
            least = max(least, s.floor[one, other] * paid[other])
    while s.route[top] < len(s.route_cost):
        missed = 0
        for node in range(len(paid)):
            missed += paid[node] > s.passes[s.route[top], node]
        if not missed:
            return max(least, s.route_cost[s.route[top]])
        s.route[top] += 1
    return -1


@inlined
def _is_loose(status: int, direction: int) -> bool:
    return (status == OPEN) | ((status == IN) & (direction == UNDIRECTED))


@inlined
def _spread(differences: np.ndarray, ranges: np.ndarray, amount: int) -> None:
    """Add the amount to the rows in two ranges, where each entry is a row's difference from the one before."""
    for at in range(4):
        differences[ranges[at]] += -amount if at % 2 else amount


@inlined
def _load(t: Any, s: Any, top: int) -> tuple[bool, bool]:
    """Draw the consequences of the loads. Returns whether a ring may still fit, and whether anything was settled."""
    load, direction, peak, settled_any = s.whole[_LOAD], s.direction[top], 0, False
    for row in range(len(load)):
        load[row] = s.whole[_COARSE_LOAD, row] = 0
    for e in range(len(s.block)):
        if t.status[top, s.block[e]] == IN and direction[e] != UNDIRECTED:
            _spread(load, s.ranges[e, direction[e]], s.amount[e])
            _spread(s.whole[_COARSE_LOAD], s.ranges[e, direction[e]], s.coarse[e])
    for row in range(len(load) - 1):
        peak = max(peak, load[row])
        load[row + 1] += load[row]
        s.whole[_COARSE_LOAD, row + 1] += s.whole[_COARSE_LOAD, row]
    for e in range(len(s.block)):
        if _is_loose(t.status[top, s.block[e]], s.direction[top, e]):
            for way in range(2):
                at, highest = s.ranges[e, way], 0
                for half in range(0, 4 if peak + s.amount[e] > s.capacity else 0, 2):
                    for row in range(at[half], at[half + 1]):
                        highest = max(highest, load[row])
                s.price[e, way] = _BARRED * (direction[e] == 1 - way or highest + s.amount[e] > s.capacity)
            if t.status[top, s.block[e]] == IN and s.price[e, 0] + s.price[e, 1]:
                direction[e], settled_any = s.price[e, 0] > 0, True
            elif s.price[e, 0] and s.price[e, 1]:
                t.status[top, s.block[e]] = OUT
    return peak <= s.capacity, settled_any


@inlined
def _bound(t: Any, s: Any, top: int) -> int:
    """The most that can still be added, at the multipliers tried. `_EXCESS` becomes how far that overfills each row."""
    status, gain, summed, rows, bound = t.status[top], t.block[GAIN], s.whole[_SUMMED], s.whole.shape[1] - 1, 0
    for row in range(rows):
        tried = s.real[_TRIED, row]
        multiplier = int(min(tried, _LARGEST_SUM // rows)) if tried > 0 else 0
        summed[row + 1], s.whole[_EXCESS, row] = summed[row] + multiplier, 0
        bound += scaled(_WHOLE - s.whole[_COARSE_LOAD, row], multiplier) + 1
    for b in range(len(status)):
        gain[b] = t.block[VALUE, b]
    for e in range(len(s.block)):
        if _is_loose(t.status[top, s.block[e]], s.direction[top, e]):
            for way in range(2):
                at = s.ranges[e, way]
                price = scaled(s.coarse[e], summed[at[1]] - summed[at[0]] + summed[at[3]] - summed[at[2]])
                s.price[e, way] = _BARRED if s.price[e, way] == _BARRED else price
            gain[s.block[e]] -= min(s.price[e, 0], s.price[e, 1])
            bound -= min(s.price[e, 0], s.price[e, 1]) * (status[s.block[e]] == IN)
    charge_users(t, top, 0)
    for b in range(len(status)):
        bound += max(gain[b], 0) * (status[b] == OPEN)
    for e in range(len(s.block)):
        if _is_loose(t.status[top, s.block[e]], s.direction[top, e]) and (
            status[s.block[e]] == IN or gain[s.block[e]] > 0
        ):
            _spread(s.whole[_EXCESS], s.ranges[e, int(s.price[e, 1] < s.price[e, 0])], s.coarse[e])
    used = 0
    for row in range(rows):
        used += s.whole[_EXCESS, row]
        s.whole[_EXCESS, row] = used + s.whole[_COARSE_LOAD, row] - _WHOLE
    return bound


@inlined
def _margin(t: Any, s: Any, top: int, needed: int) -> int:
    """The bound's excess over what is needed, after a few subgradient steps. The last is at the best multipliers."""
    tried, heading, best, rows = s.real[_TRIED], s.real[_HEADING], s.multipliers[top], s.multipliers.shape[1]
    bound, least, stride, steps = 0, _BARRED, 1.6, (8 if rows > 1 else 4) * (1 if top else 5)
    for step in range(steps):
        for row in range(rows if step in (0, steps - 1) else 0):
            tried[row], heading[row] = best[row], 0.0
        bound = _bound(t, s, top)
        if bound <= needed:
            break
        norm, stride = 1e-12, stride * (1.0 if bound < least else 0.8)
        for row in range(rows):
            best[row] = tried[row] if bound < least else best[row]
            heading[row] = s.whole[_EXCESS, row] / _WHOLE + heading[row] / 2
            heading[row] *= tried[row] > 0 or heading[row] > 0
            norm += heading[row] * heading[row]
        least, length = min(least, bound), stride * (min(bound - needed, abs(bound) / 5) + abs(bound) / 1000) / norm
        for row in range(rows):
            tried[row] = max(tried[row] + length * heading[row], 0.0)
    return bound - needed


@inlined
def _split(t: Any, s: Any, top: int) -> None:
    """Replace the case by two: a node is unused or paid for, a block is out or in, or a demand goes either way."""
    status, node, chosen, stake, most = t.status[top], -1, -1, -1, -np.inf
    for r in range(t.resource.shape[1]):
        t.paid[top + 1, r], earned = t.paid[top, r], 0
        for at in range(t.first[r], t.first[r + 1]):
            earned += t.block[VALUE, t.user[at]] * (status[t.user[at]] == OPEN)
        if t.resource[USERS, r] > 2 and earned > stake:
            node, stake, most = r, earned, 0.35 * t.resource[VALUE, r] * (t.resource[USERS, r] - 2)
    for e in range(len(s.block)):
        s.direction[top + 1, e], b, prices = s.direction[top, e], s.block[e], s.price[e]
        doubt = abs(prices[0] - prices[1]) if status[b] == IN else max(-t.block[GAIN, b], -t.block[GAIN, b] // 2)
        score = 5 * (min(prices[0], prices[1]) + t.block[VALUE, b] / 2 + 1) * s.coarse[e] / _WHOLE - doubt
        if _is_loose(t.status[top, s.block[e]], s.direction[top, e]) and score > most:
            chosen, most = e, score
    for b in range(len(status)):
        t.status[top + 1, b] = status[b]
    for row in range(s.multipliers.shape[1]):
        s.multipliers[top + 1, row] = s.multipliers[top, row]
    s.route[top + 1] = s.route[top]
    t.height[0] += 1
    if chosen < 0:
        t.paid[top + 1, node] = 1
        for at in range(t.first[node], t.first[node + 1]):
            status[t.user[at]] = OUT
    elif status[s.block[chosen]] == OPEN:
        status[s.block[chosen]], t.status[top + 1, s.block[chosen]] = OUT, IN
    else:
        cheaper = s.price[chosen, 1] < s.price[chosen, 0]
        s.direction[top, chosen], s.direction[top + 1, chosen] = 1 - cheaper, cheaper


@kernel
def search_spans(t: Any, s: Any, steps: int) -> int:
    for _ in range(steps):
        top = t.height[0] - 1
        if top < 0:
            return REFUTED
        may_fit, settled_any = _load(t, s, top)
        if may_fit and settled_any:
            continue
        value, room, chosen, still_open = settle(t, top)
        route_cost, undirected = _route_cost(t, s, top), 0
        for e in range(len(s.block)):
            undirected += t.status[top, s.block[e]] == IN and s.direction[top, e] == UNDIRECTED
        needed, is_possible = t.threshold + route_cost - value, may_fit and room >= 0 and route_cost >= 0
        if is_possible and chosen and not undirected and needed < 0:
            return SURVIVES
        margin = _margin(t, s, top, needed) if is_possible and still_open + undirected else 0
        if margin <= 0:
            t.height[0] -= 1
            continue
        # A dearer direction, a block with a loss, or the lack of one with a gain, lowers the bound by that much.
        for e in range(len(s.block)):
            b, prices = s.block[e], s.price[e]
            loss = abs(prices[0] - prices[1]) + max(-t.block[GAIN, b], 0) * (t.status[top, b] == OPEN)
            if t.status[top, b] != OUT and s.direction[top, e] == UNDIRECTED and loss >= margin:
                s.direction[top, e], settled_any = prices[1] < prices[0], settled_any or t.status[top, b] == IN
        for b in range(t.status.shape[1]):
            if t.status[top, b] == OPEN and abs(t.block[GAIN, b]) >= margin:
                t.status[top, b], settled_any = IN if t.block[GAIN, b] > 0 else OUT, True
        if not settled_any:
            _split(t, s, top)
    return UNFINISHED
