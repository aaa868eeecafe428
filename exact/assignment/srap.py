"""The assignment model for SRAP."""

import numpy as np

from sonet.exact.assignment.model import AssignmentModel
from sonet.model.design import Design
from sonet.problems.srap import loads


class SrapModel(AssignmentModel):
    def design(self, values: np.ndarray) -> Design:
        return Design.whole(values[self.node].argmax(axis=1))

    def _overloads(self, design: Design) -> list[tuple[np.ndarray, int]]:
        network, (load, federal) = self.network, loads(self.network, design.ring, design.ring_count)
        heavy = np.flatnonzero(load > network.capacity)
        rows = [(column, len(column) - 1) for ring in heavy for column in self.node[design.ring == ring].T]
        return rows + self._federal_overloads(design, federal)

    def _federal_overloads(self, design: Design, load: int) -> list[tuple[np.ndarray, int]]:
        crossing = self.edge[design.ring[self.network.source] != design.ring[self.network.target]]
        return [(crossing, 2 * len(crossing) - 1)] if load > self.network.capacity else []

    def _constraints(self) -> None:
        network, model = self.network, self.model
        for homes in self.node:
            model.require((1, homes), sense="==", limit=1)
        for end in (network.source, network.target):
            model.imply(self.node[end], self.edge)
        self._federal_ring()

    def _federal_ring(self) -> None:
        """Add the federal ring's rows and the objective. Ring loads add up to the total plus the federal load."""
        self.model.require((self.demand[:, None], self.edge), sense="<=", limit=self.demand.sum() + self.capacity)
        self.model.objective = dict.fromkeys(self.used.tolist(), 1)

    def _strengthen(self, start: Design | None) -> None:
        """Add nothing. Rows for heavy sets, and variables for the demands that cross, made no solver faster."""

    def _order_rings(self) -> None:
        super()._order_rings()
        for place, node in enumerate(self.busiest[: self.rings - 1]):
            self.model.require((1, self.node[node, place + 1 :]), sense="==", limit=0)

    def _place(self, start: Design, node: np.ndarray, share: np.ndarray) -> None:
        node[start.item, start.ring] = 1
        share[:] = node[self.network.source] | node[self.network.target]
