"""The counting rules for a priced problem."""

from collections import Counter
from fractions import Fraction
from math import ceil
from typing import Any

from sonet.checker.outcome import Clock, Rejected, integer
from sonet.checker.restated import Restated, ceil_div
from sonet.checker.rules.counting import adm_bound, adm_share, infeasible_if


def cost_bound(question: Restated, *_: object) -> int:
    tariffs, demands = question.tariffs, [demand for *_, demand in question.edges]
    adm_costs, installed = [each.adm_cost for each in tariffs], [len(each.installed) for each in tariffs]
    by_node = sum(least_by_node(question, adm_costs))
    by_count = min(adm_costs) * (adm_bound(question) - sum(installed))
    offers = {(each.capacity, each.max_nodes, each.adm_cost, each.ring_cost) for each in tariffs}
    sharing = Counter(demands[edge] for edge in question.one_to_a_pair())
    by_share = sum(count * _cheapest_share(question, demand, offers) for demand, count in sharing.items())
    paid_for = sum(cost * count for cost, count in zip(adm_costs, installed, strict=True))
    rings = least_weight(question, [each.ring_cost for each in tariffs], demands)
    return max(max(by_node, by_count) + rings, ceil(by_share) - paid_for)


def kept_demands(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    ring = question.tariffs[integer(certificate.get("tariff"), "tariff", 0, len(question.tariffs) - 1)]
    if question.spans:
        raise Rejected("The certificate's rule does not hold on a map, where a demand may load only some spans.")
    kept = [question.edges[edge] for edge in ring.kept]
    load, nodes = sum(demand for *_, demand in kept), {node for edge in kept for node in edge[:2]}
    return infeasible_if(load > ring.capacity or len(nodes) > ring.max_nodes, "kept-demands")


def least_by_node(question: Restated, weights: list[int]) -> list[int]:
    """The least weight of the ADMs that each node must buy, if one weighs what its tariff does."""
    return [
        least_weight(
            question,
            [weight * (node not in each.installed) for weight, each in zip(weights, question.tariffs, strict=True)],
            [question.edges[edge][2] for edge in edges],
        )
        for node, edges in enumerate(question.edges_by_node())
    ]


def least_weight(question: Restated, weights: list[int], demands: list[int]) -> int:
    """Any rings that carry these demands weigh at least this."""
    tariffs = list(zip(weights, question.tariffs, strict=True))
    endless = max((each.capacity for weight, each in tariffs if not weight and each.existing is None), default=0)
    need = sum(demand for demand in demands if not question.fits(demand, endless))
    need -= sum(each.capacity for weight, each in tariffs if not weight and each.capacity > endless)
    offers = {(weight, each.capacity) for weight, each in tariffs if weight and each.capacity > endless}
    return _covering(need, sorted(offers, key=lambda offer: (Fraction(*offer), offer[1]))) if offers else 0


def _covering(need: int, offers: list[tuple[int, int]]) -> int:
    """The best offer is taken often enough to cover the need alone, or once less, or less still."""
    if need <= 0:
        return 0
    (weight, capacity), *others = offers
    count = ceil_div(need, capacity)
    cases = [count * weight]
    if others:
        cases.append((count - 1) * weight + _covering(need - (count - 1) * capacity, others))
    if others and count > 1:
        cases.append((count - 2) * weight + ceil((need - (count - 2) * capacity) * Fraction(*others[0])))
    return min(cases)


def _cheapest_share(question: Restated, demand: int, offers: set[tuple[int, int, int, int]]) -> Fraction:
    shares = (
        adm_cost * adm_share(demand, capacity, widest) + Fraction(ring_cost * demand, capacity)
        for capacity, widest, adm_cost, ring_cost in offers
        if question.fits(demand, capacity)
    )
    return min(shares, default=Fraction(0))
