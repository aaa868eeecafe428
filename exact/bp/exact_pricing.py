"""Exact pricing: branch and bound for a ring whose value passes a threshold.

The bound is a Lagrangian relaxation (Fisher, 1981). It has a multiplier on the capacity, and shares each unpaid
resource's cost among the open blocks that need it. Any multiplier and any shares give a valid bound, so a few sweeps
improve them and nothing needs undoing. The checker's `ring_search` must find as good a multiplier: tune both together.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, inlined, kernel, signed, unsigned
from sonet.exact.bp.subproblem import Blocks
from sonet.exact.bp.tuning import TUNING

EXHAUSTED, FOUND, PAUSED = range(3)
OUT, OPEN, IN = -1, 0, 1
DEPTH, VISITED = range(2)
_TUNING = constants(TUNING)
# A multiplier's first stride, and the least that a rising one is, as shares of the first multiplier.
_FIRST_STRIDE, _LEAST_SHARE = 0.1, 0.05


class PricingSearch(NamedTuple):
    """A search in progress. The first `counters[DEPTH]` rows of `status`, `paid` and `multiplier` are its stack."""

    profit: np.ndarray
    cost: np.ndarray
    status: np.ndarray
    paid: np.ndarray
    multiplier: np.ndarray
    counters: np.ndarray
    charge: np.ndarray  # by position in `Blocks.user`
    gain: np.ndarray
    # What is still open in the subproblem at hand: blocks, unpaid resources, and those resources' users.
    open_block: np.ndarray
    open_resource: np.ndarray
    slot_first: np.ndarray
    slot: np.ndarray
    slot_user: np.ndarray


class Settled(NamedTuple):
    """What a subproblem has settled, and the lengths of its open lists."""

    value: float
    room: int
    chosen: int
    blocks: int
    resources: int


def new_search(blocks: Blocks, profit: np.ndarray, cost: np.ndarray, other_branches: int = 0) -> PricingSearch:
    count, resources, slots = len(profit), len(cost), len(blocks.user)
    depths = count + other_branches + 2 + (0 if blocks.resource_weight.any() else resources)
    weight = blocks.weight.sum(dtype=float, where=blocks.weight <= blocks.capacity)
    weight += blocks.resource_weight.sum(dtype=float)
    lists = [np.zeros(length + 1, np.uint32) for length in (count, resources, resources, slots, slots)]
    return PricingSearch(
        profit,
        cost,
        np.zeros((depths, count), np.int8),
        np.zeros((depths, resources), bool),
        np.full(depths, max(profit.sum() - cost.sum(), _LEAST_SHARE * profit.sum(), 1) / max(weight, 1)),
        np.array([1, 0]),
        np.zeros(slots),
        np.zeros(count),
        *lists,
    )


@inlined
def take(blocks: Blocks, search: PricingSearch, top: int, block: int) -> None:
    search.status[top, block] = IN
    for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
        search.paid[top, blocks.need[at]] = True
    for at in range(blocks.rival_first[block], blocks.rival_first[block + 1]):
        search.status[top, blocks.rival[at]] = OUT


@inlined
def survey(blocks: Blocks, search: PricingSearch, top: int) -> Settled:
    """Add up what is settled, rule out the blocks that no longer fit, and list the rest."""
    value, room, places, chosen, count = 0.0, blocks.capacity, blocks.max_resources, 0, 0
    for resource in range(len(search.cost)):
        paid = search.paid[top, resource]
        value, places = value - paid * search.cost[resource], places - paid
        room -= paid * blocks.resource_weight[resource]
    for block in range(len(search.profit)):
        inside = search.status[top, block] == IN
        value, room = value + inside * search.profit[block], room - inside * blocks.weight[block]
        chosen += inside
    for block in range(len(search.profit)):
        if search.status[top, block] == OPEN:
            weight, fresh = blocks.weight[block], 0
            for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
                resource = blocks.need[unsigned(at)]
                unpaid = not search.paid[top, resource]
                weight, fresh = weight + unpaid * blocks.resource_weight[resource], fresh + unpaid
            if weight > room or fresh > places:
                search.status[top, block] = OUT
            else:
                search.open_block[count] = block
                count += 1
    resources = slots = unsigned(0)
    for resource in range(len(search.cost)):
        if not search.paid[top, resource]:
            for at in range(blocks.user_first[resource], blocks.user_first[resource + 1]):
                user = blocks.user[unsigned(at)]
                search.slot[slots], search.slot_user[slots] = at, user
                slots = unsigned(slots + (search.status[top, user] == OPEN))
            search.open_resource[resources] = resource
            resources = unsigned(resources + (slots > search.slot_first[resources]))
            search.slot_first[resources] = slots
    return Settled(value, room if places >= 0 else -1, chosen, count, signed(resources))


@inlined
def share_out(search: PricingSearch, start: int, end: int, cost: float) -> None:
    """Take the cost from the users with most to gain, down to a common level."""
    total, count = -cost, end - start
    for at in range(start, end):
        user = search.slot_user[unsigned(at)]
        search.gain[user] += search.charge[search.slot[unsigned(at)]]
        total += search.gain[user]
    level = total / count
    while count > 1:
        total, above = -cost, 0
        for at in range(start, end):
            gain = search.gain[search.slot_user[unsigned(at)]]
            total, above = total + gain * (gain > level), above + (gain > level)
        if above >= count or not above:
            break
        level, count = total / above, above
    for at in range(start, end):
        user = search.slot_user[unsigned(at)]
        charge = search.charge[search.slot[unsigned(at)]] = max(search.gain[user] - level, 0.0)
        search.gain[user] -= charge


@inlined
def _sweep(blocks: Blocks, search: PricingSearch, fixed: Settled, multiplier: float) -> tuple[float, float]:
    """Return the bound at this multiplier, and about how much capacity it would use."""
    for at in range(fixed.blocks):
        block = search.open_block[at]
        search.gain[block] = search.profit[block] - multiplier * blocks.weight[block]
    for at in range(search.slot_first[fixed.resources]):
        search.gain[search.slot_user[at]] -= search.charge[search.slot[at]]
    for at in range(fixed.resources):
        resource = search.open_resource[at]
        cost = search.cost[resource] + multiplier * blocks.resource_weight[resource]
        share_out(search, signed(search.slot_first[at]), signed(search.slot_first[at + 1]), cost)
    bound, used = fixed.value + multiplier * fixed.room, 0.0
    for at in range(fixed.blocks):
        block = search.open_block[at]
        bound, used = bound + max(search.gain[block], 0.0), used + blocks.weight[block] * (search.gain[block] > 0)
    for at in range(fixed.resources):
        # Only SRAP resources weigh anything, and each has at most two users.
        one, other = search.slot_user[search.slot_first[at]], search.slot_user[unsigned(search.slot_first[at + 1] - 1)]
        gaining = (search.gain[one] > 0) + (search.gain[other] > 0)
        used += blocks.resource_weight[search.open_resource[at]] * gaining / 2
    return bound, used


@inlined
def _bound(blocks: Blocks, search: PricingSearch, top: int, fixed: Settled, threshold: float) -> float:
    """Step towards the best multiplier. Once it lies between two tries, goes to where their tangents meet."""
    multiplier, stride, least, bound = search.multiplier[top], _FIRST_STRIDE, np.inf, np.inf
    below, below_height, below_slope = above, above_height, above_slope = -1.0, 0.0, 0.0
    for _ in range(_TUNING.sweeps if search.counters[VISITED] > 1 else _TUNING.root_sweeps):
        bound, used = _sweep(blocks, search, fixed, multiplier)
        if bound < least:
            least, search.multiplier[top] = bound, multiplier
        if bound <= threshold:
            break
        slope = fixed.room - used
        if slope < 0:
            below, below_height, below_slope = multiplier, bound - slope * multiplier, slope
        else:
            above, above_height, above_slope = multiplier, bound - slope * multiplier, slope
        if 0 <= below < above:
            meeting = (below_height - above_height) / (above_slope - below_slope)
            multiplier = meeting if below < meeting < above else (below + above) / 2
        else:
            raised = max(multiplier, _LEAST_SHARE * search.multiplier[-1]) * (1 + stride)
            multiplier = raised if slope < 0 else multiplier / (1 + stride)
            stride = min(1.5 * stride, 1.0)
    return bound


@inlined
def _branch(blocks: Blocks, search: PricingSearch, top: int, fixed: Settled) -> None:
    """Split on the block or resource where the bound is loosest. `gain` becomes the blocks' scores."""
    multiplier, resource, resource_score = search.multiplier[top], -1, 0.0
    for at in range(fixed.resources):
        each, start, end = search.open_resource[at], search.slot_first[at], search.slot_first[at + 1]
        score = search.cost[each] * (end - start - 1.0)
        if not blocks.resource_weight[each] and score > resource_score:
            resource, resource_score = signed(each), score
    for at in range(fixed.blocks):
        each = search.open_block[at]
        bulk = float(blocks.weight[each]) * blocks.weight[each] / max(fixed.room, 1)
        search.gain[each] = min(search.gain[each], 0.0) + _TUNING.bulk * multiplier * bulk
    for at in range(fixed.resources):
        each, start, end = search.open_resource[at], search.slot_first[at], search.slot_first[at + 1]
        if blocks.resource_weight[each] and end - start > 1:
            for slot in range(start, end):
                search.gain[search.slot_user[slot]] += search.cost[each] + multiplier * blocks.resource_weight[each]
    block = search.open_block[0]
    for at in range(fixed.blocks):
        if search.gain[search.open_block[at]] > search.gain[block]:
            block = search.open_block[at]
    for each in range(len(search.profit)):
        search.status[top + 1, each] = search.status[top, each]
    for each in range(len(search.cost)):
        search.paid[top + 1, each] = search.paid[top, each]
    search.multiplier[top + 1] = multiplier
    search.counters[DEPTH] += 1
    if resource >= 0 and resource_score > search.gain[block]:
        search.paid[top + 1, resource] = True
        for at in range(blocks.user_first[resource], blocks.user_first[resource + 1]):
            search.status[top, blocks.user[at]] = OUT
    else:
        search.status[top, block] = OUT
        take(blocks, search, unsigned(top + 1), block)


@kernel
def search_on(blocks: Blocks, search: PricingSearch, threshold: float, steps: int) -> int:
    """Search on for `steps` subproblems. After FOUND, the ring is on top of the stack."""
    for _ in range(steps):
        if not search.counters[DEPTH]:
            return EXHAUSTED
        search.counters[VISITED] += 1
        top = unsigned(search.counters[DEPTH] - 1)
        fixed = survey(blocks, search, top)
        if fixed.room >= 0 and fixed.chosen and fixed.value > threshold:
            return FOUND
        bound = _bound(blocks, search, top, fixed, threshold) if fixed.room >= 0 and fixed.blocks else -np.inf
        if bound <= threshold:
            search.counters[DEPTH] -= 1
            continue
        changed = False
        for at in range(fixed.blocks):
            block = search.open_block[at]
            if bound + search.gain[block] <= threshold:
                search.status[top, block], changed = OUT, True
            elif bound - search.gain[block] <= threshold and search.status[top, block] == OPEN:
                take(blocks, search, top, block)
                changed = True
        if not changed:
            _branch(blocks, search, top, fixed)
    return PAUSED


def look_for_ring(
    blocks: Blocks, profit: np.ndarray, cost: np.ndarray, threshold: float
) -> Iterator[np.ndarray | None]:
    """Yield None after each slice of work, and a ring if one passes the threshold."""
    search = new_search(blocks, profit, cost)
    while (outcome := search_on(blocks, search, threshold, 1 + TUNING.slice_work // len(blocks.user))) == PAUSED:
        yield None
    if outcome == FOUND:
        yield search.status[search.counters[DEPTH] - 1] == IN
