"""The question of `ring_search`, for blocks of nodes on dense traffic: a search for each number of blocks.

A criterion is a sum with a term for each block in a ring, and a term of 0 or more for each pair. A ring passes if its
value and its room both end above 0. So then does any mix of the two (a surrogate relaxation), which often fails sooner.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sonet.checker.outcome import REFUTED, SURVIVES, UNFINISHED, Clock, Rejected
from sonet.checker.restated import ceil_div
from sonet.checker.searches.ring_search import RingProblem
from sonet.compiling.functions import inlined, kernel

# These keep every sum below 2^63. A mix counts the room in 2^20ths of the capacity.
_MOST_BLOCKS, _BITS, _LARGEST_MULTIPLIER = 256, 20, 2**24


class _WidthTables(NamedTuple):
    pair: np.ndarray  # [criterion, block, block]
    order: np.ndarray  # each row's blocks, the largest term first
    apart: np.ndarray
    potential: np.ndarray
    best: np.ndarray
    # By the number of blocks still to choose: the criteria, what each block would add, and the candidates.
    total: np.ndarray
    gain: np.ndarray
    candidate: np.ndarray
    more: np.ndarray


def some_ring_passes(problem: RingProblem, clock: Clock) -> bool:
    """Each resource is a demand, needed by the one or two blocks at its ends."""
    if (count := len(problem.profit)) > _MOST_BLOCKS:
        raise Rejected(f"The search by width takes at most {_MOST_BLOCKS} nodes.")
    start, own, pair = _criteria(problem)
    fits, apart = own[1] >= -problem.capacity, np.zeros((count, count), bool)
    for one, other in problem.rivals:
        apart[one, other] = apart[other, one] = True
    order = np.argsort(-pair).astype(np.uint32)
    # Only a guide to the best mix for each width.
    potentials = 2.0 * own[:, :, None] + np.insert(np.take_along_axis(pair, order, 2)[..., :-1], 0, 0, 2).cumsum(2)
    reach = 2 * start[:, None] + np.sort(potentials, 1)[:, ::-1].cumsum(1).diagonal(axis1=1, axis2=2)
    for width in range(1, count + 1):
        criteria, rows = [1, 0, 2 + reach[2:, width - 1].argmin()], width + 1
        stack = np.tile(start[criteria], (rows, 1)), np.tile(own[criteria], (rows, 1, 1)), np.tile(fits, (rows, 1))
        potential, best = np.zeros((2, count + 1), np.int64)
        t = _WidthTables(pair[criteria], order[criteria], apart, potential, best, *stack, np.array([width]))
        if not clock.refutes(partial(_search, t), 20_000):
            return True
    return False


def _criteria(problem: RingProblem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each criterion's constant, and its terms by block and by pair. The value and the room come first, then mixes."""
    count, capacity, users = len(problem.profit), problem.capacity, [list[int]() for _ in problem.cost]
    own, pair = np.zeros((2, count), np.int64), np.zeros((2, count, count), np.int64)
    for block, needs in enumerate(problem.needs):
        own[0, block] = problem.profit[block] - sum(problem.cost[each] for each in needs)
        own[1, block] = -min(sum(problem.resource_weight[each] for each in needs), capacity + 1)
        for each in needs:
            users[each].append(block)
    shared = [(*ends, problem.cost[at], problem.resource_weight[at]) for at, ends in enumerate(users) if len(ends) == 2]
    one, other, *terms = np.array(shared, np.int64).reshape(-1, 4).T
    for criterion in range(2):
        np.add.at(pair[criterion], (one, other), terms[criterion])
    pair += pair.transpose(0, 2, 1)
    # Rounded up, so that a ring that fits still has room of 0 or more.
    coarse = [-(-(np.minimum(each, capacity).astype(object) << _BITS) // capacity) for each in (own[1], pair[1])]
    dearest = max(sum(problem.profit), sum(problem.cost))
    typical = ceil_div(16 * dearest * capacity, max(sum(problem.resource_weight), 1))
    multipliers = [min(typical << doublings >> _BITS + 6, _LARGEST_MULTIPLIER) for doublings in range(11)]
    start = [-problem.threshold, capacity + 1, *(-16 * problem.threshold + (each << _BITS) for each in multipliers)]
    own, pair = (
        np.array([*exact, *(16 * exact[0] + multiplier * room.astype(np.int64) for multiplier in multipliers)])
        for exact, room in zip((own, pair), coarse, strict=True)
    )
    return np.array(start, np.int64), own, pair


@inlined
def _can_pass(t: Any, more: int, criterion: int) -> bool:
    """Twice a candidate's potential is twice its gain, plus its `more - 1` largest terms with other candidates.

    Any `more` candidates add at most their potentials. One that fails even with the best others is dropped.
    """
    candidate, ranked = t.candidate[more], 0
    for b in range(len(candidate)):
        if candidate[b]:
            potential, left = 2 * t.gain[more, criterion, b], more - 1
            for other in t.order[criterion, b]:
                if left == 0:
                    break
                counts = candidate[other] & (other != b)
                potential, left = potential + counts * t.pair[criterion, b, other], left - counts
            t.potential[b], at, ranked = potential, ranked, min(ranked + 1, more)
            while at > 0 and t.best[at - 1] < potential:
                t.best[at], at = t.best[at - 1], at - 1
            t.best[at] = potential
    if ranked < more:
        return False
    rest = 2 * t.total[more, criterion]
    for at in range(more - 1):
        rest += t.best[at]
    for b in range(len(candidate)):
        candidate[b] &= rest + t.potential[b] > 0
    return rest + t.best[more - 1] > 0


@kernel
def _search(t: Any, steps: int) -> int:
    for _ in range(steps):
        more = t.more[0]
        if more == len(t.total):
            return REFUTED
        if more == 0 and t.total[0, 0] > 0 and t.total[0, 1] > 0:
            return SURVIVES
        is_alive, chosen = more > 0, -1
        for criterion in range(3):
            is_alive = is_alive and _can_pass(t, more, criterion)
        for b in range(t.candidate.shape[1] if is_alive else 0):
            if t.candidate[more, b] and (chosen < 0 or t.potential[b] > t.potential[chosen]):
                chosen = b
        t.more[0] += 1 if chosen < 0 else -1
        if chosen >= 0:
            # First the rings with this block. On return to this case, it is no longer a candidate.
            t.candidate[more, chosen] = False
            for b in range(t.candidate.shape[1]):
                t.candidate[more - 1, b] = t.candidate[more, b] & ~t.apart[chosen, b]
                for criterion in range(3):
                    t.gain[more - 1, criterion, b] = t.gain[more, criterion, b] + t.pair[criterion, chosen, b]
            for criterion in range(3):
                t.total[more - 1, criterion] = t.total[more, criterion] + t.gain[more, criterion, chosen]
    return UNFINISHED
