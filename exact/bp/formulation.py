"""What branch-and-price must be told of a family.

Every family takes one form here. A ring is a set of items, and it pays for the resources that they need.
Its tariff sets its limits and its prices.
"""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np

from sonet.exact.bp.counts import Counts
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import certificate

# A master's value is trusted to this share of a price step.
TOLERANCE = 1e-3


class RingFormulation(ABC):
    # The master's value is the design's cost. Otherwise it only tests one cost, and the next takes a new tree.
    minimises_cost: bool
    # Resources are nodes, and the tree bounds how many rings each is on.
    counts_adms: bool
    # Costs come in steps far finer than the gaps between designs.
    has_fine_steps = False
    # Whether exact pricing may go by width, and whether that was the quicker last time.
    is_dense = last_went_by_width = False
    # The numbers that say how a ring lies on a map.
    layout_size = 0
    # Exact pricing takes far longer for the last few per cent of a bound, so bounds are raised by bisection.
    bisects_bounds = False
    # What a leaf makes of the master's 1.
    resolution = 2**24
    # Each pair is an item and a resource that it needs.
    items: np.ndarray
    resources: np.ndarray
    item_weight: np.ndarray
    resource_weight: np.ndarray
    # By tariff. The master counts costs in `cost_unit`s, so that they are near 1.
    resource_cost: np.ndarray
    most_resources: np.ndarray
    counts: Counts

    def __init__(self, network: Network) -> None:
        self.network, self.tariffs = network, network.all_tariffs
        self.cost_unit = self._cost_unit()
        self.ring_cost = self.tariffs.ring_cost / self.cost_unit
        self._ends = np.concatenate([network.source, network.target]).astype(np.int64)
        self._edges = np.tile(np.arange(len(network.demand)), 2)

    def _cost_unit(self) -> int:
        return self.tariffs.dearest_adm

    @abstractmethod
    def cost_limit(self, bound: int) -> Fraction:
        """Return the most that the master can pay for a design that refutes `bound`."""

    @abstractmethod
    def reach(self, value: float, wanted: int) -> int:
        """Return the bound that a master of this value would prove, up to the one wanted."""

    def cost_at(self, value: float) -> float:
        """Return the master's value in price steps."""
        return value * self.cost_unit

    def most_rings(self, bound: int) -> int:
        """Return the most rings in a design that refutes `bound`."""
        return self.network.max_rings

    @abstractmethod
    def first_prices(self, shared_costs: np.ndarray, weight: np.ndarray, likely_cost: float) -> np.ndarray:
        """Guess the items' prices, given each item's even share of its resources' costs."""

    @abstractmethod
    def scaled_costs(self, scale: int) -> np.ndarray:
        """Return what each resource costs in a leaf, by tariff, before the counts' prices."""

    def leaf_fields(self, count_prices: np.ndarray) -> dict[str, Any]:
        """Return a leaf's fields for the prices of counts, other than the ring count."""
        return {}

    def certificate(self, bound: int, tree: list[dict[str, Any]]) -> dict[str, Any]:
        return certificate("tree", bound=bound, tree=tree)

    def design(self, ring_of: np.ndarray, tariff_of: np.ndarray, layouts: np.ndarray) -> Design | None:
        """Labels past the end of `tariff_of` are rings with no tariff yet. Return None if that leaves them no route."""
        return Design.whole(ring_of)

    def layouts_of(self, design: Design) -> np.ndarray:
        return np.zeros((design.ring_count, self.layout_size), np.int64)

    def rematched(self, design: Design) -> Design:
        """Return the design with the tariffs that suit its rings best."""
        return design

    def is_ruled_out(self, bound: int, block_of: np.ndarray, apart: np.ndarray) -> bool:
        """Return whether no design below the bound can keep these pairs of blocks apart."""
        return False
