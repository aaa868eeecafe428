"""IDP for branch-and-price: a demand needs its two nodes, and a ring costs its ADMs."""

from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.formulation import Formulation
from sonet.model.network import Network
from sonet.problems.idp import least_adms


class Form(Formulation):
    minimises_cost = counts_adms = True

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.items, self.resources, self.least_adms = self._edges, self._ends, least_adms(network)
        self.item_weight, self.resource_weight = network.demand, np.zeros(network.nodes, np.int64)
        self.resource_cost, self.most_resources = np.ones(network.nodes), network.max_nodes

    def cost_limit(self, bound: int) -> Fraction:
        return Fraction(bound - 1)

    def reach(self, value: float, wanted: int) -> int:
        return min(wanted, ceil(value - 1e-3))

    def most_rings(self, bound: int) -> int:
        return self.network.max_rings

    def first_prices(self, shared_costs: np.ndarray, weight: np.ndarray, likely_cost: float) -> np.ndarray:
        return shared_costs + max(likely_cost - shared_costs.sum(), 0) * weight / weight.sum()

    def leaf_costs(self, scale: int, node_prices: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
        return (scale - node_prices).astype(float), {"node_prices": node_prices.tolist()}
