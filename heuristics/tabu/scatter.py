"""`ss`: scatter search (Glover, Laguna and Martí, 2000). A reconstruction."""

from collections.abc import Generator

import numpy as np

from sonet.heuristics.tabu.diversify import restart
from sonet.heuristics.tabu.elite import Elite, distance
from sonet.heuristics.tabu.walk import Point, Walk
from sonet.running.board import Task


def ss(walk: Walk) -> Task:
    """Combine subsets of a reference set, half good and half diverse, and improve each offspring by tabu search."""
    good = Elite(walk.pool_size - walk.pool_size // 2, walk.rings)
    while True:
        reference = yield from _reference_set(walk, good)
        for _ in range(walk.pool_size):
            size = min(len(reference), int(walk.rng.integers(2, 4)))
            parents = [reference[at].ring_of for at in walk.rng.choice(len(reference), size, replace=False)]
            walk.jump(combine(parents, walk.rings, walk.rng))
            offspring = yield from walk.descend()
            if good.add(offspring):
                reference.append(offspring)


def _reference_set(walk: Walk, good: Elite) -> Generator[None, None, list[Point]]:
    trials = []
    for _ in range(walk.pool_size):
        trials.append((yield from walk.descend()))
        good.add(trials[-1])
        restart(walk)
    return with_diverse(good.points, trials, walk.pool_size, walk.rings)


def with_diverse(good: list[Point], trials: list[Point], size: int, rings: int) -> list[Point]:
    """Fill up with the trials that lie farthest from those already chosen."""
    chosen = list(good)
    gap = np.array([min(distance(trial.ring_of, point.ring_of, rings) for point in chosen) for trial in trials])
    while len(chosen) < size and gap.any():
        chosen.append(trials[gap.argmax()])
        gap = np.minimum(gap, [distance(trial.ring_of, chosen[-1].ring_of, rings) for trial in trials])
    return chosen


def combine(parents: list[np.ndarray], rings: int, rng: np.random.Generator) -> np.ndarray:
    """Seed a ring with a random item, and add the items that share its ring in most parents. A coin settles ties."""
    votes, child = np.stack(parents), np.full(len(parents[0]), -1)
    most = max(len(np.unique(parent)) for parent in parents)
    seeds: list[int] = []
    while len(left := np.flatnonzero(child < 0)) and len(seeds) < min(most, rings):
        seeds.append(int(rng.choice(left)))
        shared = (votes[:, left] == votes[:, [seeds[-1]]]).mean(axis=0)
        child[left[(shared > 0.5) | ((shared == 0.5) & (rng.random() < 0.5))]] = len(seeds) - 1
    # The rest join the seed that they meet most often.
    child[left] = (votes[:, left, None] == votes[:, None, seeds]).sum(axis=0).argmax(axis=1)
    return child
