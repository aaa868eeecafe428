"""Routes on the fibre map, for the solvers: its cycles, or on a spur its folded paths."""

from collections.abc import Mapping
from functools import lru_cache
from heapq import heappop, heappush
from itertools import combinations, islice, pairwise
from math import inf

import numpy as np

from sonet.model.blocks import folded
from sonet.model.design import Route
from sonet.model.fibre_map import FibreMap
from sonet.model.fibres import route_of_arcs, spans_along
from sonet.model.route_limits import Step

# Beyond either, a map's cycles are not listed.
_MOST_ROUTES, _MOST_STEPS = 3_000, 400_000
# So many sites are looked at for one detour.
_DETOUR_SITES = 40
# So many ways round shared risks are tried for one route.
_MOST_DETOURS = 30


def shortest_route(fibres: FibreMap, one: int, other: int) -> Route | None:
    """Through both sites, as the two shortest paths that share no other (Suurballe, 1974)."""
    distance, first = _shortest_path(fibres, one, other, {}, {})
    if not first:
        return None
    if fibres.is_spur:
        return folded(first)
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


def allowed_route(
    fibres: FibreMap, one: int, other: int, kind: int | None = None, taken: Mapping[Step, int] = {}
) -> Route | None:
    """Return a short route through both sites that the limits allow a new ring of this type, or of the freest type.

    `taken` has the pairs of fibres that other rings take. On a large map, a route that exists may be missed.
    """
    if (limits := fibres.limits) is None:
        return shortest_route(fibres, one, other)
    kind = int(np.lexsort((limits.pairs, -limits.max_length))[0]) if kind is None else kind
    waiting = [
        frozenset(step for step, pairs in limits.spare.items() if pairs - taken.get(step, 0) < limits.pairs[kind])
    ]
    for barred in islice(waiting, _MOST_DETOURS):
        route = shortest_route(fibres.without(barred), one, other)
        if route and limits.allows(route, fibres.length_of(route), kind, taken):
            return route
        if route and fibres.length_of(route) <= limits.max_length[kind]:
            waiting += [barred | {step} for clash in limits.clashes(route)[:1] for step in clash]
    listed = (all_routes(fibres) or ()) if len(waiting) > _MOST_DETOURS else ()
    passing = (route for route in listed if one in route and other in route)
    return next((route for route in passing if limits.allows(route, fibres.length_of(route), kind, taken)), None)


@lru_cache(maxsize=10_000)
def shortest_length(fibres: FibreMap, one: int, other: int) -> int:
    return fibres.length_of(shortest_route(fibres, one, other) or ())


def _shortest_path(
    fibres: FibreMap, start: int, goal: int, backwards: dict[int, int], potential: dict[int, int]
) -> tuple[dict[int, int], list[int]]:
    """Dijkstra's search, on lengths that `potential` keeps from being negative. It stops at the goal."""
    distance, before, heap, farthest = dict[int, int](), {start: start}, [(0, start)], potential.get(goal, 0)
    best: dict[int, float] = {goal: inf}
    while heap and goal not in distance:
        so_far, site = heappop(heap)
        if site in distance:
            continue
        distance[site], own = so_far, max(site, ~site)
        if site in backwards and so_far < best.get(backwards[site], inf) and backwards[site] not in distance:
            best[backwards[site]], before[backwards[site]] = so_far, site
            heappush(heap, (so_far, backwards[site]))
        here = so_far + potential.get(own, farthest)
        for length, neighbour in fibres.nearest_first[own] if site < 0 or site not in backwards else ():
            if here + length - farthest >= best[goal]:
                break  # no longer span can lead to a shorter way
            further = here + length - potential.get(neighbour, farthest)
            if further < best.get(neighbour, inf) and neighbour not in distance and backwards.get(neighbour) != ~own:
                best[neighbour], before[neighbour] = further, site
                heappush(heap, (further, neighbour))
    path = [goal] if goal in distance else []
    while path and path[-1] != start:
        path.append(before[path[-1]])
    return distance, path[::-1]


def long_route(fibres: FibreMap, route: Route) -> Route:
    """It passes those sites and most of those near them, for its spans give way to detours for as long as any can."""
    if fibres.is_spur:
        return route
    following, waiting = dict(spans_along(route)), list(route)
    while waiting:
        start = waiting.pop()
        end, before, queue = following[start], {start: start}, [start]
        for site in queue:
            if site != start and end in fibres.spans_at[site]:
                while end != start:
                    following[site], site, end = end, before[site], site
                    waiting.append(end)
                break
            fresh = (other for _, other in fibres.nearest_first[site] if other not in following and other not in before)
            for other in islice(fresh, max(_DETOUR_SITES - len(queue), 0)):
                before[other] = site
                queue.append(other)
    return route_of_arcs(following.items())


@lru_cache(maxsize=64)
def all_routes(fibres: FibreMap) -> list[Route] | None:
    """The shortest first. None if there are too many."""
    if fibres.is_spur:
        pairs = list(islice(combinations(range(fibres.sites), 2), _MOST_ROUTES + 1))
        paths = (folded(way_between(fibres, *pair)) for pair in pairs)
        return sorted(paths, key=fibres.length_of) if len(pairs) <= _MOST_ROUTES else None
    routes, steps = list[Route](), 0
    is_free, degree = [True] * fibres.sites, [len(spans) for spans in fibres.spans_at]

    def take_away(sites: list[int]) -> None:
        """And then all the dead ends that this leaves."""
        while sites:
            if is_free[site := sites.pop()]:
                is_free[site] = False
                for other in fibres.spans_at[site]:
                    degree[other] -= 1
                    sites += [other] * (degree[other] < 2)

    take_away([site for site in range(fibres.sites) if degree[site] < 2])
    for first in (site for site in range(fibres.sites) if is_free[site]):
        path, branches = [first], [iter(fibres.spans_at[first])]
        while path:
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
        take_away([first])
    return sorted(routes, key=fibres.length_of)


def way_between(fibres: FibreMap, start: int, goal: int) -> list[int]:
    """A shortest path, which is empty if no fibre joins them."""
    return _shortest_path(fibres, start, goal, {}, {})[1]
