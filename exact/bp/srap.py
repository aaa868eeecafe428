"""SRAP for branch-and-price: a node needs its edges, and a ring costs its load, counted in capacities."""

from fractions import Fraction
from math import comb
from typing import Any

import numpy as np

from sonet.exact.bp.counts import Counts
from sonet.exact.bp.formulation import RingFormulation
from sonet.exact.bp.tuning import TUNING
from sonet.model.network import Network
from sonet.model.result import certificate

# Pricing by width takes no more than this. Its loads are floats, which must stay exact.
_MOST_NODES, _MOST_TRAFFIC = 200, 2**48
# A master's value must pass the limit by this share of a ring.
_MARGIN = 1e-4


def is_dense(network: Network) -> bool:
    """Return whether pricing by width may be the quicker."""
    has_most_pairs = len(network.demand) >= TUNING.dense_share * comb(network.nodes, 2)
    return TUNING.dense_nodes <= network.nodes <= _MOST_NODES and has_most_pairs and network.total <= _MOST_TRAFFIC


class SrapFormulation(RingFormulation):
    minimises_cost = counts_adms = False

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.items, self.resources = self._ends, self._edges
        self.item_weight, self.resource_weight = np.zeros(network.nodes, np.int64), network.demand
        self.resource_cost = network.demand[None] / network.capacity
        self.most_resources = np.array([len(network.demand)])
        self.counts = Counts.plain(np.array([network.least_rings]), np.array([network.nodes]))
        self.is_dense = is_dense(network)
        self.last_went_by_width = self.is_dense and bool(network.traffic.std() < TUNING.even * network.traffic.mean())

    def certificate(self, bound: int, tree: list[dict[str, Any]]) -> dict[str, Any]:
        rule = "dense-tree" if any("by_width" in entry for entry in tree) else "tree"
        return certificate(rule, bound=bound, tree=tree)

    def cost_limit(self, bound: int) -> Fraction:
        return Fraction(self.network.total + self.network.capacity, self.network.capacity)

    def reach(self, value: float, wanted: int) -> int:
        return wanted if value > self.cost_limit(wanted) + _MARGIN else 0

    def most_rings(self, bound: int) -> int:
        return bound - 1

    def first_prices(self, shared_costs: np.ndarray, weight: np.ndarray, likely_cost: float) -> np.ndarray:
        return shared_costs * float(self.cost_limit(0)) / shared_costs.sum()

    def scaled_costs(self, scale: int) -> np.ndarray:
        network = self.network
        return np.array([[scale * demand // network.capacity for demand in network.demand.tolist()]], float)

    def is_ruled_out(self, bound: int, block_of: np.ndarray, apart: np.ndarray) -> bool:
        """The demands between them alone overload the federal ring."""
        return int(self.network.demand[self._between(block_of, apart)].sum()) > self.network.capacity

    def _between(self, block_of: np.ndarray, apart: np.ndarray) -> np.ndarray:
        network, pairs = self.network, np.concatenate([apart, apart[:, ::-1]])
        return np.isin(block_of[network.source] * network.nodes + block_of[network.target], pairs @ [network.nodes, 1])
