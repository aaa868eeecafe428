"""Slots for the circuits of one ring, each the same all along its path. On a BLSR this colours circular arcs.

Loads that fit do not guarantee a plan. A sweep round the ring gives each circuit the slots that are soonest needed
again. One that is left without then takes the slots where it evicts least, and so on (Blöchliger and Zufferey, 2008).
"""

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sonet.model.circuits import Slots

# Evicting a circuit from its earlier slots costs as much as evicting one that has been placed so many times.
_STAYING_WEIGHT = 10
# A need tries so often to take those slots back, with so many evictions. The tries times the needs have a limit.
_RETURNS, _RETURN_STEPS, _MOST_WORK = 3, 30, 20_000


class SlotNeed(NamedTuple):
    """It needs so many slots, in aligned runs of a width, on `length` sections from `start`.

    A section leads from one ADM to the next, and a UPSR is a single section. A set of slots is a bit set.
    """

    start: int
    length: int
    amount: int
    width: int
    held: int = 0  # the slots that it had before
    is_fixed: bool = False  # it must keep them
    is_live: bool = False  # it cannot go on another ring instead


def bits_of(slots: Slots) -> int:
    return sum((1 << last) - (1 << first - 1) for first, last in slots)


def slots_of(bits: int) -> Slots:
    stretches = []
    while bits:
        lowest = bits & -bits
        beyond = (bits + lowest) & ~bits
        stretches.append((lowest.bit_length(), beyond.bit_length() - 1))
        bits -= beyond - lowest
    return tuple(stretches)


@lru_cache(maxsize=2_000)
def coloured(needs: tuple[SlotNeed, ...], sections: int, slots: int, steps: int) -> tuple[int, ...]:
    """Return each need's slots in the best plan after so many evictions, or 0 where it has none."""
    passing = [0] * sections
    for need in needs:
        for section in range(need.start + 1, need.start + need.length):
            passing[section % sections] += need.amount
    plan = _swept(needs, sections, slots, passing.index(min(passing)))
    return tuple(plan if all(plan) else _Evictions(needs, sections, slots, plan).best_after(steps))


@lru_cache(maxsize=2_000)
def least_moved(needs: tuple[SlotNeed, ...], sections: int, slots: int, plan: tuple[int, ...]) -> tuple[int, ...]:
    """Return a complete plan, given one. Each need in turn takes back its earlier slots, unless more then move."""

    def moved(each: Sequence[int]) -> list[int]:
        return [at for at, (need, bits) in enumerate(zip(needs, each, strict=True)) if need.held not in (0, bits)]

    for at in (moved(plan) * _RETURNS)[: _MOST_WORK // len(needs)]:
        if (held := needs[at].held) == plan[at]:
            continue
        rivals = [other for other, bits in enumerate(plan) if bits & held and _meet(needs[other], needs[at], sections)]
        trial = [0 if other in rivals else bits for other, bits in enumerate(plan)]
        trial[at] = held
        trial = _Evictions(needs, sections, slots, trial).best_after(_RETURN_STEPS)
        if all(trial) and len(moved(trial)) <= len(moved(plan)):
            plan = tuple(trial)
    return plan


def _meet(one: SlotNeed, other: SlotNeed, sections: int) -> bool:
    return (one.start - other.start) % sections < other.length or (other.start - one.start) % sections < one.length


class _Evictions:
    """A local search on partial plans. A need weighs more each time that it is placed, so hard ones come to stay."""

    def __init__(self, needs: Sequence[SlotNeed], sections: int, slots: int, plan: list[int]) -> None:
        self._needs, self._plan, self._slots = needs, plan, slots
        self._passed = [np.arange(need.start, need.start + need.length) % sections for need in needs]
        # By section and slot: a need's position. One more, which weighs nothing, holds the free slots.
        self._holder = np.full((sections, slots), len(needs))
        self._amount, self._weight = np.array([*(need.amount for need in needs), 0]), np.append(np.ones(len(needs)), 0)
        for at, (need, bits) in enumerate(zip(needs, plan, strict=True)):
            for first, last in slots_of(bits):
                self._holder[self._passed[at], first - 1 : last] = at
            if bits and bits == need.held:
                self._weight[at] = np.inf if need.is_fixed else _STAYING_WEIGHT

    def best_after(self, steps: int) -> list[int]:
        rng, best = random.Random(0), list(self._plan)
        waiting = [at for at, bits in enumerate(best) if not bits]
        least, hopeless = self._shortfall(waiting), [at for at in waiting if self._needs[at].is_fixed]
        waiting = [at for at in waiting if at not in hopeless]
        for _ in range(steps):
            if not waiting:
                break
            at = waiting.pop(rng.randrange(len(waiting)))
            if (evicted := self._place(at)) is None:
                hopeless.append(at)
            else:
                waiting += evicted
            if (shortfall := self._shortfall([*waiting, *hopeless])) < least:
                best, least = list(self._plan), shortfall
        return best

    def _shortfall(self, missing: Sequence[int]) -> tuple[int, int]:
        return sum(self._needs[at].is_live for at in missing), sum(self._needs[at].amount for at in missing)

    def _place(self, at: int) -> list[int] | None:
        """Return the needs that it evicts, or None if fixed ones leave it no room."""
        need, holder, passed = self._needs[at], self._holder, self._passed[at]
        # A larger need is evicted whole, however little of it is in the way.
        prices = self._weight * np.maximum(self._amount / need.amount, 1)
        by_slot = prices[holder[passed, : self._slots - self._slots % need.width]].sum(axis=0)
        costs = by_slot.reshape(-1, need.width).sum(axis=1)
        runs = costs.argsort(kind="stable")[: need.amount // need.width]
        if len(runs) * need.width < need.amount or np.isinf(costs[runs[-1]]):
            return None
        taken = passed[:, None], (runs[:, None] * need.width + np.arange(need.width)).ravel()
        evicted = sorted({*holder[taken].ravel().tolist()} - {len(self._needs)})
        for other in evicted:
            holder[holder == other] = len(self._needs)
            if self._plan[other] == self._needs[other].held:
                self._weight[other] = 1
            self._plan[other] = 0
        holder[taken], self._weight[at] = at, self._weight[at] + 1
        self._plan[at] = sum(1 << run * need.width for run in runs.tolist()) * ((1 << need.width) - 1)
        return evicted


def _swept(needs: Sequence[SlotNeed], sections: int, slots: int, cut: int) -> list[int]:
    def turn(at: int) -> tuple[int, ...]:
        start, length, _, width, held, _, is_live = needs[at]
        ahead = (start - cut) % sections
        return not held, not is_live, -width, ahead + length <= sections, ahead, -length

    used, found = [0] * sections, [0] * len(needs)
    for at in sorted(range(len(needs)), key=turn):
        need = needs[at]
        around = used[need.start :] + used[: need.start]
        free = (1 << slots) - 1
        for bits in around[: need.length]:
            free &= ~bits
        found[at] = need.held * (need.held & free == need.held) if need.held else _chosen(need, free, around, slots)
        for section in range(need.start, need.start + need.length):
            used[section % sections] |= found[at]
    return found


def _chosen(need: SlotNeed, free: int, around: Sequence[int], slots: int) -> int:
    """`around` has the slots in use on each section, from the need's first."""
    starts, covered = free, 1
    while covered < need.width:
        starts &= starts >> min(covered, need.width - covered)
        covered *= 2
    starts &= _every(need.width, slots)
    wanted, chosen = need.amount // need.width, 0
    if starts.bit_count() < wanted:
        return 0
    for soon in (*around[need.length :], starts):
        taken = _lowest(starts & soon, wanted)
        chosen, starts, wanted = chosen | taken, starts & ~taken, wanted - taken.bit_count()
        if not wanted:
            break
    return chosen * ((1 << need.width) - 1)


@lru_cache(maxsize=256)
def _every(width: int, slots: int) -> int:
    """Return the slots at which an aligned run of this width may start."""
    return ((1 << slots // width * width) - 1) // ((1 << width) - 1)


def _lowest(bits: int, count: int) -> int:
    if bits.bit_count() <= count:
        return bits
    too_few, enough = count - 1, bits.bit_length()
    while too_few + 1 < enough:
        middle = (too_few + enough) // 2
        if (bits & (1 << middle) - 1).bit_count() < count:
            too_few = middle
        else:
            enough = middle
    return bits & (1 << enough) - 1
