"""Least federal traffic, for the checker."""

from fractions import Fraction
from math import ceil
from typing import Any

from sonet.checker.outcome import LARGEST_PRICE, Clock, integer
from sonet.checker.restated import Restated, ceil_div
from sonet.checker.rules.counting import least_rings
from sonet.checker.rules.family import Case, FamilyChecks, LeafCosts


class FederalChecks(FamilyChecks):
    _steps: int

    def cost_ceiling(self, question: Restated) -> int:
        return sum(question.crossing)

    def root(self, question: Restated, bound: int, certificate: dict[str, Any], clock: Clock) -> Case:
        self._steps = integer(certificate.get("steps"), "steps", 1, 2**60)
        return {("rings",): (least_rings(question), question.max_rings)}

    def costs(
        self, question: Restated, bound: int, case: Case, leaf: dict[str, Any], scale: int
    ) -> tuple[list[LeafCosts], int]:
        weight = [min(demand, question.capacity + 1) for *_, demand in question.edges]
        cost = [min(scale * each // self._steps, LARGEST_PRICE) for each in question.crossing]
        costs = LeafCosts(question.capacity, [0] * question.nodes, question.edges_by_node(), cost, weight, len(cost))
        return [costs], sum(cost) + scale * (bound - 1) // self._steps

    def is_ruled_out(self, question: Restated, bound: int, block: list[int], apart: set[frozenset[int]]) -> bool:
        ends = (frozenset((block[u], block[v])) for u, v, _ in question.edges)
        return sum(cost for pair, cost in zip(ends, question.crossing, strict=True) if pair in apart) >= bound


def crossing_bound(question: Restated, *_: object) -> int:
    """Each node keeps the neighbours that save most for the room that they take. What is left crosses, at both ends."""
    edges_at, crossing = question.edges_by_node(), 0
    traffic = [sum(question.edges[edge][2] for edge in edges) for edges in edges_at]
    for node, edges in enumerate(edges_at):
        room, offers = max(2 * (question.capacity - traffic[node]), 0), []
        for edge in edges:
            u, v, demand = question.edges[edge]
            if size := traffic[u + v - node] - demand:
                offers.append((Fraction(question.crossing[edge], size), size))
        for rate, size in sorted(offers, reverse=True):
            crossing, room = crossing + ceil(rate * max(size - room, 0)), max(room - size, 0)
    return ceil_div(crossing, 2)
