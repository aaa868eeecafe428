"""Slots for the circuits of one ring, each the same all along its path. On a BLSR this colours circular arcs.

Loads that fit do not guarantee a plan. A sweep round the ring gives each circuit the slots that are soonest needed
again. If some are left without, the sweep starts elsewhere and serves them first (Joslin and Clements, 1999).
"""

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sonet.model.circuits import Slots


class SlotNeed(NamedTuple):
    """It needs so many slots, in aligned runs of a width, on `length` sections from `start`.

    A section leads from one ADM to the next, and a UPSR is a single section. A set of slots is a bit set.
    """

    start: int
    length: int
    amount: int
    width: int
    held: int = 0  # the slots that it has already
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


def coloured(needs: Sequence[SlotNeed], sections: int, slots: int, sweeps: int) -> list[int]:
    """Return each need's slots in the best of so many sweeps, or 0 where it has none."""
    rng, load = random.Random(0), [0] * sections
    for need in needs:
        for section in range(need.start + 1, need.start + need.length):
            load[section % sections] += need.amount
    cuts = sorted(range(sections), key=load.__getitem__)
    urgency, best, least = [0] * len(needs), list[int](), (0, 0)
    for sweep in range(sweeps if sections > 1 else 1):
        found = _swept(needs, sections, slots, cuts[sweep % len(cuts)], urgency)
        missing = [at for at, bits in enumerate(found) if not bits]
        if not missing:
            return found
        shortfall = sum(needs[at].is_live for at in missing), sum(needs[at].amount for at in missing)
        best, least = (found, shortfall) if not best or shortfall < least else (best, least)
        urgency = [each if rng.random() < 3 / 4 else 0 for each in urgency]
        for at in missing:
            urgency[at] = 1 + max(urgency)
    return best


def _swept(needs: Sequence[SlotNeed], sections: int, slots: int, cut: int, urgency: Sequence[int]) -> list[int]:
    def turn(at: int) -> tuple[int, ...]:
        start, length, _, width, held, is_live = needs[at]
        ahead = (start - cut) % sections
        return not held, not is_live, -urgency[at], -width, ahead + length <= sections, ahead, -length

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
