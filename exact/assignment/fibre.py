"""The assignment model on a map. Each ring also chooses a directed cycle, and on a BLSR a direction for each demand."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from sonet.exact.assignment.idp import IdpModel
from sonet.exact.assignment.model import Known, Strengthening
from sonet.model.blocks import bridges_of, is_folded, unfolded
from sonet.model.design import Design, Route
from sonet.model.fibre_map import FibreMap
from sonet.model.fibres import route_of_arcs, spans_along
from sonet.model.network import Network
from sonet.model.route_limits import RouteLimits, step_of
from sonet.model.tariffs import EITHER_WAY
from sonet.problems.fibre import at_a_node, on_a_ring
from sonet.problems.ring_loading import forward_spans, span_loads


class FibreModel(IdpModel):
    """`arc[a, r]`: ring r passes a span one way. `forward[e, r]`: demand e runs from its source along the arcs.

    Each site's `place` is above the one before it, except at the `root`, so the arcs form one cycle (Miller, Tucker and
    Zemlin, 1960). On a BLSR, the `flow` on the arcs changes at each site by the demands that start and end there. That
    gives the loads but for a constant, which is fixed by the demands that `wrap` past the root.

    With hubs, the arcs may instead form a path from the root along a spur. That is a linear system.

    To the rest of the model, a tariff's capacity is the most that a whole ring of it could carry.
    """

    def __init__(
        self,
        network: Network,
        counts: np.ndarray,
        start: Design | None,
        known: Known,
        strengthening: Strengthening,
        resolution: int | None,
    ):
        self.on_map, self.fibres, self.arcs = network, network.fibre_map, arcs_of(network.fibre_map)
        self.bridges = bridges_of(self.arcs[::2].tolist()) if network.has_hubs else set()
        self.is_bridge = np.array([frozenset(arc) in self.bridges for arc in self.arcs.tolist()])
        super().__init__(on_a_ring(network), counts, start, known, strengthening, resolution)

    def design(self, values: np.ndarray) -> Design:
        routes = [route_of_arcs(self.arcs[taken > 0].tolist()) for taken in values[self.arc].T]
        edge, ring = values[self.edge].nonzero()
        return Design.routed(ring, self.tariff, routes, values[self.forward][edge, ring] > 0)._replace(item=edge)

    def _variables(self) -> None:
        super()._variables()
        model, sites, demands = self.model, self.fibres.sites, len(self.demand)
        self.span_capacity = (self.on_map.all_tariffs.capacity // self.unit)[self.tariff].tolist()
        self.arc = model.table("arc", [1] * len(self.arcs), self.rings)
        self.root = model.table("root", [1] * sites, self.rings)
        self.place = model.table("place", [sites - 1] * sites, self.rings)
        self.forward, self.wrap = (model.table(name, [1] * demands, self.rings) for name in ("forward", "wrap"))
        self.flow = model.table("flow", [max(self.span_capacity)] * len(self.arcs), self.rings)
        self.wrapped = model.table("wrapped", [max(self.span_capacity)], self.rings)[0]

    def _constraints(self) -> None:
        super()._constraints()
        for ring, tariff in enumerate(self.tariff.tolist()):
            self._require_cycle(ring, self.fibres.own_route[tariff])
            if self.fibres.is_blsr[tariff]:
                self._require_span_loads(ring)
            else:
                unused = np.concatenate(
                    [self.forward[:, ring], self.wrap[:, ring], self.flow[:, ring], self.wrapped[[ring]]]
                )
                self.model.require((1, unused), sense="<=", limit=0)
            for arc, (one, other) in zip(self.arc[:, ring].tolist(), self.arcs.tolist(), strict=True):
                if cost := int(self.fibres.length_cost[tariff]) * self.fibres.spans_at[one][other]:
                    self.model.objective[arc] = cost * (2 if frozenset((one, other)) in self.bridges else 1)
        for edge in np.flatnonzero(self.tariffs.next_site != EITHER_WAY).tolist():
            self._require_way(edge)
        if self.fibres.limits:
            self._require_limits(self.fibres.limits)

    def _require_way(self, edge: int) -> None:
        """A kept demand goes forward just if its ring's arcs lead the way that it must go."""
        first_step = self.network.source[edge], self.tariffs.next_site[edge]
        ring, arc = self.tariff == self.tariffs.kept_on[edge], (self.arcs == first_step).all(axis=1)
        if self.fibres.is_blsr[self.tariffs.kept_on[edge]]:
            self.model.require((1, self.forward[edge, ring]), (-1, self.arc[arc, ring]), sense="==", limit=0)

    def _require_limits(self, limits: RouteLimits) -> None:
        model, new = self.model, np.flatnonzero(self.tariff < self.tariffs.types)
        steps, passes = [step_of(*arc) for arc in self.arcs.tolist()], 1 + self.is_bridge
        lengths = passes * np.array([self.fibres.spans_at[a][z] for a, z in steps])
        groups: dict[str, list[int]] = defaultdict(list)
        for at, step in enumerate(steps):
            for group in limits.risks.get(step, ()):
                groups[group].append(at)
            if at % 2 and step in limits.spare and len(new):
                pairs = np.tile(passes[at] * limits.pairs[self.tariff[new]], 2)
                model.require((pairs, self.arc[at - 1 : at + 1, new].ravel()), sense="<=", limit=limits.spare[step])
        for ring in new.tolist():
            if (longest := int(limits.max_length[self.tariff[ring]])) < lengths.sum():
                model.require((lengths, self.arc[:, ring]), sense="<=", limit=longest)
            for arcs in groups.values():
                model.require((1, self.arc[arcs, ring]), sense="<=", limit=1)

    def _require_cycle(self, ring: int, own_route: Route) -> None:
        model, (tail, head), sites = self.model, self.arcs.T, self.fibres.sites
        arc, root, place, used = self.arc[:, ring], self.root[:, ring], self.place[:, ring], self.used[ring]
        model.require((1, root), (-1, used), sense="==", limit=0)
        for site in range(sites):
            leaving = arc[tail == site]
            model.require((1, root[site]), (-1, leaving), sense="<=", limit=0)
            model.require((1, leaving), (-1, used), sense="<=", limit=0)
            onward, inward = (arc[(ends == site) & ~self.is_bridge] for ends in (tail, head))
            if len(onward):
                model.require((1, onward), (-1, inward), sense="==", limit=0)
            outward, reached = (arc[(ends == site) & self.is_bridge] for ends in (tail, head))
            if len(outward):
                model.require((1, outward), (-1, reached), (-1, root[site]), sense="<=", limit=0)
            if site < self.network.nodes:
                model.require((1, self.node[site, ring]), (-1, leaving), (-1, reached), sense="<=", limit=0)
        for at, (one, other) in enumerate(self.arcs.tolist()):
            model.require(
                (1, place[other]),
                (-1, place[one]),
                (-sites, arc[at]),
                (sites, root[other]),
                sense=">=",
                limit=1 - sites,
            )
            if at % 2:
                model.require((1, arc[at - 1 : at + 1]), (-1, used), sense="<=", limit=0)
        if own_route:
            is_own = self._arcs_along(own_route).reshape(-1, 2).any(axis=1).repeat(2)
            model.require((1, arc[is_own]), (-(int(is_own.sum()) // 2), used), sense="==", limit=0)
            if not is_own.all():
                model.require((1, arc[~is_own]), sense="<=", limit=0)

    def _require_span_loads(self, ring: int) -> None:
        network, model, (tail, head), sites = self.network, self.model, self.arcs.T, self.fibres.sites
        carried, forward, wrap, flow, place = (
            each[:, ring] for each in (self.edge, self.forward, self.wrap, self.flow, self.place)
        )
        capacity, wrapped = self.span_capacity[ring], self.wrapped[ring]
        model.imply(forward, carried)
        if self.is_bridge.any():
            model.require((1, self.arc[self.is_bridge, ring]), sense="<=", limit=0)
        for edge, (u, v, _) in enumerate(network.edges()):
            # A demand wraps if it starts at a later place than it ends.
            ahead = (1, place[u]), (-1, place[v]), (sites, forward[edge]), (-sites, wrap[edge])
            behind = (
                (1, place[v]),
                (-1, place[u]),
                (sites, carried[edge]),
                (-sites, forward[edge]),
                (-sites, wrap[edge]),
            )
            for terms in (ahead, behind):
                model.require(*terms, sense="<=", limit=sites)
        model.require((self.demand, wrap), (-1, wrapped), sense="==", limit=0)
        model.require((1, wrapped), sense="<=", limit=capacity)
        for at in range(len(self.arcs)):
            model.require((1, flow[at]), (-capacity, self.arc[at, ring]), sense="<=", limit=0)
        for site in np.unique(tail).tolist():
            edges = network.edges_at(site) if site < network.nodes else np.zeros(0, np.int64)
            sent = np.where(network.source[edges] == site, 1, -1) * self.demand[edges]
            changes = (
                (1, flow[tail == site]),
                (-1, flow[head == site]),
                (-2 * sent, forward[edges]),
                (sent, carried[edges]),
            )
            model.require(*changes, sense="==", limit=0)
            model.require(
                (1, flow[head == site]), (-1, wrapped), (-capacity, self.root[site, ring]), sense=">=", limit=-capacity
            )

    def _at_a_node(self) -> Network:
        return at_a_node(self.on_map)

    def _arcs_along(self, route: Route) -> np.ndarray:
        along = set(pairwise(unfolded(route)) if is_folded(route) else spans_along(route))
        return np.array([(one, other) in along for one, other in self.arcs.tolist()])

    def fits(self, design: Design) -> bool:
        return not self._cuts(design)

    def exclude_if_overloaded(self, design: Design) -> bool:
        for ones, zeros in (cuts := self._cuts(design)):
            self.model.require((1, ones), (-1, zeros), sense="<=", limit=len(ones) - 1)
        return bool(cuts)

    def _cuts(self, design: Design) -> list[tuple[np.ndarray, np.ndarray]]:
        """Yield the variables that an overloaded ring would set to 1 and to 0, on each ring of its tariff."""
        assert design.tariff is not None and design.routes is not None and design.forward is not None
        cuts = []
        for entries, tariff, route in zip(design.by_ring(), design.tariff.tolist(), design.routes, strict=True):
            edges, forward = design.item[entries], design.forward[entries]
            demand, is_blsr = self.network.demand[edges], self.fibres.is_blsr[tariff]
            load = (
                span_loads(forward_spans(self.network, route, edges), demand, forward).max()
                if is_blsr
                else demand.sum()
            )
            for ring in np.flatnonzero((self.tariff == tariff) & (load > self.on_map.all_tariffs.capacity[tariff])):
                chosen = [self.edge[edges, ring]]
                chosen += [self.arc[self._arcs_along(route), ring], self.forward[edges[forward], ring]] * bool(is_blsr)
                cuts.append((np.concatenate(chosen), self.forward[edges[~forward & is_blsr], ring]))
        return cuts

    def _values_of(self, start: Design) -> list[int]:
        assert start.routes is not None and start.forward is not None
        values = np.array(super()._values_of(start))
        for entries, route in zip(start.by_ring(), start.routes, strict=True):
            edges, forward = start.item[entries], start.forward[entries]
            ring, sites = int(values[self.edge[edges[0]]].argmax()), unfolded(route) if is_folded(route) else route
            values[self.arc[:, ring]], values[self.root[route[0], ring]] = self._arcs_along(route), 1
            values[self.place[[*sites], ring]] = range(len(sites))
            if self.fibres.is_blsr[self.tariff[ring]]:
                passes = forward_spans(self.network, route, edges)
                loads = dict(
                    zip(spans_along(route), span_loads(passes, self.demand[edges], forward).tolist(), strict=True)
                )
                values[self.flow[:, ring]] = [loads.get((one, other), 0) for one, other in self.arcs.tolist()]
                values[self.forward[edges, ring]], values[self.wrap[edges, ring]] = forward, passes[:, -1] == forward
                values[self.wrapped[ring]] = loads[route[-1], route[0]]
        return values.tolist()


def arcs_of(fibres: FibreMap) -> np.ndarray:
    """Return, for each arc, the sites that it leaves and enters. Each span has two in turn."""
    return np.array([ends for a, z, _ in fibres.spans() for ends in ((a, z), (z, a))])
