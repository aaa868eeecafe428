"""What the rules must be told of a family: its cost ceiling, and what the cases of a tree count and cost."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from sonet.checker.outcome import Clock
from sonet.checker.restated import Restated
from sonet.checker.rules.counting import infeasible_if, least_rings

# A count of a design, such as ("adms", 3), and the least and the most that a case of a tree allows it to be.
Case = dict[tuple[Any, ...], tuple[int, int]]


class LeafCosts(NamedTuple):
    """A leaf's costs for the rings of one tariff. Items need resources, and a ring pays for those of its items."""

    capacity: int
    item_weight: list[int]  # above the capacity, for an item that such a ring cannot hold
    needs: list[list[int]]
    cost: list[int]
    resource_weight: list[int]
    most_resources: int
    ring_cost: int = 0
    tariff: int = 0


class FamilyChecks(ABC):
    @abstractmethod
    def cost_ceiling(self, question: Restated) -> int:
        """If there is any design, there is one that costs no more than this."""

    def total_traffic(self, question: Restated) -> int:
        """The bound that the least ring count gives."""
        return infeasible_if(least_rings(question) > question.max_rings, "total-traffic")

    @abstractmethod
    def root(self, question: Restated, bound: int, certificate: dict[str, Any], clock: Clock) -> Case:
        """The counts that a tree may branch on, in a design that refutes the bound."""

    @abstractmethod
    def costs(
        self, question: Restated, bound: int, case: Case, leaf: dict[str, Any], scale: int
    ) -> tuple[list[LeafCosts], int]:
        """And the budget: the most that the prices of items and rings can earn from a design that refutes the bound."""

    def tied_items(self, question: Restated, case: Case) -> list[tuple[int, int]]:
        """Pairs that share a ring in this case, besides those that it names."""
        return []

    def is_ruled_out(self, question: Restated, bound: int, block: list[int], apart: set[frozenset[int]]) -> bool:
        """Whether no design below the bound can keep these pairs of blocks apart."""
        return False
