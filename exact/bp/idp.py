"""IDP for branch-and-price: a demand needs its two nodes, and a ring costs its ADMs."""

from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.counts import NODES, Counts
from sonet.exact.bp.formulation import TOLERANCE, RingFormulation
from sonet.model.network import Network
from sonet.problems.idp import least_adms


class IdpFormulation(RingFormulation):
    minimises_cost = counts_adms = True

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.items, self.resources = self._edges, self._ends
        self.item_weight, self.resource_weight = network.demand, np.zeros(network.nodes, np.int64)
        self._adm_cost = self.tariffs.adm_cost[:, None] * ~self.tariffs.installed
        self.resource_cost, self.most_resources = self._adm_cost / self.cost_unit, self.tariffs.max_nodes
        least = np.concatenate([[network.least_rings, 0], least_adms(network)])
        self.counts = Counts.plain(least, np.concatenate([[network.max_rings, 0], np.diff(network.first)]))

    def cost_limit(self, bound: int) -> Fraction:
        return Fraction(bound - 1, self.cost_unit)

    def reach(self, value: float, wanted: int) -> int:
        return min(wanted, ceil(value * self.cost_unit - TOLERANCE))

    def first_prices(self, shared_costs: np.ndarray, weight: np.ndarray, likely_cost: float) -> np.ndarray:
        return shared_costs + max(likely_cost - shared_costs.sum(), 0) * weight / weight.sum()

    def scaled_costs(self, scale: int) -> np.ndarray:
        return float(scale) * self._adm_cost

    def leaf_fields(self, count_prices: np.ndarray) -> dict[str, Any]:
        return {"node_prices": count_prices[0, NODES:].tolist()}
