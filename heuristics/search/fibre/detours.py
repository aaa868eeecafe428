"""New routes from old ones: a stretch between two ADMs gives way to a detour through another site."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, signed
from sonet.heuristics.search.tuning import MAP
from sonet.model.fibre_map import FibreMap
from sonet.running.randomness import below, uniform

_FREE, _BLOCKED, _REACHED, _SETTLED = range(4)
_RELEASED = MAP.released


class Paths(NamedTuple):
    """The map, in which the spans at a site are sliced by `first`, and room for a search on it."""

    first: np.ndarray
    neighbour: np.ndarray
    length: np.ndarray
    state: np.ndarray
    distance: np.ndarray
    before: np.ndarray
    frontier: np.ndarray
    place: np.ndarray

    @classmethod
    def on(cls, fibres: FibreMap) -> "Paths":
        first = np.cumsum([0, *map(len, fibres.spans_at)])
        neighbour, length = np.array([span for spans in fibres.spans_at for span in spans.items()]).T
        state, before, frontier, place = np.zeros((4, fibres.sites), np.int64)
        # Of two ways that are as long, the one with fewer spans is the better.
        return cls(first, neighbour.copy(), length + 1e-3, state, np.zeros(fibres.sites), before, frontier, place)


@inlined
def _nearest(paths: Paths, start: int, goal: int, generator: np.ndarray) -> int:
    """Run Dijkstra's search on blurred lengths, to the goal, or if that is -1 to any blocked site. Else return -1."""
    state, distance, frontier, size, found = paths.state, paths.distance, paths.frontier, 1, -1
    frontier[0], distance[start] = start, 0.0
    while size and found < 0:
        best = 0
        for at in range(size):
            best = at if distance[frontier[at]] < distance[frontier[best]] else best
        site, size = frontier[best], size - 1
        frontier[best] = frontier[size]
        if site == goal or (state[site] == _BLOCKED and site != start):
            found = site
            continue
        state[site] = max(state[site], _SETTLED * (state[site] != _BLOCKED))
        for at in range(paths.first[site], paths.first[site + 1]):
            other, further = paths.neighbour[at], distance[site] + paths.length[at] * (1 + uniform(generator) / 2)
            is_end = state[other] == _BLOCKED and (goal < 0 or other == goal) and other != start
            if (state[other] == _FREE or is_end) and distance[other] < 0:
                frontier[size], size = other, size + 1
                distance[other], paths.before[other] = further, site
            elif state[other] != _SETTLED and further < distance[other]:
                distance[other], paths.before[other] = further, site
    for site in range(len(state)):
        distance[site], state[site] = -1.0, state[site] == _BLOCKED
    return found


@inlined
def _detour(
    paths: Paths, route: np.ndarray, is_kept: np.ndarray, via: int, new: np.ndarray, generator: np.ndarray
) -> bool:
    """A route has its number of sites first. The new one passes `via`."""
    size = route[0]
    paths.state[:] = _FREE
    for at in range(size):
        paths.state[route[1 + at]], paths.place[route[1 + at]] = _BLOCKED, at
    near = via if paths.state[via] == _BLOCKED else _nearest(paths, via, -1, generator)
    if near < 0:
        return False
    start = paths.place[near] + size - below(generator, 2)
    end = start + 1
    while end - start < size - 1 and (not is_kept[route[1 + start % size]] or uniform(generator) < _RELEASED):
        start -= 1
    while end - start < size - 1 and (not is_kept[route[1 + end % size]] or uniform(generator) < _RELEASED):
        end += 1
    for at in range(start + 1, end):
        paths.state[route[1 + at % size]] = _FREE
    # The part that stays is listed towards the end that is joined first.
    count, is_reversed = size - (end - start - 1), below(generator, 2)
    for at in range(count):
        new[1 + at] = route[1 + (start + size - at if is_reversed else end + at) % size]
    for goal in (signed(via), new[1]):
        if paths.state[goal] == _BLOCKED and goal != new[1]:
            continue
        site, last, added = goal, new[count], 0
        if _nearest(paths, last, goal, generator) < 0:
            return False
        while site != last:
            site, added = paths.before[site], added + 1
        site, count = goal, count + added
        for at in range(added):
            new[count - at], paths.state[site], site = site, _BLOCKED, paths.before[site]
        if goal == new[1]:
            break
    new[0] = count - 1
    return new[0] > 2


@kernel
def vary(
    paths: Paths,
    routes: np.ndarray,
    adms: np.ndarray,
    wanted: np.ndarray,
    is_kept: np.ndarray,
    depth: int,
    generator: np.ndarray,
) -> None:
    """Fill the rows of `routes` with chains of detours from the first. They keep the ADMs, and take in wanted sites."""
    paths.distance[:] = -1.0
    for row in range(1, len(routes)):
        route = routes[row - 1 if (row - 1) % depth else 0]
        via = wanted[below(generator, len(wanted))]
        if (row - 1) % depth == 0:
            is_kept[:] = False
        for node in adms:
            is_kept[node] = True
            has_it = False
            for site in route[1 : 1 + route[0]]:
                has_it |= site == node
            via = via if has_it or below(generator, 3) == 0 else node
        if _detour(paths, route, is_kept, via, routes[row], generator):
            is_kept[via] = True
        else:
            for at in range(1 + route[0]):
                routes[row, at] = route[at]
