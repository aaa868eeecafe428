"""The assignment model for IDP."""

import numpy as np

from sonet.exact.assignment.model import AssignmentModel, Known
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.idp import least_adms, loads


class IdpModel(AssignmentModel):
    def design(self, values: np.ndarray) -> Design:
        if self.network.split:
            edge, ring = values[self.share].nonzero()
            tariff = self.tariff[np.unique(ring)] if self.network.tariffs else None
            return Design.shared(edge, ring, values[self.share][edge, ring])._replace(tariff=tariff)
        return Design.whole(values[self.edge].argmax(axis=1), self.tariff if self.network.tariffs else None)

    def _overloads(self, design: Design) -> list[tuple[np.ndarray, int]]:
        capacity, load = self.tariffs.capacity, loads(self.network, design)
        heavy = np.flatnonzero(load > capacity[0 if design.tariff is None else design.tariff])
        carried = [self.edge[design.item[design.ring == ring]][:, capacity[self.tariff] < load[ring]] for ring in heavy]
        return [(column, len(column) - 1) for edges in carried for column in edges.T]

    def _constraints(self) -> None:
        network, model, tariffs = self.network, self.model, self.tariffs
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
        for ring, widest in enumerate(tariffs.max_nodes[self.tariff].tolist()):
            if widest < network.nodes:
                model.require((1, self.node[:, ring]), (-widest, self.used[ring]), sense="<=", limit=0)
        for edge in np.flatnonzero(tariffs.kept_on != FREE_TO_MOVE).tolist():
            whole = int(self.demand[edge]) if network.split else 1
            model.require((1, self.share[edge, self.tariff == tariffs.kept_on[edge]]), sense="==", limit=whole)
        adm_cost = (tariffs.adm_cost * ~tariffs.installed.T)[:, self.tariff]
        costs = zip(np.append(self.node, self.used), np.append(adm_cost, tariffs.ring_cost[self.tariff]), strict=True)
        model.objective = {int(variable): int(cost) for variable, cost in costs if cost} or {int(self.used[0]): 0}

    def _at_a_node(self) -> Network:
        """With the capacities that limit what one ADM can serve."""
        return self.network

    def _strengthen(self) -> None:
        """After Lee, Sherali, Han and Kim: what one ADM can serve, and so how many a node needs."""
        network, model = self._at_a_node(), self.model
        if not network.capacity or (not network.split and network.demand.max() > network.capacity):
            return  # The capacity rows are infeasible as they stand.
        capacities, widths = (
            each[self.tariff].tolist() for each in (network.all_tariffs.capacity, self.tariffs.max_nodes)
        )
        for node, least in enumerate(least_adms(network).tolist()):
            edges = network.edges_at(node)
            model.require((1, self.node[node]), sense=">=", limit=least)
            for ring, adm in enumerate(self.node[node].tolist()):
                carried, capacity, widest = self.edge[edges, ring], capacities[ring] // self.unit, widths[ring]
                model.require((1, carried), (-1, adm), sense=">=", limit=0)
                if network.traffic[node] > capacities[ring]:
                    model.require(
                        (self.load_factor[edges], self.share[edges, ring]), (-capacity, adm), sense="<=", limit=0
                    )
                if len(edges) >= widest:
                    model.require((1, carried), (1 - widest, adm), sense="<=", limit=0)
        for ring in range(self.rings):
            model.require((1, self.node[:, ring]), (-2, self.used[ring]), sense=">=", limit=0)

    def _take_for_granted(self, known: Known, resolution: int | None) -> None:
        """A node has its least ADM count, and at most the ADMs that the others leave of the known cost."""
        super()._take_for_granted(known, resolution)
        least = least_adms(self._at_a_node())
        spare = self.rings if self.network.tariffs else known.cost - int(least.sum())
        for adms, count in zip(self.node, least.tolist(), strict=True):
            self.model.require((1, adms), sense=">=", limit=count)
            if count + spare < self.rings:
                self.model.require((1, adms), sense="<=", limit=count + spare)

    def _place(self, start: Design, node: np.ndarray, share: np.ndarray) -> None:
        network = self.network
        share[start.item, start.ring] = 1
        if network.split:
            share[start.item, start.ring] = network.demand if start.share is None else start.share
        node[network.source[start.item], start.ring] = node[network.target[start.item], start.ring] = 1
