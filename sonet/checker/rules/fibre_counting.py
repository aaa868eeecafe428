"""The counting rules for rings on a map."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import isqrt
from typing import Any

from sonet.checker.outcome import Clock, integer, listed, truth
from sonet.checker.restated import Restated, Tariff, ceil_div, merged
from sonet.checker.rules.cost_counting import least_by_node, least_weight
from sonet.checker.rules.counting import adm_share, adms_by_node, infeasible_if, least_rings
from sonet.checker.searches.cycles import shortest_cycles
from sonet.model.result import NO_DESIGN

_WHOLE = 2**40  # shares are rounded down to so many parts of one


def no_route(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    u, v, _ = question.edges[integer(certificate.get("demand"), "demand", 0, len(question.edges) - 1)]
    sites = 1 + max(u, v, *map(max, question.spans))
    lost = {integer(site, "lost site", 0, sites - 1) for site in listed(certificate.get("lost"), "lost", 0, 2)}
    group = merged(sites, [span for span in question.spans if not (lost and lost <= {*span})])
    return infeasible_if(group[u] != group[v] and lost not in ({u}, {v}), "no-route")


def too_far(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    edge = u, v, demand = question.edges[integer(certificate.get("demand"), "demand", 0, len(question.edges) - 1)]
    [length] = shortest_cycles(replace(question, edges=[edge]), clock)

    def reaches(ring: Tariff) -> bool:
        if ring.existing is not None:
            return u in ring.route and v in ring.route
        return ring.max_length is None or length <= ring.max_length

    return infeasible_if(not any(demand <= each.capacity and reaches(each) for each in question.tariffs), "too-far")


def kept_spans(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    ring = question.tariffs[integer(certificate.get("tariff"), "tariff", 0, len(question.tariffs) - 1)]
    kept, cut = [question.edges[edge] for edge in ring.kept], listed(certificate.get("spans"), "spans", 0, 2)
    if len(cut) == 2:
        first, second = (integer(span, "span", 0, len(ring.route) - 1) for span in cut)
        side = ring.route[first + 1 : second + 1]
        across = sum(demand for u, v, demand in kept if (u in side) != (v in side))
        return infeasible_if(across > 2 * ring.capacity, "kept-spans")
    demands, nodes = [demand for *_, demand in kept], {node for edge in kept for node in edge[:2]}
    load = max(demands, default=0) if ring.is_blsr else sum(demands)
    return infeasible_if(load > ring.capacity or len(nodes) > ring.max_nodes, "kept-spans")


def with_drop_capacities(question: Restated) -> Restated:
    """What one ADM can drop: on a BLSR, a span's worth on either side."""
    return with_span_capacities(question, [2] * len(question.tariffs))


def with_ring_capacities(question: Restated) -> Restated:
    """What a whole ring can carry: on a BLSR, a span's worth from each ADM to the next."""
    return with_span_capacities(question, [each.max_nodes for each in question.tariffs])


def with_span_capacities(question: Restated, spans: list[int]) -> Restated:
    """What so many spans of each BLSR can carry."""
    tariffs = [
        each._replace(capacity=min(each.capacity * count, question.total)) if each.is_blsr else each
        for each, count in zip(question.tariffs, spans, strict=True)
    ]
    return replace(question, tariffs=tariffs, capacity=max(each.capacity for each in tariffs))


def fibre_bound(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    at_nodes, on_rings, tariffs = with_drop_capacities(question), with_ring_capacities(question), question.tariffs
    if max(least_rings(on_rings), *adms_by_node(at_nodes)) > question.max_rings:
        return NO_DESIGN
    demands = [demand for *_, demand in question.edges]
    lengths = shortest_cycles(question, clock) if truth(certificate, "measures_routes") else [0] * len(demands)
    by_node = sum(least_by_node(at_nodes, [each.adm_cost for each in tariffs]))
    rings = least_weight(on_rings, [each.ring_cost + each.length_cost * min(lengths) for each in tariffs], demands)
    offers = {each._replace(existing=None, installed=frozenset(), kept=frozenset(), route=()) for each in tariffs}
    shares = 0
    for (demand, length), count in Counter((demands[at], lengths[at]) for at in question.one_to_a_pair()).items():
        parts = ((t, *_parts(demand, t.capacity, t.max_nodes, t.is_blsr)) for t in offers if demand <= t.capacity)
        costs = (t.adm_cost * of_adm + (t.ring_cost + t.length_cost * length) * of_ring for t, of_adm, of_ring in parts)
        shares += count * min(costs, default=0)
    return max(by_node + rings, ceil_div(shares, _WHOLE) - sum(each.adm_cost * len(each.installed) for each in tariffs))


@lru_cache(maxsize=4096)
def _parts(demand: int, capacity: int, widest: int, is_blsr: bool) -> tuple[int, int]:
    """Of an ADM, and of a ring. Over any ring's demands they add up to no more than its ADMs, and one."""
    if is_blsr:
        reciprocal_hops = sum(Fraction(1, ceil_div(other, 2)) for other in range(1, widest))
        of_adm = isqrt(int(2 * demand * _WHOLE**2 / (capacity * Fraction(reciprocal_hops))))
        return of_adm, of_adm // widest
    return int(_WHOLE * adm_share(demand, capacity, widest)), _WHOLE * demand // capacity
