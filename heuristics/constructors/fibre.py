"""Greedy designs on a map: from nothing, or from the rings of an earlier design."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sonet.model.design import Design, Route
from sonet.model.network import Network
from sonet.model.route_limits import Step
from sonet.model.tariffs import EITHER_WAY
from sonet.problems.ring_loading import directions, forward_spans
from sonet.problems.routes import all_routes, allowed_route, long_route, shortest_route
from sonet.running.deadline import Deadline

# A demand is offered to so many of the latest rings of each kind, so that the work grows only with the demands.
_LATEST = 30
# Past this share of the time, rings follow routes that are known already. Past the end, there is this much grace.
_HURRY_SHARE, _GRACE_SECONDS = 0.5, 1.0


class Outline(NamedTuple):
    """What is known of an earlier ring. Its demands need not fit it, nor lie on its route."""

    edges: Sequence[int]
    tariff: int | None = None
    route: Route = ()
    forward: Sequence[bool] = ()
    is_full: bool = False  # it takes no other demand, and keeps its type


class _RoutedRing:
    def __init__(self, network: Network, number: int, tariff: int, route: Route, place: Mapping[int, int]) -> None:
        self.network, self.number, self.tariff, self.route, self.place = network, number, tariff, route, place
        tariffs = network.all_tariffs
        self.capacity, self.widest = int(tariffs.capacity[tariff]), int(tariffs.max_nodes[tariff])
        self.is_blsr = bool(network.fibre_map.is_blsr[tariff])
        # No ADM can be added to such a ring.
        self.only_at = set(np.flatnonzero(tariffs.installed[tariff]).tolist()) if tariffs.is_closed[tariff] else None
        self.is_full = False
        self.forward: dict[int, bool] = {}
        self.members: set[int] = set()
        self.traffic, self.load = 0, np.zeros(len(route), np.int64)  # the load is as if it were a BLSR

    def _loads(self, u: int, v: int, is_forward: bool) -> list[np.ndarray]:
        """Return views of the spans on that way round."""
        start, end = (self.place[u], self.place[v]) if is_forward else (self.place[v], self.place[u])
        return [self.load[start:end]] if start < end else [self.load[start:], self.load[:end]]

    def may_take(self, u: int, v: int, demand: int) -> bool:
        """Return whether the demand fits, as far as can be told without the spans' loads."""
        width = len(self.members) + (u not in self.members) + (v not in self.members)
        has_room = self.is_blsr or self.traffic + demand <= self.capacity
        if self.is_full or (self.only_at is not None and not self.only_at >= {u, v}):
            return False
        return has_room and width <= self.widest and u in self.place and v in self.place

    def way_for(self, u: int, v: int, demand: int, wanted: bool | None = None) -> bool | None:
        """Return whether the demand goes forward, or None if it does not fit."""
        if not self.may_take(u, v, demand):
            return None
        crowding = {}
        for way in (True, False):
            parts = self._loads(u, v, way)
            if not self.is_blsr or all(part.max(initial=0) + demand <= self.capacity for part in parts):
                crowding[way] = sum(part.sum(dtype=float) + demand * len(part) for part in parts)
        return min(crowding, key=lambda way: (way != wanted, crowding[way]), default=None)

    def add(self, edge: int, u: int, v: int, demand: int, is_forward: bool) -> None:
        self.forward[edge], self.traffic = is_forward, self.traffic + demand
        self.members |= {u, v}
        for part in self._loads(u, v, is_forward):
            part += demand

    def cost_of(self, *nodes: int) -> int:
        tariffs = self.network.all_tariffs
        bought = sum(not tariffs.installed[self.tariff, node] for node in {*nodes} - self.members)
        return bought * tariffs.adm_cost[self.tariff]

    def cheapest_tariff(self) -> int:
        """It takes no more fibres than the type that it has."""
        tariffs, fibres, width = self.network.all_tariffs, self.network.fibre_map, len(self.members)
        if self.tariff >= tariffs.types or self.is_full:
            return self.tariff
        load = np.where(fibres.is_blsr, self.load.max(), self.traffic)
        fits = (load <= tariffs.capacity) & (width <= tariffs.max_nodes)
        if limits := fibres.limits:
            is_in_reach = fibres.length_of(self.route) <= limits.max_length
            fits[: tariffs.types] &= is_in_reach & (limits.pairs <= limits.pairs[self.tariff])
        if not fits[: tariffs.types].any():
            return self.tariff
        costs = width * tariffs.adm_cost + tariffs.ring_cost + fibres.length_cost * fibres.length_of(self.route)
        return int(np.lexsort((costs[: tariffs.types], ~fits[: tariffs.types]))[0])


class _Filling:
    def __init__(self, network: Network) -> None:
        self.network, self.tariffs, self.edges = network, network.all_tariffs, network.edges()
        self.rings: list[_RoutedRing] = []
        self.rings_with: list[list[_RoutedRing]] = [[] for _ in range(network.nodes)]  # an ADM, bought or installed
        self.rings_on: dict[Route, list[_RoutedRing]] = {}
        self.lanes_at: dict[int, list[list[_RoutedRing]]] = defaultdict(list)  # for each route that passes the site
        self.is_hurried = False
        self.taken = Counter[Step]()  # pairs of spare fibres
        self.is_placed = np.zeros(len(self.edges), bool)
        # The roomiest first.
        size = np.where(network.fibre_map.is_blsr, 3.0, 1.0) * self.tariffs.capacity
        self.types = np.argsort(-size[: self.tariffs.types], kind="stable").tolist()
        for tariff in range(self.tariffs.types, len(self.tariffs.capacity)):
            self.open(tariff, network.fibre_map.own_route[tariff])

    def open(self, tariff: int, route: Route) -> _RoutedRing:
        lane = self.rings_on.setdefault(route, [])
        place = lane[0].place if lane else {site: at for at, site in enumerate(route)}
        for site in () if lane else route:
            self.lanes_at[site].append(lane)
        ring = _RoutedRing(self.network, len(self.rings), tariff, route, place)
        lane.append(ring)
        if limits := self.network.fibre_map.limits:
            self.taken += limits.claim(route, tariff)
        self.rings.append(ring)
        for node in np.flatnonzero(self.tariffs.installed[tariff]).tolist():
            self.rings_with[node].append(ring)
        return ring

    def put(self, edge: int, ring: _RoutedRing, is_forward: bool | None) -> None:
        if is_forward is not None and not self.is_placed[edge]:
            for node in {*self.edges[edge][:2]} - ring.members:
                self.rings_with[node].append(ring)
            ring.add(edge, *self.edges[edge], is_forward)
            self.is_placed[edge] = True

    def ways(self, ring: _RoutedRing, edges: Sequence[int], given: Sequence[bool] = ()) -> Iterable[tuple[int, bool]]:
        """Return directions for those of the edges that lie on the ring's route."""
        on_route = [edge for edge in edges if all(end in ring.place for end in self.edges[edge][:2])]
        if given or not edges:
            return zip(edges, given, strict=True)
        if not ring.is_blsr:
            steps = [ring.place[self.edges[edge][1]] - ring.place[self.edges[edge][0]] for edge in on_route]
            return zip(on_route, (2 * (step % len(ring.route)) <= len(ring.route) for step in steps), strict=True)
        # The spans between two neighbouring ADMs all carry the same.
        stops = tuple(sorted({end for edge in on_route for end in self.edges[edge][:2]}, key=ring.place.__getitem__))
        found = directions(forward_spans(self.network, stops, on_route), self.network.demand[on_route], ring.capacity)
        return zip(on_route, found.tolist(), strict=True)

    def ring_for(self, outline: Outline) -> _RoutedRing | None:
        tariff = self.types[0] if outline.tariff is None else outline.tariff
        if tariff >= self.tariffs.types:
            return self.rings[tariff - self.tariffs.types]
        nodes, fibres = {end for edge in outline.edges for end in self.edges[edge][:2]}, self.network.fibre_map
        route = outline.route or max(all_routes(fibres) or [()], key=lambda each: len(nodes.intersection(each)))
        route = route or shortest_route(fibres, *self.edges[outline.edges[0]][:2]) or ()
        is_allowed = not fibres.limits or fibres.limits.allows(route, fibres.length_of(route), tariff, self.taken)
        return self.open(tariff, route) if route and is_allowed else None

    def keep(self, ring: _RoutedRing) -> None:
        """Put on an existing ring the demands that must stay on it. Those with a direction come first."""
        kept, next_site = np.flatnonzero(self.tariffs.kept_on == ring.tariff), self.tariffs.next_site
        for edge in kept[next_site[kept] != EITHER_WAY].tolist():
            ahead = (ring.place[self.edges[edge][0]] + 1) % len(ring.route)
            self.put(edge, ring, bool(ring.route[ahead] == next_site[edge]))
        for edge, is_forward in self.ways(ring, kept[next_site[kept] == EITHER_WAY].tolist()):
            way = ring.way_for(*self.edges[edge], is_forward)
            self.put(edge, ring, is_forward if way is None else way)

    def place(self, edge: int) -> None:
        """Where it needs the fewest new ADMs, or else on a ring of its own. With no route at all, nowhere."""
        u, v, demand = self.edges[edge]
        lanes = [lane for lane in self.lanes_at[u] if v in lane[0].place]
        fewer, more = sorted((self.rings_with[u], self.rings_with[v]), key=len)
        latest = {*fewer[-_LATEST:], *more[-_LATEST:], *(ring for lane in lanes[-_LATEST:] for ring in lane[-_LATEST:])}
        offered = [ring for ring in latest if ring.may_take(u, v, demand)]
        for ring in sorted(offered, key=lambda each: (each.cost_of(u, v), each.number)):
            if (way := ring.way_for(u, v, demand)) is not None:
                return self.put(edge, ring, way)
        fibres = self.network.fibre_map
        kinds = sorted(self.types, key=lambda each: self.tariffs.capacity[each] < demand)
        roomy = (kind for kind in kinds if fibres.limits and demand <= self.tariffs.capacity[kind])
        allowed = ((kind, route) for kind in roomy if (route := allowed_route(fibres, u, v, kind, self.taken)))
        kind, route = next(allowed, None) or (kinds[0], self._route_for(u, v, [lane[0].route for lane in lanes]))
        if route:
            ring = self.open(kind, route)
            self.put(edge, ring, bool(ring.way_for(u, v, demand)))
        return None

    def _route_for(self, u: int, v: int, known: list[Route]) -> Route | None:
        fibres = self.network.fibre_map
        is_only_cycle = bool(known) and sum(len(fibres.spans_at[site]) > 2 for site in known[0]) < 2
        if known and (self.is_hurried or (is_only_cycle and not fibres.is_spur)):
            return min(known[-_LATEST:], key=len)
        route = shortest_route(fibres, u, v)
        return long_route(fibres, route) if route and self.is_hurried else route


def greedy_design(network: Network, deadline: Deadline, outlines: Sequence[Outline] = ()) -> Design | None:
    """It may have too many rings, kept demands that do not fit, or routes that break a limit.

    None if a demand has no route, or if time runs out for a design from nothing.
    """
    filling = _Filling(network)
    for ring in filling.rings:
        filling.keep(ring)
    for outline in outlines:
        is_existing = outline.tariff is not None and outline.tariff >= filling.tariffs.types
        if (outline.edges or is_existing) and (old := filling.ring_for(outline)):
            for edge, is_forward in filling.ways(old, outline.edges, outline.forward):
                filling.put(edge, old, old.way_for(*filling.edges[edge], is_forward))
            old.is_full = outline.is_full
    for edge in np.argsort(-network.demand, kind="stable").tolist():
        if not filling.is_placed[edge]:
            filling.is_hurried = deadline.elapsed > _HURRY_SHARE * deadline.limit
            filling.place(edge)
        is_too_late = not outlines and deadline.elapsed > deadline.limit + _GRACE_SECONDS
        if is_too_late or not filling.is_placed[edge]:
            return None
    rings = [ring for ring in filling.rings if ring.forward]
    ring_of, forward = np.zeros(network.items, np.int64), np.zeros(network.items, bool)
    for number, ring in enumerate(rings):
        ring_of[[*ring.forward]], forward[[*ring.forward]] = number, [*ring.forward.values()]
    tariff = np.array([ring.cheapest_tariff() for ring in rings])
    return Design(np.arange(network.items), ring_of, None, tariff, tuple(ring.route for ring in rings), forward)
