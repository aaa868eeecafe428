"""`bts`, `dmn`, `dmn2` and `xts`: tabu search, and what to do when it stagnates."""

import numpy as np

from sonet.heuristics.tabu.walk import Walk
from sonet.model.settings import DIVERSIFICATIONS
from sonet.running.board import Task


def bts(walk: Walk) -> Task:
    """Basic tabu search: it just walks on."""
    while True:
        yield from walk.descend()


def dmn(walk: Walk) -> Task:
    """Diversification by multiple neighbourhoods (Aringhieri and Dell'Amico): empty the lightest ring."""
    while True:
        yield from walk.descend()
        used = walk.used_rings()
        empty_ring(walk, used[walk.state.load[used].argmin()])


def dmn2(walk: Walk) -> Task:
    """Choose evenly among three diversifications (Pelleau, Van Hentenryck and Truchet), or those asked for."""
    named = dict(zip(DIVERSIFICATIONS, (empty_random_ring, restart, move_at_random), strict=True))
    names = walk.options.diversify.split("+") if walk.options.diversify else DIVERSIFICATIONS
    choices = [walk.own.diversify] if walk.own.diversify else [named[name] for name in names]
    while True:
        yield from walk.descend()
        choices[walk.rng.integers(len(choices))](walk)


def xts(walk: Walk) -> Task:
    """Exploring tabu search: go back and take the best second-best move still on the list."""
    walk.remember_detours()
    while True:
        yield from walk.descend()
        memory = walk.memory
        best = memory.detour_value.argmin()
        if memory.detour_value[best] < np.inf:
            memory.detour_value[best] = np.inf
            walk.jump(memory.detours[best])


def empty_ring(walk: Walk, ring: int) -> None:
    """Each item goes to the other ring where the objective is least."""
    others = np.setdiff1d(walk.used_rings(), ring)
    for item in walk.items_on(ring) if len(others) else ():
        walk.take_best_of(np.full(len(others), item), others)


def empty_random_ring(walk: Walk) -> None:
    empty_ring(walk, walk.rng.choice(walk.used_rings()))


def restart(walk: Walk) -> None:
    walk.jump(walk.random_design())


def move_at_random(walk: Walk) -> None:
    """Make m random moves, m from 1 to the ring count."""
    for _ in range(walk.rng.integers(1, len(walk.used_rings()) + 1)):
        item = walk.rng.integers(walk.network.items, size=1)
        fresh = np.flatnonzero(walk.state.size == 0)[:1]
        rings = np.setdiff1d(np.append(walk.used_rings(), fresh), walk.state.ring_of[item])
        walk.take_best_of(item, walk.rng.choice(rings, 1))
