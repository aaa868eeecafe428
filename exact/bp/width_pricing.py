"""Exact pricing on dense traffic: branch and bound for a quadratic knapsack, one number of blocks at a time.

A ring's value and its room are each a term for every block, plus a gain for every pair. Once the number of blocks is
known, each can gain from only so many others: the upper planes of Gallo, Hammer and Simeone (1980).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.exact.bp.exact_pricing import EXHAUSTED, FOUND, PAUSED
from sonet.exact.bp.subproblem import Blocks
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.candidates import rank_among

# A ring must end above 0 in each criterion: its value with the room at a multiplier, its value, and its room.
_RELAXED, _VALUE, _ROOM = range(3)
_MULTIPLIERS = np.append(0, 2.0 ** np.arange(-6, 5))


class Widths(NamedTuple):
    """A search in progress. The arrays from `total` on are its stack, with a row for each block that is in."""

    width: int
    pair: np.ndarray  # [criterion, block, block]
    best_first: np.ndarray  # the same shape: each row's blocks
    is_rival: np.ndarray
    potential: np.ndarray
    ranked: np.ndarray
    depth: np.ndarray
    total: np.ndarray  # [depth, criterion]
    gain: np.ndarray  # [depth, criterion, block]
    is_open: np.ndarray
    taken: np.ndarray


def look_for_ring(
    blocks: Blocks, profit: np.ndarray, cost: np.ndarray, threshold: float
) -> Iterator[np.ndarray | None]:
    """Yield None after each slice of work, and a ring if one passes the threshold."""
    count = len(profit)
    own, pair = _tables(blocks, profit, cost)
    fits = own[1] >= -blocks.capacity
    multipliers = _MULTIPLIERS * max(profit.sum(), cost.sum()) / max(blocks.resource_weight.sum(dtype=float), 1)
    mix = np.array([[1, multiplier] for multiplier in multipliers] + [[0, 1]])
    start = mix @ [-threshold, blocks.capacity + 0.5]
    own, pair = np.where(fits, mix @ own, -1e200), np.tensordot(mix, pair, 1)
    potentials = own[:, :, None] + np.sort(pair)[..., ::-1].cumsum(-1) / 2
    potentials = np.concatenate([own[:, :, None], potentials[..., :-1]], axis=2)
    bounds = start[:, None] + np.sort(potentials, axis=1)[:, ::-1].cumsum(1).diagonal(axis1=1, axis2=2)
    is_rival = np.zeros((count, count), bool)
    is_rival[np.repeat(np.arange(count), np.diff(blocks.rival_first)), blocks.rival] = True
    for width in (1 + np.flatnonzero((bounds > 0).all(axis=0))).tolist():
        criteria = [bounds[:-1, width - 1].argmin(), 0, -1]
        search = new_widths(width, start[criteria], own[criteria], pair[criteria], is_rival, fits)
        while (outcome := try_widths(search, 1 + TUNING.slice_work // count**2)) == PAUSED:
            yield None
        if outcome == FOUND:
            yield np.bincount(search.taken[:width], minlength=count) > 0
            return


def _tables(blocks: Blocks, profit: np.ndarray, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the value and the room: of each block alone, and what each pair gains by sharing its demands."""
    count, one, other = len(profit), blocks.user[blocks.user_first[:-1]], blocks.user[blocks.user_first[1:] - 1]
    spent = np.array([np.bincount(one * count + other, each, count**2) for each in (cost, blocks.resource_weight)])
    spent = spent.reshape(2, count, count)
    pair = (spent + spent.transpose(0, 2, 1)) * ~np.eye(count, dtype=bool)
    return np.array([profit, np.zeros(count)]) - pair.sum(axis=2) - spent.diagonal(axis1=1, axis2=2), pair


def new_widths(
    width: int, start: np.ndarray, own: np.ndarray, pair: np.ndarray, is_rival: np.ndarray, fits: np.ndarray
) -> Widths:
    count, rows = len(fits), width + 1
    stack = np.tile(start, (rows, 1)), np.tile(own, (rows, 1, 1)), np.tile(fits, (rows, 1)), np.zeros(rows, np.int64)
    scratch = np.zeros(count), np.zeros(count), np.zeros(1, np.int64)
    return Widths(width, pair, np.argsort(-pair).astype(np.uint32), is_rival, *scratch, *stack)


@inlined
def _may_pass(search: Widths, depth: int, criterion: int) -> bool:
    """Return whether the best blocks could lift this criterion above 0. Close those that could not be among them."""
    more, is_open, ranked, count = search.width - depth, search.is_open[depth], search.ranked, 0
    for block in range(len(is_open)):
        if is_open[block]:
            shared, wanted, row = 0.0, more - 1, search.pair[criterion, block]
            for other in search.best_first[criterion, block]:
                if not wanted:
                    break
                counts = is_open[other] & (other != block)
                shared, wanted = shared + row[other] * counts, wanted - counts
            potential = search.potential[block] = search.gain[depth, criterion, block] + shared / 2
            count += 1
            if count <= more or potential > ranked[unsigned(more - 1)]:
                rank_among(ranked, min(count, more), potential)
    if count < more:
        return False
    others = search.total[depth, criterion]
    for at in range(more - 1):
        others += ranked[at]
    for block in range(len(is_open)):
        is_open[block] &= others + search.potential[block] > 0
    return others + ranked[more - 1] > 0


@kernel
def try_widths(search: Widths, steps: int) -> int:
    for _ in range(steps):
        depth = search.depth[0]
        if depth < 0:
            return EXHAUSTED
        if depth == search.width:
            if search.total[depth, _VALUE] > 0 and search.total[depth, _ROOM] > 0:
                return FOUND
            search.depth[0] -= 1
            continue
        may_pass, block, is_open = True, -1, search.is_open[depth]
        for criterion in (_ROOM, _VALUE, _RELAXED):
            may_pass = may_pass and _may_pass(search, depth, criterion)
        for each in range(len(is_open) if may_pass else 0):
            if is_open[each] and (block < 0 or search.potential[each] > search.potential[block]):
                block = each
        if block < 0:
            search.depth[0] -= 1
            continue
        is_open[block], search.taken[depth], search.depth[0] = False, block, depth + 1
        for criterion in (_RELAXED, _VALUE, _ROOM):
            search.total[depth + 1, criterion] = search.total[depth, criterion] + search.gain[depth, criterion, block]
            for each in range(len(is_open)):
                added = search.pair[criterion, block, each]
                search.gain[depth + 1, criterion, each] = search.gain[depth, criterion, each] + added
        for each in range(len(is_open)):
            search.is_open[depth + 1, each] = is_open[each] & ~search.is_rival[block, each]
    return PAUSED
