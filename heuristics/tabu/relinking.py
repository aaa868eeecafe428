"""`pr1` and `pr2`: path relinking (Glover, Laguna and Martí, 2000). Both are reconstructions."""

from collections.abc import Iterator

import numpy as np

from sonet.heuristics.tabu.diversify import restart
from sonet.heuristics.tabu.elite import Elite, aligned
from sonet.heuristics.tabu.walk import Point, Walk
from sonet.running.board import Task

_SEARCHES_PER_PATH = 3


def pr1(walk: Walk) -> Task:
    """On stagnation, walk from the current design towards an elite one, and search from the best point between."""
    elite = Elite(walk.pool_size, walk.rings)
    while True:
        elite.add((yield from walk.descend()))
        best = None
        for point in path_towards(walk, elite.points[walk.rng.integers(len(elite.points))].ring_of):
            best = point if best is None or point.value < best.value else best
            yield
        if best is None:
            restart(walk)
        else:
            walk.jump(best.ring_of)


def pr2(walk: Walk) -> Task:
    """Walk between two elite designs, and search from several points on the way."""
    elite = Elite(walk.pool_size, walk.rings)
    while True:
        elite.add((yield from walk.descend()))
        if len(elite.points) > 1:
            start, guide = (elite.points[at].ring_of for at in walk.rng.choice(len(elite.points), 2, replace=False))
            walk.jump(start)
            spacing = np.count_nonzero(aligned(guide, start, walk.rings) != start) // (_SEARCHES_PER_PATH + 1) or 1
            stops: list[Point] = []
            for step, point in enumerate(path_towards(walk, guide), 1):
                if step % spacing == 0 and len(stops) < _SEARCHES_PER_PATH:
                    stops.append(point)
                yield
            for point in stops:
                walk.jump(point.ring_of)
                elite.add((yield from walk.descend()))
        restart(walk)


def path_towards(walk: Walk, guide: np.ndarray) -> Iterator[Point]:
    """Return the points strictly between here and the guide. Each step moves the cheapest item to its guide's ring."""
    goal = aligned(guide, walk.state.ring_of, walk.rings)
    while len(astray := np.flatnonzero(walk.state.ring_of != goal)) > 1:
        yield Point(walk.take_best_of(astray, goal[astray]), walk.state.ring_of.copy())
