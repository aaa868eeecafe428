"""The assignment model for IDP."""

import numpy as np

from sonet.exact.assignment.heavy_sets import heavy_sets
from sonet.exact.assignment.model import AssignmentModel, Known
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.idp import least_adms, loads


class IdpModel(AssignmentModel):
    """Strengthened, it also has `adms[v]`, the number of node v's ADMs, and `several[v]`: that is above one."""

    adms: np.ndarray | None = None

    def design(self, values: np.ndarray) -> Design:
        if self.network.split:
            edge, ring = values[self.share].nonzero()
            tariff = self.tariff[np.unique(ring)] if self.network.tariffs else None
            return Design.shared(edge, ring, values[self.share][edge, ring])._replace(tariff=tariff)
        edge, ring = values[self.edge].nonzero()
        return Design.whole(ring, self.tariff if self.network.tariffs else None)._replace(item=edge)

    def _overloads(self, design: Design) -> list[tuple[np.ndarray, int]]:
        capacity, load = self.tariffs.capacity, loads(self.network, design)
        heavy = np.flatnonzero(load > capacity[0 if design.tariff is None else design.tariff])
        carried = [self.edge[design.item[design.ring == ring]][:, capacity[self.tariff] < load[ring]] for ring in heavy]
        return [(column, len(column) - 1) for edges in carried for column in edges.T]

    def _constraints(self) -> None:
        network, model, tariffs = self.network, self.model, self.tariffs
        for edge, demand in enumerate(self.demand.tolist()):
            self._require_carried(edge, demand)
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
        if (is_barred := (tariffs.is_closed & ~tariffs.installed.T)[:, self.tariff]).any():
            model.require((1, self.node[is_barred]), sense="<=", limit=0)
        adm_cost = (tariffs.adm_cost * ~tariffs.installed.T)[:, self.tariff]
        costs = zip(np.append(self.node, self.used), np.append(adm_cost, tariffs.ring_cost[self.tariff]), strict=True)
        model.objective = {int(variable): int(cost) for variable, cost in costs if cost} or {int(self.used[0]): 0}

    def _require_carried(self, edge: int, demand: int) -> None:
        self.model.require((1, self.share[edge]), sense="==", limit=demand if self.network.split else 1)

    def _at_a_node(self) -> Network:
        """Return the network with the capacities that limit what one ADM can serve."""
        return self.network

    def _apart(self) -> list[int]:
        network = self.network
        if network.split or network.tariffs:
            return []
        heaviest = np.argsort(-network.demand, kind="stable")
        sizes = network.demand[heaviest]
        clashes = int((sizes[:-1] + sizes[1:] > network.capacity).sum())
        return heaviest[: clashes + 1].tolist() if clashes else []

    def _strengthen(self, start: Design | None) -> None:
        network = self._at_a_node()
        if not network.capacity or (not network.split and network.demand.max() > network.capacity):
            return  # The capacity rows are infeasible as they stand.
        least = least_adms(network)
        self._count_adms(least)
        self._limit_each_adm(network)
        self._require_joints(least, start)

    def _count_adms(self, least: np.ndarray) -> None:
        """The counts take over the objective, so that a solver can reason on them and not ring by ring."""
        network, model = self.network, self.model
        self.adms = model.table("adms", [self.rings] * network.nodes, 1)[:, 0]
        self.several = model.table("several", [1] * network.nodes, 1)[:, 0]
        model.bound_from = "priced counts" if network.tariffs else "counts"
        for node, (on_ring, adms, several) in enumerate(zip(self.node, self.adms, self.several, strict=True)):
            model.require((1, on_ring), (-1, adms), sense="==", limit=0)
            model.require((1, adms), sense=">=", limit=least[node])
            model.require((1, adms), (-1, several), sense=">=", limit=min(least[node], 1))
            model.require((1, adms), (-self.rings, several), sense="<=", limit=1)
            for edge in network.edges_at(node) if least[node] == 1 else ():
                for adm, carried in zip(on_ring, self.edge[edge], strict=True):
                    model.require((1, adm), (-1, carried), (-1, several), sense="<=", limit=0)
            if price := min(model.objective.get(adm, 0) for adm in on_ring.tolist()):
                model.objective[int(adms)] = price
                for adm in on_ring.tolist():
                    if rest := model.objective.pop(adm) - price:
                        model.objective[adm] = rest

    def _require_joints(self, least: np.ndarray, start: Design | None) -> None:
        """The rings that serve a heavy set must meet at its nodes."""
        network, joints = self.network, []
        assert self.adms is not None
        if start is not None:
            ends = np.concatenate([network.source[start.item], network.target[start.item]])
            adms = np.unique(np.column_stack([ends, np.tile(start.ring, 2)]), axis=0)[:, 0]
            joints = np.flatnonzero(np.bincount(adms, minlength=network.nodes) > least).tolist()
        for nodes, rings in heavy_sets(network, least.tolist(), joints).items():
            if rings == 2:
                self.model.require((1, self.several[[*nodes]]), sense=">=", limit=1)
            else:
                self.model.require((1, self.adms[[*nodes]]), sense=">=", limit=len(nodes) + rings - 1)

    def _limit_each_adm(self, network: Network) -> None:
        """Return what one ADM can serve, after Lee, Sherali, Han and Kim."""
        model, counted = self.model, network.one_to_a_pair
        capacities, widths = (
            each[self.tariff].tolist() for each in (network.all_tariffs.capacity, self.tariffs.max_nodes)
        )
        for node in range(network.nodes):
            edges = network.edges_at(node)
            distinct = edges[np.isin(edges, counted)]
            for ring, adm in enumerate(self.node[node].tolist()):
                carried, capacity, widest = self.edge[edges, ring], capacities[ring] // self.unit, widths[ring]
                model.require((1, carried), (-1, adm), sense=">=", limit=0)
                if network.traffic[node] > capacities[ring]:
                    model.require(
                        (self.load_factor[edges], self.share[edges, ring]), (-capacity, adm), sense="<=", limit=0
                    )
                if len(distinct) >= widest:
                    model.require((1, self.edge[distinct, ring]), (1 - widest, adm), sense="<=", limit=0)
        for ring in range(self.rings):
            model.require((1, self.node[:, ring]), (-2, self.used[ring]), sense=">=", limit=0)

    def _take_for_granted(self, known: Known, resolution: int | None) -> None:
        """A node has its least ADM count, and at most the ADMs that the others leave of the known cost."""
        super()._take_for_granted(known, resolution)
        least = least_adms(self._at_a_node())
        spare = self.rings if self.network.tariffs else known.cost - int(least.sum())
        for adms, count in zip(self.node, least.tolist(), strict=True):
            if self.adms is None:  # otherwise the counts have this row
                self.model.require((1, adms), sense=">=", limit=count)
            if count + spare < self.rings:
                self.model.require((1, adms), sense="<=", limit=count + spare)

    def _values_of(self, start: Design) -> list[int]:
        values = np.array(super()._values_of(start))
        if self.adms is not None:
            values[self.adms] = values[self.node].sum(axis=1)
            values[self.several] = values[self.adms] > 1
        return values.tolist()

    def _place(self, start: Design, node: np.ndarray, share: np.ndarray) -> None:
        network = self.network
        share[start.item, start.ring] = 1
        if network.split:
            share[start.item, start.ring] = network.demand if start.share is None else start.share
        node[network.source[start.item], start.ring] = node[network.target[start.item], start.ring] = 1
