"""SRAP for the checker."""

from typing import Any

from sonet.checker.outcome import Clock
from sonet.checker.restated import Restated
from sonet.checker.rules.counting import least_rings, rings_after_merging
from sonet.checker.rules.family import Case, FamilyChecks, LeafCosts


class SrapChecks(FamilyChecks):
    def cost_ceiling(self, question: Restated) -> int:
        return min(question.nodes, rings_after_merging(question.total + question.capacity, question.capacity))

    def total_traffic(self, question: Restated) -> int:
        return least_rings(question)

    def root(self, question: Restated, bound: int, certificate: dict[str, Any], clock: Clock) -> Case:
        return {("rings",): (least_rings(question), bound - 1)}

    def costs(
        self, question: Restated, bound: int, case: Case, leaf: dict[str, Any], scale: int
    ) -> tuple[list[LeafCosts], int]:
        # A demand above the capacity is on no ring, whatever its size.
        weight = [min(demand, question.capacity + 1) for *_, demand in question.edges]
        cost = [scale * demand // question.capacity for demand in weight]
        costs = LeafCosts(question.capacity, [0] * question.nodes, question.edges_by_node(), cost, weight, len(cost))
        return [costs], sum(cost) + scale

    def is_ruled_out(self, question: Restated, bound: int, block: list[int], apart: set[frozenset[int]]) -> bool:
        return sum(d for u, v, d in question.edges if frozenset((block[u], block[v])) in apart) > question.capacity
