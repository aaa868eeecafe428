"""What branch-and-price must be told of a problem.

Every problem takes one form here. A ring is a set of items, and it pays for the resources that they need.
"""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np

from sonet.model.network import Network


class Formulation(ABC):
    # The master's value is the design's cost. Otherwise it only tests one cost, and the next takes a new tree.
    minimises_cost: bool
    # Resources are nodes, and the tree bounds how many rings each is on.
    counts_adms: bool
    # Each pair is an item and a resource that it needs.
    items: np.ndarray
    resources: np.ndarray
    item_weight: np.ndarray
    resource_weight: np.ndarray
    resource_cost: np.ndarray
    most_resources: int

    def __init__(self, network: Network) -> None:
        self.network = network
        self.least_adms = np.zeros(network.nodes, np.int64)
        self._ends = np.concatenate([network.source, network.target]).astype(np.int64)
        self._edges = np.tile(np.arange(len(network.demand)), 2)

    @abstractmethod
    def cost_limit(self, bound: int) -> Fraction:
        """The most that the master can pay for a design that refutes `bound`."""

    @abstractmethod
    def reach(self, value: float, wanted: int) -> int:
        """The bound that a master of this value would prove, up to the one wanted."""

    @abstractmethod
    def most_rings(self, bound: int) -> int:
        """In a design that refutes `bound`."""

    @abstractmethod
    def first_prices(self, shared_costs: np.ndarray, weight: np.ndarray, likely_cost: float) -> np.ndarray:
        """A guess by block, given each block's even share of its resources' costs."""

    @abstractmethod
    def leaf_costs(self, scale: int, node_prices: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
        """What each resource costs in a leaf, and the leaf's fields that say so."""

    def is_hopeless(self, block_of: np.ndarray, apart: np.ndarray) -> bool:
        """Whether no design can keep these pairs of blocks apart."""
        return False


def formulation_of(network: Network) -> Formulation:
    return network.traits.part("sonet.exact.bp").Form(network)
