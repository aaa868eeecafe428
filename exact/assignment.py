"""The assignment model of each problem, which CP-SAT, the MIP solvers and `sonet export` all use."""

import numpy as np

from sonet.exact.linear import LinearModel
from sonet.model.counting import least_adms, ring_cap
from sonet.model.design import Design
from sonet.model.errors import InputError
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN

MOST_VARIABLES = 1_000_000
# Rings are ordered by which of this many busiest nodes they hold.
_ORDERING_NODES = 12


def variable_count(network: Network, cost: int = NO_DESIGN) -> int:
    return (network.nodes + len(network.demand)) * ring_cap(network, cost)


def require_small_enough(network: Network) -> None:
    if (count := variable_count(network)) > MOST_VARIABLES:
        raise InputError(
            f"The assignment model would have {count:,} variables, above the limit of {MOST_VARIABLES:,}. "
            "Use --method auto, search or bp."
        )


class Assignment:
    """`node[v, r]`: node v is on ring r. `edge[e, r]`: ring r carries edge e. `share[e, r]`: how much of it.

    With a `resolution`, loads are rounded down so that the capacity is at most that many units. The model is then
    a relaxation: its bounds hold, but a design must pass `exclude_if_overloaded`.
    """

    def __init__(self, network: Network, start: Design | None, cost: int, strengthen: bool, resolution: int | None):
        self.network, self.model = network, LinearModel()
        self.rings = max(1, ring_cap(network, cost), 0 if start is None else start.ring_count)
        unit = 1 if resolution is None or network.split else -(-network.capacity // resolution)
        self.demand, self.capacity = network.demand // unit, network.capacity // unit
        self.busiest = np.argsort(-network.traffic, kind="stable")
        self._variables()
        self._srap() if network.is_srap else self._idp()
        if strengthen:
            self._order_rings()
            if not network.is_srap:
                self._node_inequalities()
        if start is not None:
            self.model.start = self._values_of(start)

    def design(self, values: np.ndarray) -> Design:
        if self.network.split:
            edge, ring = values[self.share].nonzero()
            return Design.shared(edge, ring, values[self.share][edge, ring])
        return Design.whole(values[self.node if self.network.is_srap else self.edge].argmax(axis=1))

    def overloaded(self, design: Design) -> tuple[np.ndarray, bool]:
        """The overloaded rings in exact arithmetic, and whether the federal ring is too."""
        network = self.network
        if network.is_srap:
            load, federal = network.srap_loads(design.ring, design.ring_count)
        else:
            load, federal = np.zeros(design.ring_count, np.int64), 0
            np.add.at(load, design.ring, network.demand if design.share is None else design.share)
        return np.flatnonzero(load > network.capacity), federal > network.capacity

    def fits(self, design: Design) -> bool:
        rings, federal = self.overloaded(design)
        return not (len(rings) or federal)

    def exclude_if_overloaded(self, design: Design) -> bool:
        network, (rings, federal) = self.network, self.overloaded(design)
        for ring in rings:
            members = (self.node if network.is_srap else self.edge)[design.ring == ring]
            for column in members.T:
                self.model.require((1, column), sense="<=", limit=len(column) - 1)
        if federal:
            crossing = self.edge[design.ring[network.source] != design.ring[network.target]]
            self.model.require((1, crossing), sense="<=", limit=2 * len(crossing) - 1)
        return bool(len(rings) or federal)

    def _variables(self) -> None:
        network, model, rings = self.network, self.model, self.rings
        self.used = model.table("used", [1], rings)[0]
        self.node = model.table("node", [1] * network.nodes, rings)
        self.edge = self.share = model.table("edge", [1] * len(self.demand), rings)
        self.load_factor = self.demand
        if network.split:
            self.share = model.table("share", np.minimum(self.demand, self.capacity).tolist(), rings)
            self.load_factor = np.ones_like(self.demand)
        model.imply(self.node, self.used)
        model.require((1, self.used), sense=">=", limit=network.least_rings if network.capacity else 1)
        for ring in range(rings):
            model.require(
                (self.load_factor, self.share[:, ring]), (-self.capacity, self.used[ring]), sense="<=", limit=0
            )

    def _srap(self) -> None:
        network, model = self.network, self.model
        for homes in self.node:
            model.require((1, homes), sense="==", limit=1)
        for end in (network.source, network.target):
            model.imply(self.node[end], self.edge)
        # Ring loads add up to the total plus the federal load.
        model.require((self.demand[:, None], self.edge), sense="<=", limit=self.demand.sum() + self.capacity)
        model.objective = self.used.tolist()

    def _idp(self) -> None:
        network, model = self.network, self.model
        for edge, demand in enumerate(self.demand.tolist()):
            model.require((1, self.share[edge]), sense="==", limit=demand if network.split else 1)
            for ring in range(self.rings if network.split else 0):
                most = min(demand, self.capacity)
                model.require((1, self.share[edge, ring]), (-most, self.edge[edge, ring]), sense="<=", limit=0)
        if network.split:
            model.imply(self.edge, self.share)
            for edge, demand in enumerate(self.demand.tolist()):
                model.require((1, self.edge[edge]), sense=">=", limit=-(-demand // max(self.capacity, 1)))
        for end in (network.source, network.target):
            model.imply(self.edge, self.node[end])
        if network.max_nodes < network.nodes:
            for ring in range(self.rings):
                model.require((1, self.node[:, ring]), (-network.max_nodes, self.used[ring]), sense="<=", limit=0)
        model.objective = self.node.ravel().tolist()

    def _order_rings(self) -> None:
        """Rings are interchangeable, so ask for them in falling lexicographic order of their nodes."""
        model, leaders = self.model, self.node[self.busiest[:_ORDERING_NODES]]
        rank = 2 ** np.arange(len(leaders))[::-1]
        model.imply(self.used[1:], self.used[:-1])
        for ring in range(1, self.rings):
            model.require((rank, leaders[:, ring]), (-rank, leaders[:, ring - 1]), sense="<=", limit=0)
        if self.network.is_srap:
            for place, node in enumerate(self.busiest[: self.rings - 1]):
                model.require((1, self.node[node, place + 1 :]), sense="==", limit=0)

    def _node_inequalities(self) -> None:
        """After Lee, Sherali, Han and Kim: what one ADM can serve, and so how many a node needs."""
        network, model = self.network, self.model
        if not network.capacity or (not network.split and network.demand.max() > network.capacity):
            return  # The capacity rows are infeasible as they stand.
        for node, least in enumerate(least_adms(network).tolist()):
            edges = network.edges_at(node)
            model.require((1, self.node[node]), sense=">=", limit=least)
            for ring, adm in enumerate(self.node[node].tolist()):
                carried = self.edge[edges, ring]
                model.require((1, carried), (-1, adm), sense=">=", limit=0)
                if network.traffic[node] > network.capacity:
                    model.require(
                        (self.load_factor[edges], self.share[edges, ring]), (-self.capacity, adm), sense="<=", limit=0
                    )
                if len(edges) >= network.max_nodes:
                    model.require((1, carried), (1 - network.max_nodes, adm), sense="<=", limit=0)
        for ring in range(self.rings):
            model.require((1, self.node[:, ring]), (-2, self.used[ring]), sense=">=", limit=0)

    def _values_of(self, start: Design) -> list[int]:
        """A value for every variable, with the rings in the order that the model asks for."""
        network = self.network
        node, share = np.zeros(self.node.shape, np.int64), np.zeros(self.edge.shape, np.int64)
        if network.is_srap:
            node[start.item, start.ring] = 1
            share = node[network.source] | node[network.target]
        else:
            share[start.item, start.ring] = 1
            if network.split:
                share[start.item, start.ring] = network.demand if start.share is None else start.share
            node[network.source[start.item], start.ring] = node[network.target[start.item], start.ring] = 1
        order = np.lexsort(-node[self.busiest[::-1]])
        values = np.zeros(len(self.model.names), np.int64)
        values[self.used], values[self.node] = node.max(axis=0)[order], node[:, order]
        values[self.edge], values[self.share] = share[:, order] > 0, share[:, order]
        return values.tolist()
