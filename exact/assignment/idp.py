"""The assignment model for IDP."""

import numpy as np

from sonet.exact.assignment.model import Assignment
from sonet.model.design import Design
from sonet.problems.idp import least_adms, loads


class Model(Assignment):
    def design(self, values: np.ndarray) -> Design:
        if self.network.split:
            edge, ring = values[self.share].nonzero()
            return Design.shared(edge, ring, values[self.share][edge, ring])
        return Design.whole(values[self.edge].argmax(axis=1))

    def _overloads(self, design: Design) -> list[tuple[np.ndarray, int]]:
        heavy = np.flatnonzero(loads(self.network, design) > self.network.capacity)
        carried = [self.edge[design.item[design.ring == ring]] for ring in heavy]
        return [(column, len(column) - 1) for edges in carried for column in edges.T]

    def _constraints(self) -> None:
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

    def _strengthen(self) -> None:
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

    def _place(self, start: Design, node: np.ndarray, share: np.ndarray) -> None:
        network = self.network
        share[start.item, start.ring] = 1
        if network.split:
            share[start.item, start.ring] = network.demand if start.share is None else start.share
        node[network.source[start.item], start.ring] = node[network.target[start.item], start.ring] = 1
