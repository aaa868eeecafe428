"""The routes that a round may choose from: all of a small map's, or else variations on those in use."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from sonet.compiling.functions import WORD_BITS
from sonet.heuristics.search.fibre.detours import Paths, vary
from sonet.heuristics.search.tuning import MAP
from sonet.model.design import Route
from sonet.model.fibre_map import FibreMap
from sonet.model.network import Network, toy_network
from sonet.model.route_limits import RouteLimits
from sonet.problems.routes import all_routes, allowed_route, shortest_route


class RouteTable:
    """The shortest come first. A row of `sites` has their number, and then the sites."""

    def __init__(self, fibres: FibreMap, own: Sequence[Route], others: np.ndarray) -> None:
        """`own_at` has the positions of the `own` routes. Of the others, those with the same spans count once."""
        rows = np.concatenate([rows_of(own, fibres), others])
        row, at = (np.arange(rows.shape[1] - 1) < rows[:, :1]).nonzero()
        site, following = rows[row, 1 + at], rows[row, 1 + (at + 1) % rows[row, 0]]
        spans, starts = np.array(fibres.spans()), row.searchsorted(np.arange(len(rows)))
        span = (spans[:, 0] * fibres.sites + spans[:, 1]).searchsorted(
            np.minimum(site, following) * fibres.sites + np.maximum(site, following)
        )
        length = np.add.reduceat(spans[span, 2], starts)
        mark = np.add.reduceat(np.random.default_rng(0).integers(2**48, size=len(spans))[span], starts)
        kept = np.union1d(np.arange(len(own)), np.unique(mark, return_index=True)[1])
        kept = kept[np.lexsort((rows[kept, 0], length[kept]))]
        place = np.full((len(rows), fibres.sites), -1, np.int32)
        place[row, site] = at
        self._sites, self.length, self.place = rows[kept], length[kept], place[kept]
        self._passed = kept, row, span, spans[:, :2]
        self.own_at = np.argsort(kept, kind="stable")[: len(own)]

    def route(self, at: int) -> Route:
        return tuple(self._sites[at, 1 : 1 + self._sites[at, 0]].tolist())

    def exposure(self, limits: RouteLimits | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return `MapProblem.clashes`, `first_scarce` and `scarce`."""
        kept, row, span, steps = self._passed
        if limits is None:
            return np.zeros(len(kept), np.int64), np.zeros(len(kept) + 1, np.int64), np.zeros(0, np.int64)
        span_at = {(a, z): at for at, (a, z) in enumerate(steps.tolist())}
        passes = np.zeros((row.max() + 1, len(steps)), np.int8)
        np.add.at(passes, (row, span), 1)
        passes, groups = passes[kept], defaultdict(list)
        for step, names in limits.risks.items():
            for name in names:
                groups[name].append(span_at[step])
        clashes = np.zeros(len(kept), np.int64)
        for members in groups.values():
            clashes += (np.count_nonzero(passes[:, members], axis=1) - 1).clip(0)
        scarce = passes[:, [span_at[step] for step in limits.spare]]
        route, at = scarce.nonzero()
        return clashes, np.append(0, scarce.sum(axis=1).cumsum()), at.repeat(scarce[route, at])

    def passing(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return `MapProblem.place` and `MapProblem.routes_at`, for these nodes."""
        place = np.ascontiguousarray(self.place[:, nodes])
        passes = np.pad(place >= 0, ((0, -len(place) % WORD_BITS), (0, 0))).reshape(-1, WORD_BITS, len(nodes))
        return place, (passes << np.arange(WORD_BITS, dtype=np.uint64)[:, None]).sum(axis=1, dtype=np.uint64)


class RoutePool:
    def __init__(self, fibres: FibreMap, generator: np.ndarray) -> None:
        self._fibres, self._paths, self._generator = fibres, Paths.on(fibres), generator
        self._listed = None if (listed := all_routes(fibres)) is None else rows_of(listed, fibres)
        self._allowed = cache(partial(allowed_route, fibres))

    @property
    def lists_all(self) -> bool:
        return self._listed is not None

    def table_for(self, own: Sequence[Route], part: Network, nodes: np.ndarray, slot_of: np.ndarray) -> RouteTable:
        """`own` has the slots' routes, and `nodes` the sites of the part's nodes."""
        if self._listed is not None:
            return RouteTable(self._fibres, own, self._listed)
        rows, ends = [], np.array([part.source, part.target])
        if self._fibres.is_spur:
            paths = [shortest_route(self._fibres, *pair) or () for pair in np.unique(nodes[ends.T], axis=0).tolist()]
            return RouteTable(self._fibres, own, rows_of(paths, self._fibres))
        for slot, route in enumerate(own[: slot_of.max() + 1]):
            has_adm = np.bincount(ends[:, slot_of == slot].ravel(), minlength=len(nodes)) > 0
            wanted, count = nodes[ends[:, has_adm[ends].any(axis=0)].ravel()], int(np.count_nonzero(slot_of == slot))
            rows.append(self.variations(route, nodes[has_adm], wanted, MAP.variations * (count + 2), MAP.variations))
        if self._fibres.limits:  # few detours may be allowed, so each demand brings a route that is
            pairs = np.unique(np.sort(nodes[ends.T]), axis=0).tolist()
            rows.append(rows_of([found for pair in pairs if (found := self._allowed(*pair))], self._fibres))
        longest = max(own, key=len)
        rows.append(self.variations(longest, nodes[:0], nodes[ends.ravel()], MAP.long_routes, MAP.long_routes))
        return RouteTable(self._fibres, own, np.concatenate(rows))

    def variations(self, route: Route, adms: np.ndarray, wanted: np.ndarray, count: int, depth: int) -> np.ndarray:
        rows = np.repeat(rows_of([route], self._fibres), 1 + count, axis=0)
        vary(self._paths, rows, adms, wanted, np.zeros(self._fibres.sites, bool), depth, self._generator)
        return rows


def rows_of(routes: Sequence[Route], fibres: FibreMap) -> np.ndarray:
    """Return them as rows, with room for a detour to close on its first site."""
    rows = np.zeros((len(routes), fibres.sites * (2 if fibres.is_spur else 1) + 2), np.int64)
    for row, route in zip(rows, routes, strict=True):
        row[: 1 + len(route)] = len(route), *route
    return rows


def load_kernels() -> None:
    toy = toy_network(has_routes=True)
    RoutePool(toy.fibre_map, np.ones(1, np.uint64)).variations((0, 1, 2), toy.source, toy.source, 0, 1)
