"""The cover rule: prices at which no set of nodes earns more than its ADMs cost, and what any design must then pay."""

from dataclasses import replace
from typing import Any

import numpy as np

from sonet.checker.outcome import LARGEST_PRICE, Clock, Rejected, integer, integers, listed, objects
from sonet.checker.restated import Restated, ceil_div
from sonet.checker.rules.counting import adms_by_node, least_rings
from sonet.checker.searches.earnings import LARGEST_MULTIPLIER, Earnings

# These keep every sum below 2^63.
_MOST_NODES, _LARGEST_FACTOR, _LARGEST_SHARE = 512, 2**16, 2**42
_MOST_MULTIPLIERS = 8
# A node on more rings than this is charged the lowest width price for each.
_MOST_COUNTED = 16
_NEVER = 2**60


def check_cover(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    question, scale, prices = _opening(question, certificate)
    ring_price = integer(certificate.get("ring_price"), "ring_price", -LARGEST_PRICE, LARGEST_PRICE)
    overlap_price = integer(certificate.get("overlap_price"), "overlap_price", 0, LARGEST_PRICE)
    node_prices, ceilings = _ceilings(question, prices, certificate, clock)
    width_prices = {p: (scale * p - ceiling - ring_price - overlap_price) // p for p, ceiling in ceilings.items()}
    for width, price in width_prices.items():
        if price < 0:
            raise _earns_too_much(width)
    income = int(prices.sum()) + min(ring_price * least_rings(question), ring_price * question.max_rings)
    income += _paid_by_nodes(question, node_prices, width_prices, overlap_price)
    return max(0, ceil_div(income, scale))


def check_priced_cover(whole: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    (question, scale, prices), tariffs = _opening(whole, certificate), whole.tariffs
    steps, income = integer(certificate.get("steps"), "steps", 1, 2**40), int(prices.sum())
    busy, kept = sorted({node for edge in whole.edges for node in edge[:2]}), {e for t in tariffs for e in t.kept}
    for tariff, record in zip(tariffs, objects(certificate, "tariffs", len(tariffs), len(tariffs)), strict=True):
        admitted = [
            whole.fits(d, tariff.capacity) and (e in tariff.kept or e not in kept)
            for e, (*_, d) in enumerate(question.edges)
        ]
        own = replace(question, capacity=max(tariff.capacity, 1), max_nodes=min(tariff.max_nodes, question.nodes))
        node_prices, ceilings = _ceilings(own, prices * admitted, record, clock)
        costs = (scale * tariff.adm_cost // steps * (node not in tariff.installed) for node in busy)
        charges = sorted(cost + price for cost, price in zip(costs, node_prices, strict=True))
        surplus = {p: ceiling - sum(charges[:p]) - scale * tariff.ring_cost // steps for p, ceiling in ceilings.items()}
        if tariff.existing is None and max(surplus.values()) > 0:
            raise _earns_too_much(max(surplus, key=surplus.__getitem__))
        income -= max(0, *surplus.values())
    return max(0, ceil_div(income * steps, scale))


def _opening(question: Restated, certificate: dict[str, Any]) -> tuple[Restated, int, np.ndarray]:
    """The question without idle nodes, the scale, and the demands' prices."""
    question = question.on(question.edges)
    if question.nodes > _MOST_NODES:
        raise Rejected(f"The cover rule takes at most {_MOST_NODES} nodes.")
    if len(question.one_to_a_pair()) < len(question.edges):
        raise Rejected("The cover rule takes one demand for each pair, and live traffic parts some pair's.")
    scale = integer(certificate.get("scale"), "scale", 1, LARGEST_PRICE)
    return question, scale, np.array(integers(certificate, "prices", len(question.edges), 0, LARGEST_PRICE))


def _ceilings(
    question: Restated, prices: np.ndarray, record: dict[str, Any], clock: Clock
) -> tuple[list[int], dict[int, int]]:
    """The nodes' prices, and the most that a ring of each width earns."""
    node_prices = np.array(integers(record, "node_prices", question.nodes, 0, LARGEST_PRICE))
    widest, earnings = question.max_nodes, Earnings(question, prices, node_prices)
    ceiling = np.full(widest + 1, _NEVER)
    for evidence in objects(record, "evidence", 0, widest):
        clock.check()
        ceiling[2:] = np.minimum(ceiling[2:], earnings.ceilings(*_evidence(evidence, question.nodes)))
    for width, claimed, multipliers in [_search(entry, widest) for entry in objects(record, "searches", 0, widest)]:
        from sonet.checker.searches.set_search import some_set_passes

        if some_set_passes(earnings, width, claimed, multipliers, clock):
            raise Rejected(f"The certificate is wrong: some set of {width} nodes earns more than its ceiling.")
        ceiling[width] = min(ceiling[width], claimed)
    return earnings.node_prices.tolist(), dict(enumerate(ceiling.tolist()[2:], 2))


def _earns_too_much(width: int) -> Rejected:
    return Rejected(f"The certificate does not show that a ring of {width} nodes earns no more than it costs.")


def _paid_by_nodes(question: Restated, node_prices: list[int], width_prices: dict[int, int], overlap_price: int) -> int:
    """Each node takes the cheapest rings that could hold all its neighbours."""
    # cheapest[count, total]: the least that the prices of `count` widths come to, if the widths add up to `total`.
    cheapest = np.full((_MOST_COUNTED + 1, _MOST_COUNTED * question.max_nodes + 1), _NEVER)
    cheapest[0, 0], paid = 0, 0
    for count in range(_MOST_COUNTED):
        for width, price in width_prices.items():
            cheapest[count + 1, width:] = np.minimum(cheapest[count + 1, width:], cheapest[count, :-width] + price)
    for price, least, edges in zip(node_prices, adms_by_node(question), question.edges_by_node(), strict=True):
        options = [max(least, _MOST_COUNTED + 1) * (price + min(width_prices.values()))]
        for count in range(least, _MOST_COUNTED + 1):
            totals = np.arange(len(edges) + count, cheapest.shape[1])
            overlap = overlap_price * (count - 1) // np.maximum(totals + question.nodes - 2 - 2 * len(edges), 1)
            options.append(count * price + int((cheapest[count, totals] + overlap).min(initial=_NEVER)))
        paid += min(options)
    return paid


def _evidence(entry: dict[str, Any], nodes: int) -> tuple[int, np.ndarray | None, np.ndarray | None]:
    multiplier, pairs = integer(entry.get("toll"), "toll", 0, LARGEST_MULTIPLIER), nodes * (nodes - 1) // 2
    if "factor" not in entry:
        return multiplier, None, None
    factor = np.array(integers(entry, "factor", pairs + nodes, -_LARGEST_FACTOR, _LARGEST_FACTOR))
    return multiplier, factor, np.array(integers(entry, "shares", pairs, -_LARGEST_SHARE, _LARGEST_SHARE))


def _search(entry: dict[str, Any], widest: int) -> tuple[int, int, list[int]]:
    stated = listed(entry.get("tolls"), "tolls", 1, _MOST_MULTIPLIERS)
    width, ceiling = integer(entry.get("width"), "width", 2, widest), integer(entry.get("ceiling"), "ceiling", 0, 2**56)
    return width, ceiling, [integer(each, "toll", 0, LARGEST_MULTIPLIER) for each in stated]
