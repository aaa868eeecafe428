"""The assignment model with hubs. Its edges are the legs that a demand could have, and those in use form a flow."""

from collections import defaultdict

import numpy as np

from sonet.exact.assignment.fibre import FibreModel
from sonet.exact.assignment.idp import IdpModel
from sonet.exact.assignment.model import AssignmentModel, Known, Strengthening
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.problems.fibre import at_a_node
from sonet.problems.hubs import possible_legs


class ChainModel(IdpModel):
    """A flow may also go round in a loop apart from its chain. That only adds cost, and a design leaves it out."""

    def __init__(
        self,
        network: Network,
        counts: np.ndarray,
        start: Design | None,
        known: Known,
        strengthening: Strengthening,
        resolution: int | None,
    ):
        self.whole, (self.demand_of, self.ends) = network, possible_legs(network)
        self._leg_at = {leg: at for at, leg in enumerate(_keys(self.demand_of, self.ends))}
        legs = network.with_legs(self.ends, self.demand_of)
        super().__init__(legs, counts, start and self._of_legs(start), known, strengthening, resolution)

    def _of_legs(self, design: Design) -> Design:
        return design._replace(item=np.array([self._leg_at[leg] for leg in _keys(design.item, design.leg_ends)]))

    def design(self, values: np.ndarray) -> Design:
        legs = super().design(values)
        legs = legs._replace(item=self.demand_of[legs.item], ends=self.ends[legs.item])
        onward = {(edge, enters): entry for entry, (edge, enters, _) in enumerate(_keys(legs.item, legs.leg_ends))}
        entries = []
        for edge, (here, _, _) in enumerate(self.whole.edges()):
            while (entry := onward.pop((edge, here), None)) is not None:
                entries.append(entry)
                here = int(legs.leg_ends[entry, 1])
        return legs.only(np.array(entries))

    def fits(self, design: Design) -> bool:
        return super().fits(self._of_legs(design))

    def exclude_if_overloaded(self, design: Design) -> bool:
        return super().exclude_if_overloaded(self._of_legs(design))

    def _least_rings(self) -> int:
        return 1

    def _require_carried(self, edge: int, demand: int) -> None:
        """The rows of the flows serve in place of this one."""

    def _constraints(self) -> None:
        super()._constraints()
        model, whole = self.model, self.whole
        entering, leaving = defaultdict(list), defaultdict(list)
        for leg, (edge, enters, leaves) in enumerate(self._leg_at):
            entering[edge, enters].append(leg)
            leaving[edge, leaves].append(leg)
            if leaves != whole.target[edge] and (fee := int(whole.all_fees[leaves] * whole.demand[edge])):
                model.objective |= dict.fromkeys(self.edge[leg].tolist(), fee)
        for (edge, site), legs in entering.items():
            is_source = site == whole.source[edge]
            model.require((1, self.edge[legs]), (-1, self.edge[leaving[edge, site]]), sense="==", limit=is_source)
            if not is_source:
                model.require((1, self.edge[legs]), sense="<=", limit=1)

    def _strengthen(self, start: Design | None) -> None:
        """A demand has one leg at each of its ends, and an ADM drops only so much."""
        whole, model = self.whole, self.model
        capacity = (at_a_node(whole) if whole.fibres else whole).all_tariffs.capacity[self.tariff] // self.unit
        is_at_end = self.ends == np.column_stack([whole.source, whole.target])[self.demand_of]
        for node in np.flatnonzero(whole.traffic).tolist():
            own = np.flatnonzero((is_at_end & (self.ends == node)).any(axis=1))
            by_demand = np.split(own, np.flatnonzero(np.diff(self.demand_of[own])) + 1)
            for ring, adm in enumerate(self.node[node].tolist()):
                model.require(
                    (self.demand[own], self.edge[own, ring]), (-int(capacity[ring]), adm), sense="<=", limit=0
                )
                for legs in (each for each in by_demand if len(each) > 1):
                    model.require((1, self.edge[legs, ring]), (-1, adm), sense="<=", limit=0)
        for ring in range(self.rings):
            model.require((1, self.node[:, ring]), (-2, self.used[ring]), sense=">=", limit=0)

    def _take_for_granted(self, known: Known, resolution: int | None) -> None:
        AssignmentModel._take_for_granted(self, known, resolution)


class ChainFibreModel(ChainModel, FibreModel):
    """The same on a map."""


def _keys(demands: np.ndarray, ends: np.ndarray) -> list[tuple[int, int, int]]:
    return [(edge, enters, leaves) for edge, (enters, leaves) in zip(demands.tolist(), ends.tolist(), strict=True)]
