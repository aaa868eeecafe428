"""Cycles of the fibre map, for the solvers."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache
from heapq import heappop, heappush
from itertools import pairwise

from sonet.model.design import Route
from sonet.model.fibre_map import FibreMap

# Beyond either, a map's cycles are not listed.
_MOST_ROUTES, _MOST_STEPS = 3_000, 400_000


def shortest_route(fibres: FibreMap, one: int, other: int) -> Route | None:
    """Through both sites, as the two shortest paths that share no other (Suurballe, 1974)."""
    distance, first = _shortest_path(fibres, one, other, {}, {})
    if not first:
        return None
    # A site of the first path is entered as itself, and left as its complement. That path can be walked backwards.
    backwards = {~site: site for site in first[1:-1]} | {z: ~a for a, z in pairwise(first)}
    second = _shortest_path(fibres, one, other, backwards, distance)[1]
    arcs = {*pairwise(first), *((a, z) for a, z in pairwise(max(each, ~each) for each in second) if a != z)}
    arcs -= {(z, a) for a, z in arcs}
    following, halves = dict(arcs), [[site] for a, site in sorted(arcs) if a == one]
    for half in halves:
        while half[-1] != other:
            half.append(following[half[-1]])
    return (one, *halves[0], *halves[1][-2::-1]) if second else None


@lru_cache(maxsize=10_000)
def shortest_length(fibres: FibreMap, one: int, other: int) -> int:
    return fibres.length_of(shortest_route(fibres, one, other) or ())


def _shortest_path(
    fibres: FibreMap, start: int, goal: int, backwards: dict[int, int], potential: dict[int, int]
) -> tuple[dict[int, int], list[int]]:
    """Dijkstra's search, on lengths that `potential` keeps from being negative. It stops at the goal."""
    distance, before, heap, farthest = dict[int, int](), dict[int, int](), [(0, start, start)], potential.get(goal, 0)
    while heap and goal not in distance:
        so_far, site, came_from = heappop(heap)
        if site in distance:
            continue
        distance[site], before[site], own = so_far, came_from, max(site, ~site)
        if site in backwards:
            heappush(heap, (so_far, backwards[site], site))
        for neighbour, length in fibres.spans_at[own].items() if site < 0 or site not in backwards else ():
            if neighbour not in distance and backwards.get(neighbour) != ~own:
                reduced = length + potential.get(own, farthest) - potential.get(neighbour, farthest)
                heappush(heap, (so_far + reduced, neighbour, site))
    path = [goal] if goal in distance else []
    while path and path[-1] != start:
        path.append(before[path[-1]])
    return distance, path[::-1]


@lru_cache(maxsize=4)
def all_routes(fibres: FibreMap) -> list[Route] | None:
    """The shortest first. None if there are too many."""
    routes, steps = [], 0
    for first in range(fibres.sites):
        is_free = _on_cycles(fibres, first)
        path, branches = [first], [iter(fibres.spans_at[first])]
        while path and is_free[first] + len(path) > 1:
            site, steps = next(branches[-1], None), steps + 1
            if site is None:
                is_free[path.pop()], _ = True, branches.pop()
            elif site == first:
                routes += [tuple(path)] if len(path) > 2 and path[1] < path[-1] else []
            elif is_free[site]:
                is_free[site] = False
                path.append(site)
                branches.append(iter(fibres.spans_at[site]))
            if len(routes) > _MOST_ROUTES or steps > _MOST_STEPS:
                return None
        steps += fibres.sites
    return sorted(routes, key=fibres.length_of)


def _on_cycles(fibres: FibreMap, first: int) -> list[bool]:
    """By site: whether it is left once those before `first` are taken away, and then all dead ends."""
    is_left = [site >= first for site in range(fibres.sites)]
    degree = [sum(is_left[other] for other in spans) for spans in fibres.spans_at]
    waiting = [site for site in range(first, fibres.sites) if degree[site] < 2]
    while waiting:
        if is_left[site := waiting.pop()]:
            is_left[site] = False
            for other in fibres.spans_at[site]:
                degree[other] -= 1
                waiting += [other] * (degree[other] < 2)
    return is_left


def blocks_of(spans: Iterable[tuple[int, int]]) -> list[set[int]]:
    """The largest groups of sites that no one site's loss would part. A span on no cycle is a block of two."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    for a, z in spans:
        neighbours[a].append(z)
        neighbours[z].append(a)
    # Hopcroft and Tarjan (1973). NetworkX has this, but takes longer to import than a small map takes to solve.
    blocks, depth, lowest = [], dict[int, int](), dict[int, int]()
    for root in (site for site in neighbours if site not in depth):
        path, unplaced, depth[root], lowest[root] = [(root, iter(neighbours[root]), 0)], [root], 0, 0
        while path:
            site, others, since = path[-1]
            if (other := next(others, None)) is None:
                path.pop()
                if path and lowest[site] >= depth[path[-1][0]]:
                    blocks.append({path[-1][0], *unplaced[since:]})
                    del unplaced[since:]
                elif path:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[site])
            elif other in depth:
                lowest[site] = min(lowest[site], depth[other])
            else:
                depth[other] = lowest[other] = len(path)
                path.append((other, iter(neighbours[other]), len(unplaced)))
                unplaced.append(other)
    return blocks


def reach(fibres: FibreMap, start: int, lost: Collection[int] = ()) -> set[int]:
    """The sites still joined to `start` after the loss of one site, or of the span between two."""
    reached, waiting = {start}, [start]
    while waiting:
        for other in fibres.spans_at[site := waiting.pop()]:
            if other not in reached and {*lost} not in ({other}, {site, other}):
                reached.add(other)
                waiting.append(other)
    return reached
