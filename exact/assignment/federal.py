"""The assignment model for least federal traffic. `cross_E_1` says that demand E is on two rings."""

import numpy as np

from sonet.exact.assignment.srap import SrapModel
from sonet.model.design import Design


class FederalModel(SrapModel):
    def _federal_overloads(self, design: Design, load: int) -> list[tuple[np.ndarray, int]]:
        return []

    def _federal_ring(self) -> None:
        assert self.network.crossing is not None
        self.cross = self.model.table("cross", [1] * len(self.demand), 1)[:, 0]
        for rings, cross in zip(self.edge, self.cross.tolist(), strict=True):
            self.model.require((1, rings), (-1, cross), sense="==", limit=1)
        self.model.objective = dict(zip(self.cross.tolist(), self.network.crossing.tolist(), strict=True))

    def _values_of(self, start: Design) -> list[int]:
        values = np.array(super()._values_of(start))
        values[self.cross] = values[self.edge].sum(axis=1) - 1
        return values.tolist()
