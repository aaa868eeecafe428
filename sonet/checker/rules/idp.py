"""IDP for the checker."""

from typing import Any

from sonet.checker.outcome import LARGEST_PRICE, Clock, integers
from sonet.checker.restated import Restated, ceil_div
from sonet.checker.rules.counting import adms_by_node, least_rings
from sonet.checker.rules.family import Case, FamilyChecks, LeafCosts


class IdpChecks(FamilyChecks):
    def cost_ceiling(self, question: Restated) -> int:
        ceiling = question.max_rings * question.max_nodes
        rings_apart = sum(ceil_div(demand, question.capacity) for *_, demand in question.edges)
        if not question.split or rings_apart <= question.max_rings:
            return min(ceiling, 2 * rings_apart)
        return ceiling

    def root(self, question: Restated, bound: int, certificate: dict[str, Any], clock: Clock) -> Case:
        counts: Case = {("rings",): (least_rings(question), question.max_rings)}
        for node, (least, edges) in enumerate(zip(adms_by_node(question), question.edges_by_node(), strict=True)):
            counts["adms", node] = least, len(edges)
        return counts

    def costs(
        self, question: Restated, bound: int, case: Case, leaf: dict[str, Any], scale: int
    ) -> tuple[list[LeafCosts], int]:
        prices = integers(leaf, "node_prices", question.nodes, -LARGEST_PRICE, scale)
        earned = sum(min(price * count for count in case["adms", node]) for node, price in enumerate(prices))
        weight, needs = [d for *_, d in question.edges], [[u, v] for u, v, _ in question.edges]
        cost = [scale - price for price in prices]
        costs = LeafCosts(question.capacity, weight, needs, cost, [0] * question.nodes, question.max_nodes)
        return [costs], scale * (bound - 1) - earned

    def tied_items(self, question: Restated, case: Case) -> list[tuple[int, int]]:
        alone = [edges for node, edges in enumerate(question.edges_by_node()) if case["adms", node][1] == 1]
        return [(edges[0], edge) for edges in alone for edge in edges]
