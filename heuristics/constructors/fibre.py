"""Greedy designs on a map: from nothing, or from the rings of an earlier design."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sonet.model.design import Design, Route
from sonet.model.network import Network
from sonet.problems.ring_loading import directions, forward_spans
from sonet.problems.routes import all_routes, shortest_route
from sonet.running.deadline import Deadline


class Outline(NamedTuple):
    """What is known of an earlier ring. Its demands need not fit it, nor lie on its route."""

    edges: Sequence[int]
    tariff: int | None = None
    route: Route = ()
    forward: Sequence[bool] = ()


def outlines_of(design: Design) -> list[Outline]:
    assert design.tariff is not None and design.routes is not None and design.forward is not None
    rings = zip(design.by_ring(), design.tariff.tolist(), design.routes, strict=True)
    return [
        Outline(design.item[at].tolist(), tariff, route, design.forward[at].tolist()) for at, tariff, route in rings
    ]


class _RoutedRing:
    def __init__(self, network: Network, tariff: int, route: Route) -> None:
        self.network, self.tariff, self.route = network, tariff, route
        self.place = {site: at for at, site in enumerate(route)}
        self.forward: dict[int, bool] = {}
        self.members: set[int] = set()
        self.traffic, self.load = 0, [0] * len(route)  # the load is as if it were a BLSR

    def _spans(self, u: int, v: int, is_forward: bool) -> list[int]:
        start, end = (self.place[u], self.place[v]) if is_forward else (self.place[v], self.place[u])
        return [*range(start, end)] if start < end else [*range(start, len(self.route)), *range(end)]

    def way_for(self, u: int, v: int, demand: int, wanted: bool | None = None) -> bool | None:
        """Whether the demand goes forward, or None if it does not fit."""
        tariffs = self.network.all_tariffs
        room, width = tariffs.capacity[self.tariff] - demand, len(self.members | {u, v})
        if u not in self.place or v not in self.place or width > tariffs.max_nodes[self.tariff]:
            return None
        is_blsr = self.network.fibre_map.is_blsr[self.tariff]
        if not is_blsr and self.traffic > room:
            return None
        loads = {way: [self.load[span] for span in self._spans(u, v, way)] for way in (True, False)}
        ways = [way for way in loads if not is_blsr or max(loads[way]) <= room]
        return min(ways, key=lambda way: (way != wanted, sum(loads[way]) + demand * len(loads[way])), default=None)

    def add(self, edge: int, u: int, v: int, demand: int, is_forward: bool) -> None:
        self.forward[edge], self.traffic = is_forward, self.traffic + demand
        self.members |= {u, v}
        for span in self._spans(u, v, is_forward):
            self.load[span] += demand

    def cost_of(self, *nodes: int) -> int:
        tariffs = self.network.all_tariffs
        return sum(
            tariffs.adm_cost[self.tariff]
            for node in {*nodes} - self.members
            if not tariffs.installed[self.tariff, node]
        )

    def cheapest_tariff(self) -> int:
        tariffs, fibres, width = self.network.all_tariffs, self.network.fibre_map, len(self.members)
        fits = (np.where(fibres.is_blsr, max(self.load), self.traffic) <= tariffs.capacity) & (
            width <= tariffs.max_nodes
        )
        costs = width * tariffs.adm_cost + tariffs.ring_cost + fibres.length_cost * fibres.length_of(self.route)
        return (
            self.tariff
            if self.tariff >= tariffs.types
            else int(np.lexsort((costs[: tariffs.types], ~fits[: tariffs.types]))[0])
        )


class _Filling:
    def __init__(self, network: Network) -> None:
        self.network, self.tariffs, self.edges = network, network.all_tariffs, network.edges()
        self.rings: list[_RoutedRing] = []
        self.rings_at: list[list[_RoutedRing]] = [[] for _ in range(network.fibre_map.sites)]
        self.is_placed = np.zeros(len(self.edges), bool)
        # The roomiest first.
        size = np.where(network.fibre_map.is_blsr, 3.0, 1.0) * self.tariffs.capacity
        self.types = np.argsort(-size[: self.tariffs.types], kind="stable").tolist()
        for tariff in range(self.tariffs.types, len(self.tariffs.capacity)):
            self.open(tariff, network.fibre_map.own_route[tariff])

    def open(self, tariff: int, route: Route) -> _RoutedRing:
        self.rings.append(ring := _RoutedRing(self.network, tariff, route))
        for site in route:
            self.rings_at[site].append(ring)
        return ring

    def put(self, edge: int, ring: _RoutedRing, is_forward: bool | None) -> None:
        if is_forward is not None and not self.is_placed[edge]:
            ring.add(edge, *self.edges[edge], is_forward)
            self.is_placed[edge] = True

    def ways(self, ring: _RoutedRing, edges: Sequence[int], given: Sequence[bool] = ()) -> Iterable[tuple[int, bool]]:
        """For those of the edges that lie on its route."""
        on_route = [edge for edge in edges if all(end in ring.place for end in self.edges[edge][:2])]
        if given:
            return zip(edges, given, strict=True)
        capacity = (
            self.tariffs.capacity[ring.tariff] if self.network.fibre_map.is_blsr[ring.tariff] else self.network.total
        )
        found = directions(forward_spans(self.network, ring.route, on_route), self.network.demand[on_route], capacity)
        return zip(on_route, found.tolist(), strict=True)

    def ring_for(self, outline: Outline) -> _RoutedRing | None:
        tariff = self.types[0] if outline.tariff is None else outline.tariff
        if tariff >= self.tariffs.types:
            return self.rings[tariff - self.tariffs.types]
        nodes, fibres = {end for edge in outline.edges for end in self.edges[edge][:2]}, self.network.fibre_map
        route = outline.route or max(all_routes(fibres) or [()], key=lambda each: len(nodes.intersection(each)))
        route = route or shortest_route(fibres, *self.edges[outline.edges[0]][:2]) or ()
        return self.open(tariff, route) if route else None

    def place(self, edge: int) -> None:
        """Where it needs the fewest new ADMs, or else on a ring of its own. With no route at all, nowhere."""
        u, v, demand = self.edges[edge]
        for ring in sorted((each for each in self.rings_at[u] if v in each.place), key=lambda each: each.cost_of(u, v)):
            if (way := ring.way_for(u, v, demand)) is not None:
                return self.put(edge, ring, way)
        if route := shortest_route(self.network.fibre_map, u, v):
            ring = self.open(min(self.types, key=lambda each: self.tariffs.capacity[each] < demand), route)
            self.put(edge, ring, bool(ring.way_for(u, v, demand)))
        return None


def greedy_design(network: Network, deadline: Deadline, outlines: Sequence[Outline] = ()) -> Design | None:
    """It may have too many rings, or kept demands that do not fit. None if time runs out, or a demand has no route."""
    filling, kept_on = _Filling(network), network.all_tariffs.kept_on
    for ring in filling.rings:
        for edge, is_forward in filling.ways(ring, np.flatnonzero(kept_on == ring.tariff).tolist()):
            filling.put(edge, ring, is_forward)
    for outline in outlines:
        if outline.edges and (old := filling.ring_for(outline)):
            for edge, is_forward in filling.ways(old, outline.edges, outline.forward):
                filling.put(edge, old, old.way_for(*filling.edges[edge], is_forward))
    for edge in np.argsort(-network.demand, kind="stable").tolist():
        if not filling.is_placed[edge]:
            filling.place(edge)
        if deadline.passed or not filling.is_placed[edge]:
            return None
    rings = [ring for ring in filling.rings if ring.forward]
    ring_of, forward = np.zeros(network.items, np.int64), np.zeros(network.items, bool)
    for number, ring in enumerate(rings):
        ring_of[[*ring.forward]], forward[[*ring.forward]] = number, [*ring.forward.values()]
    tariff = np.array([ring.cheapest_tariff() for ring in rings])
    return Design(np.arange(network.items), ring_of, None, tariff, tuple(ring.route for ring in rings), forward)
