"""The counting rules."""

from collections import Counter
from fractions import Fraction
from itertools import accumulate
from math import ceil, isqrt
from typing import Any

from sonet.checker.outcome import Clock, Rejected, integer
from sonet.checker.restated import Restated, ceil_div
from sonet.model.result import NO_DESIGN


def heavy_node(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    edges = question.edges_by_node()[integer(certificate.get("node"), "node", 0, question.nodes - 1)]
    return infeasible_if(sum(question.edges[edge][2] for edge in edges) > question.capacity, "heavy-node")


def heavy_demand(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    demand = question.edges[integer(certificate.get("demand"), "demand", 0, len(question.edges) - 1)][2]
    return infeasible_if(not question.fits(demand, question.capacity), "heavy-demand")


def busy_node(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    node = integer(certificate.get("node"), "node", 0, question.nodes - 1)
    return infeasible_if(adms_by_node(question)[node] > question.max_rings, "busy-node")


def infeasible_if(holds: bool, rule: str) -> int:
    if not holds:
        raise Rejected(f"The certificate's {rule} argument does not hold for this instance and capacity.")
    return NO_DESIGN


def least_rings(question: Restated) -> int:
    return ceil_div(question.total, question.capacity)


def rings_after_merging(carried: int, capacity: int) -> int:
    """Without a node limit, some optimum has no more rings than this, if all rings together carry so much."""
    return max(1, ceil_div(2 * carried, capacity) - 1)


def adms_by_node(question: Restated) -> list[int]:
    """The least number of rings at each node."""
    return [_rings_for(question, [question.edges[edge] for edge in edges]) for edges in question.edges_by_node()]


def adm_bound(question: Restated, *_: object) -> int:
    return sum(_connected_bound(component) for component in question.components())


def _most_on_a_ring(question: Restated, demands: list[int]) -> int:
    if question.split:
        return max(1, len(demands))
    return max(1, sum(total <= question.capacity for total in accumulate(sorted(demands))))


def _rings_for(question: Restated, edges: list[tuple[int, int, int]]) -> int:
    demands, neighbours = [demand for *_, demand in edges], len({u + v for u, v, _ in edges})
    unsplit = [] if question.split else demands
    return max(
        ceil_div(sum(demands), question.capacity),
        ceil_div(neighbours, question.max_nodes - 1),
        ceil_div(len(demands), _most_on_a_ring(question, demands)),
        sum(2 * demand > question.capacity for demand in unsplit),
        ceil_div(sum(3 * demand > question.capacity for demand in unsplit), 2),
    )


def _connected_bound(question: Restated) -> int:
    demands = [question.edges[edge][2] for edge in question.one_to_a_pair()]
    most, widest = _most_on_a_ring(question, demands), question.max_nodes
    rings = max(least_rings(question), ceil_div(len(demands), most), ceil_div(question.nodes - 1, widest - 1))
    demands_per_adm = max(Fraction(min(most, width * (width - 1) // 2), width) for width in range(2, widest + 1))
    shares = sum(count * adm_share(demand, question.capacity, widest) for demand, count in Counter(demands).items())
    return max(
        sum(adms_by_node(question)), question.nodes + rings - 1, ceil(len(demands) / demands_per_adm), ceil(shares)
    )


def adm_share(demand: int, capacity: int, widest: int) -> Fraction:
    """The least of 1/p + (p + 1) d / 2B over widths p. It is convex in p, and least next to the root of 2B / d."""
    root = isqrt(2 * capacity // demand)
    widths = (min(max(width, 2), widest) for width in (root, root + 1))
    return min(Fraction(2 * capacity + width * (width + 1) * demand, 2 * capacity * width) for width in widths)
