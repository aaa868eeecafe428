"""Least federal traffic for branch-and-price. As in SRAP, a ring pays for every demand that touches it.

A demand that crosses is paid for twice, so the master's value is the design's cost plus that of all the demands.
"""

from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.counts import Counts
from sonet.exact.bp.formulation import TOLERANCE
from sonet.exact.bp.srap import SrapFormulation
from sonet.model.network import Network
from sonet.model.result import certificate

# The checker's limit.
_LARGEST_COST = 2**36
# What whole-number prices lose. Costs with more digits than this are settled by branching on every pair.
_RELATIVE_ERROR = 1e-8


class FederalFormulation(SrapFormulation):
    minimises_cost = has_fine_steps = True
    resolution = 2**31

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        assert network.crossing is not None
        self._crossing, self._all = network.crossing, int(network.crossing.sum())
        # The master counts in this many price steps, so that a node's price is near 1.
        self._steps = 1 + self._all // network.nodes
        self.resource_cost = network.crossing[None] / self._steps
        self.counts = Counts.plain(np.array([network.least_rings]), np.array([network.max_rings]))

    def cost_at(self, value: float) -> float:
        return value * self._steps - self._all

    def cost_limit(self, bound: int) -> Fraction:
        return Fraction(self._all + bound - 1, self._steps)

    def reach(self, value: float, wanted: int) -> int:
        return min(wanted, ceil(self.cost_at(value * (1 - _RELATIVE_ERROR)) - TOLERANCE))

    def most_rings(self, bound: int) -> int:
        return self.network.max_rings

    def first_prices(self, shared_costs: np.ndarray, weight: np.ndarray, likely_cost: float) -> np.ndarray:
        return shared_costs * (1 + likely_cost / max(self._all, 1))

    def scaled_costs(self, scale: int) -> np.ndarray:
        return np.array([[min(scale * each // self._steps, _LARGEST_COST) for each in self._crossing.tolist()]], float)

    def certificate(self, bound: int, tree: list[dict[str, Any]]) -> dict[str, Any]:
        return certificate("federal-tree", bound=bound, steps=self._steps, tree=tree)

    def is_ruled_out(self, bound: int, block_of: np.ndarray, apart: np.ndarray) -> bool:
        return int(self._crossing[self._between(block_of, apart)].sum()) >= bound
