"""Does any ring earn more than a threshold? Branch and bound in 64-bit integers.

A ring is a nonempty set of blocks. It earns their profit less the cost of the resources that they need. Its blocks
and resources must fit the capacity, it may hold only so many resources, and it holds no pair of rivals.

Soundness rests on `_bound` and on each split covering both cases. Every other choice affects only the speed.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sonet.checker.outcome import REFUTED, SURVIVES, UNFINISHED, Clock
from sonet.compiling.functions import inlined, kernel

OUT, OPEN, IN = 0, 1, 2
# The multiplier is for the whole capacity, and coarse weights count 2^40ths of that.
BITS, _HALF_BITS, _LARGEST_MULTIPLIER = 40, 20, 2**40
# Rows of the table of blocks, and of the table of resources.
VALUE, _WEIGHT, _COARSE, GAIN, _LOAD, _FRESH = range(6)
USERS = GAIN


class RingProblem(NamedTuple):
    """The pricing problem of a leaf, for one tariff."""

    capacity: int
    most_resources: int
    threshold: int
    profit: list[int]
    weight: list[int]
    needs: list[set[int]]
    cost: list[int]
    resource_weight: list[int]
    rivals: list[list[int]]
    # For a search on a map.
    tariff: int = 0
    block_of: Mapping[int, int] = {}  # by item, without those that it cannot hold


class _RingTables(NamedTuple):
    capacity: int
    most_resources: int
    threshold: int
    block: np.ndarray
    resource: np.ndarray
    # Resource r is needed by the blocks user[first[r]:first[r + 1]], and `charge` is what each pays towards it.
    first: np.ndarray
    user: np.ndarray
    charge: np.ndarray
    rivals: np.ndarray
    # The stack of cases to search: each block's status, the resources paid for, and the multiplier last used.
    status: np.ndarray
    paid: np.ndarray
    multiplier: np.ndarray
    height: np.ndarray


def some_ring_passes(problem: RingProblem, clock: Clock) -> bool:
    tables = tables_of(problem)
    return not clock.refutes(lambda steps: _search(tables, steps), 1 + 500_000 // len(tables.user))


def tables_of(problem: RingProblem, other_splits: int = 0) -> _RingTables:
    def table(values: list[int], weights: list[int]) -> np.ndarray:
        coarse = [(min(weight, problem.capacity) << BITS) // problem.capacity for weight in weights]
        return np.array([values, weights, coarse, *[[0] * len(values)] * 3], np.int64)

    uses = sorted((resource, block) for block, needs in enumerate(problem.needs) for resource in needs)
    blocks, resources = len(problem.profit), len(problem.cost)
    height = blocks + other_splits + 2 + (0 if any(problem.resource_weight) else resources)
    total_weight = max(sum(problem.weight) + sum(problem.resource_weight), problem.capacity)
    profit = sum(problem.profit)
    multiplier = max(profit - sum(problem.cost), profit // 20) * problem.capacity // total_weight
    tables = _RingTables(
        *problem[:3],
        table(problem.profit, problem.weight),
        table(problem.cost, problem.resource_weight),
        np.searchsorted([resource for resource, _ in uses], np.arange(resources + 1)),
        np.array([block for _, block in uses], np.uint32),
        np.zeros(len(uses), np.int64),
        np.array(problem.rivals, np.int64).reshape(-1, 2),
        np.zeros((height, blocks), np.int8),
        np.zeros((height, resources), np.int8),
        np.full(height, min(multiplier, _LARGEST_MULTIPLIER)),
        np.ones(1, np.int64),
    )
    tables.status[0] = OPEN
    return tables


@inlined
def scaled(coarse: int, multiplier: int) -> int:
    """coarse * multiplier >> BITS, taken in two halves so that nothing overflows."""
    upper, lower = multiplier >> _HALF_BITS, multiplier & (2**_HALF_BITS - 1)
    return (coarse * upper + (coarse * lower >> _HALF_BITS)) >> _HALF_BITS


@inlined
def settle(t: Any, top: int) -> tuple[int, int, int, int]:
    """Draw the consequences of the blocks that are in. Returns their value, the coarse room left (negative if
    they break a limit), how many they are, and how many blocks are still open."""
    status, block, resource = t.status[top], t.block, t.resource
    value, room, coarse, places, chosen, still_open = 0, t.capacity, 1 << BITS, t.most_resources, 0, 0
    for pair in range(len(t.rivals)):
        for side in range(2):
            if status[t.rivals[pair, side]] == IN:
                if status[t.rivals[pair, 1 - side]] == IN:
                    return 0, -1, 0, 0
                status[t.rivals[pair, 1 - side]] = OUT
    for b in range(len(status)):
        block[_LOAD, b], block[_FRESH, b] = block[_WEIGHT, b], 0
        if status[b] == IN:
            value, room = value + block[VALUE, b], room - block[_WEIGHT, b]
            coarse, chosen = coarse - block[_COARSE, b], chosen + 1
    for r in range(resource.shape[1]):
        for at in range(t.first[r], t.first[r + 1]):
            t.paid[top, r] |= status[t.user[at]] == IN
        if t.paid[top, r]:
            value, room = value - resource[VALUE, r], room - resource[_WEIGHT, r]
            coarse, places = coarse - resource[_COARSE, r], places - 1
        else:
            for at in range(t.first[r], t.first[r + 1]):
                block[_LOAD, t.user[at]] += resource[_WEIGHT, r]
                block[_FRESH, t.user[at]] += 1
    for b in range(len(status)):
        if status[b] == OPEN and (block[_LOAD, b] > room or block[_FRESH, b] > places):
            status[b] = OUT
        still_open += status[b] == OPEN
    for r in range(resource.shape[1]):
        resource[USERS, r] = 0
        for at in range(t.first[r], t.first[r + 1]):
            is_user = (status[t.user[at]] == OPEN) & (t.paid[top, r] == 0)
            resource[USERS, r] += is_user
            t.charge[at] *= is_user
    return value, coarse if room >= 0 and places >= 0 else -1, chosen, still_open


@inlined
def charge_users(t: Any, top: int, multiplier: int) -> None:
    """Each unpaid resource takes from its open users' gains at most what it costs, its weight included."""
    status, gain = t.status[top], t.block[GAIN]
    for at in range(len(t.user)):
        gain[t.user[at]] -= t.charge[at]
    for r in range(t.resource.shape[1]):
        if t.resource[USERS, r]:
            # Charge the users that gain most, down to a level at which the charges come to no more than is owed.
            owed, level, count = t.resource[VALUE, r] + scaled(t.resource[_COARSE, r], multiplier), -(2**62), -1
            for at in range(t.first[r], t.first[r + 1]):
                gain[t.user[at]] += t.charge[at]
            while True:
                total = above = 0
                for at in range(t.first[r], t.first[r + 1]):
                    counts = (status[t.user[at]] == OPEN) & (gain[t.user[at]] > level)
                    total, above = total + gain[t.user[at]] * counts, above + counts
                if above == count or not above:
                    break
                level, count = max(level, -((owed - total) // above)), above
            for at in range(t.first[r], t.first[r + 1]):
                t.charge[at] = max(gain[t.user[at]] - level, 0) * (status[t.user[at]] == OPEN)
                gain[t.user[at]] -= t.charge[at]


@inlined
def _bound(t: Any, top: int, room: int, multiplier: int) -> tuple[int, int]:
    """The most that open blocks can add, and the coarse capacity that this would use.

    This is a Lagrangian relaxation. Capacity costs the multiplier, and a block's gain is its profit less that and its
    charges. Roundings only ever raise the bound.
    """
    status, gain = t.status[top], t.block[GAIN]
    for b in range(len(status)):
        gain[b] = t.block[VALUE, b] - scaled(t.block[_COARSE, b], multiplier)
    charge_users(t, top, multiplier)
    bound, used = scaled(room, multiplier) + 1, 0
    for b in range(len(status)):
        gains = (status[b] == OPEN) & (gain[b] > 0)
        bound, used = bound + gain[b] * gains, used + t.block[_COARSE, b] * gains
    for r in range(t.resource.shape[1]):
        for at in range(t.first[r], t.first[r + 1] if t.resource[_COARSE, r] and t.resource[USERS, r] else 0):
            gains = (status[t.user[at]] == OPEN) & (gain[t.user[at]] > 0)
            used += gains * (t.resource[_COARSE, r] >> (t.resource[USERS, r] > 1))
    return bound, used


@inlined
def _margin(t: Any, top: int, room: int, value: int) -> int:
    """The bound's excess over the threshold, at the last of a few multipliers.

    Once one multiplier was too low and one too high, the next is where their tangents cross. Where profit is nearly in
    proportion to weight, only that very multiplier will do.
    """
    margin, multiplier, stride, least = 0, t.multiplier[top], 0.1, 2**62
    low = high = (-1, 0, 0)  # a multiplier, its margin, and the coarse room that it leaves
    for _ in range(4 if top else 20):
        bound, used = _bound(t, top, room, multiplier)
        margin = value + bound - t.threshold
        if margin <= 0:
            break
        if margin < least:
            least, t.multiplier[top] = margin, multiplier
        tried = multiplier, margin, room - used
        low, high = (tried, high) if used > room else (low, tried)
        if 0 <= low[0] < high[0]:
            between = high[0] - low[0]
            crossing = ((low[1] - high[1]) * 2.0**BITS + high[2] * float(between)) / (high[2] - low[2])
            multiplier = low[0] + (int(crossing) if 0 < crossing < between else between // 2)
        else:
            raised = max(multiplier, t.multiplier[-1] / 20) * (1 + stride)
            multiplier = int(raised if used > room else multiplier / (1 + stride))
            multiplier, stride = min(multiplier, _LARGEST_MULTIPLIER), min(1.5 * stride, 1.0)
    return margin


@inlined
def _split(t: Any, top: int, room: int) -> None:
    """Replace the case by two: a resource is unused or paid for, or else a block is out or in."""
    status, score, multiplier = t.status[top], t.block[GAIN], t.multiplier[top]
    best_block, best_resource, resource_score = -1, -1, 0
    for b in range(len(status)):
        share = min(t.block[_COARSE, b] / (room + 1), 1.0)
        score[b] = min(score[b], 0) + int(5 * scaled(t.block[_COARSE, b], multiplier) * share)
    for r in range(t.resource.shape[1]):
        t.paid[top + 1, r] = t.paid[top, r]
        if t.resource[_WEIGHT, r] and t.resource[USERS, r] > 1:
            for at in range(t.first[r], t.first[r + 1]):
                score[t.user[at]] += t.resource[VALUE, r] + scaled(t.resource[_COARSE, r], multiplier)
        elif t.resource[VALUE, r] * (t.resource[USERS, r] - 1) > resource_score:
            best_resource, resource_score = r, t.resource[VALUE, r] * (t.resource[USERS, r] - 1)
    for b in range(len(status)):
        t.status[top + 1, b] = status[b]
        if status[b] == OPEN and (best_block < 0 or score[b] > score[best_block]):
            best_block = b
    t.multiplier[top + 1] = multiplier
    t.height[0] += 1
    if best_resource >= 0 and resource_score > score[best_block]:
        t.paid[top + 1, best_resource] = 1
        for at in range(t.first[best_resource], t.first[best_resource + 1]):
            status[t.user[at]] = OUT
    else:
        status[best_block], t.status[top + 1, best_block] = OUT, IN


@kernel
def _search(t: Any, steps: int) -> int:
    for _ in range(steps):
        top = t.height[0] - 1
        if top < 0:
            return REFUTED
        value, room, chosen, still_open = settle(t, top)
        if room >= 0 and chosen and value > t.threshold:
            return SURVIVES
        margin = _margin(t, top, room, value) if room >= 0 and still_open else 0
        if margin <= 0:
            t.height[0] -= 1
            continue
        # Taking a block with a loss, or leaving one with a gain, lowers the bound by that much.
        settled_any = False
        for b in range(t.status.shape[1]):
            if t.status[top, b] == OPEN and abs(t.block[GAIN, b]) >= margin:
                t.status[top, b], settled_any = IN if t.block[GAIN, b] > 0 else OUT, True
        if not settled_any:
            _split(t, top, room)
    return UNFINISHED
