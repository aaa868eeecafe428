"""IDP with ring types or existing rings, for the checker. Each ring has a tariff."""

from collections import Counter
from typing import Any

from sonet.checker.outcome import LARGEST_PRICE, Clock, Rejected, integer, listed
from sonet.checker.restated import Restated, ceil_div
from sonet.checker.rules.cost_counting import least_by_node, least_weight
from sonet.checker.rules.family import Case, LeafCosts
from sonet.checker.rules.idp import IdpChecks

_MOST_WEIGHTINGS, _LARGEST_WEIGHT = 1_000, 1_000


class PricedChecks(IdpChecks):
    """A count ends in the number of the weights that it uses. One without a number weighs every tariff 1."""

    _weights: list[list[int]]
    _root: Case

    def cost_ceiling(self, question: Restated) -> int:
        tariffs, capacity = question.tariffs, max(question.capacity, 1)
        pieces = sum(ceil_div(demand, capacity) if question.split else 1 for *_, demand in question.edges)
        if question.split and pieces > question.max_rings:
            return question.max_rings * max(each.max_nodes * each.adm_cost + each.ring_cost for each in tariffs)
        return pieces * max(2 * each.adm_cost + each.ring_cost for each in tariffs)

    def root(self, question: Restated, bound: int, certificate: dict[str, Any], clock: Clock) -> Case:
        tariffs, demands = question.tariffs, [demand for *_, demand in question.edges]
        self._weights = weights_in(certificate, len(tariffs))
        plain, counts = super().root(question, bound, certificate, clock), Case()
        for number, weights in enumerate(self._weights):
            clock.check()
            tag = (number,) if number else ()
            new = max(weight for weight, each in zip(weights, tariffs, strict=True) if each.existing is None)
            old = [(weight, each) for weight, each in zip(weights, tariffs, strict=True) if each.existing is not None]
            most_rings = new * question.max_rings + sum(weight for weight, _ in old)
            counts["rings", *tag] = least_weight(question, weights, demands), most_rings
            for node, least in enumerate(least_by_node(question, weights)):
                added = sum(weight for weight, each in old if node not in each.installed)
                counts["adms", node, *tag] = least, new * plain["adms", node][1] + added
            counts["bought", *tag] = 0, sum(counts["adms", node, *tag][1] for node in range(question.nodes))
        counts["rings",] = plain["rings",]
        for node in range(question.nodes):
            (least, most), installed = plain["adms", node], sum(node in each.installed for each in tariffs)
            counts["adms", node] = max(least - installed, counts["adms", node][0]), most
        self._root = counts
        return counts

    def costs(
        self, question: Restated, bound: int, case: Case, leaf: dict[str, Any], scale: int
    ) -> tuple[list[LeafCosts], int]:
        prices = [_count_price(entry, case) for entry in listed(leaf.get("count_prices"), "count_prices", 0, len(case))]
        earned = sum(min(price * value for value in case[count]) for count, price in prices)
        kept = {edge for each in question.tariffs for edge in each.kept}
        # A count that is held below a tariff's weight rules out whatever it counts on that tariff.
        limits = [(count, case[count][1]) for count, (_, most) in self._root.items() if case[count][1] < most]
        needs, by_tariff = [[u, v] for u, v, _ in question.edges], []
        for at, tariff in enumerate(question.tariffs):
            ring_cost, cost, barred = scale * tariff.ring_cost, [scale * tariff.adm_cost] * question.nodes, set[int]()
            for count, price in prices:
                weight, nodes = self._counted(question, count, at)
                ring_cost -= price * weight * (count[0] == "rings")
                for node in nodes if weight else ():
                    cost[node] -= price * weight
            is_closed = False
            for count, most in limits:
                weight, nodes = self._counted(question, count, at)
                if most < weight:
                    is_closed |= count[0] == "rings"
                    barred.update(nodes)
            if is_closed:
                continue
            barred = set(range(question.nodes)) if tariff.is_closed else barred
            barred, elsewhere = barred - tariff.installed, kept - tariff.kept
            cost = [0 if node in barred or node in tariff.installed else each for node, each in enumerate(cost)]
            if min(cost) < 0 or max(*cost, abs(ring_cost)) > 16 * LARGEST_PRICE:
                raise Rejected("The certificate's prices leave an ADM a cost that is negative, or too large to check.")
            weights = [
                tariff.capacity + 1 if u in barred or v in barred or edge in elsewhere else demand
                for edge, (u, v, demand) in enumerate(question.edges)
            ]
            by_tariff.append(
                LeafCosts(tariff.capacity, weights, needs, cost, [0] * question.nodes, tariff.max_nodes, ring_cost, at)
            )
        return by_tariff, scale * (bound - 1) - earned

    def tied_items(self, question: Restated, case: Case) -> list[tuple[int, int]]:
        installed = Counter(node for each in question.tariffs for node in each.installed)
        at_nodes = enumerate(question.edges_by_node())
        alone = [edges for node, edges in at_nodes if case["adms", node][1] + installed[node] == 1]
        return [(edges[0], edge) for edges in alone for edge in edges]

    def _counted(self, question: Restated, count: tuple[Any, ...], tariff: int) -> tuple[int, range]:
        """The tariff's weight in a count, and the nodes whose bought ADMs it counts."""
        name, *subjects = count
        if name == "adms":
            node = subjects.pop(0)
            nodes = range(node, node + 1)
        else:
            nodes = range(question.nodes if name == "bought" else 0)
        return self._weights[subjects[0] if subjects else 0][tariff], nodes


def weights_in(certificate: dict[str, Any], tariffs: int) -> list[list[int]]:
    """Return the weightings of the tariffs. The first is all ones, and is not written."""
    return [[1] * tariffs] + [
        [integer(weight, "weight", 0, _LARGEST_WEIGHT) for weight in listed(row, "weights", tariffs, tariffs)]
        for row in listed(certificate.get("weights"), "weights", 0, _MOST_WEIGHTINGS)
    ]


def _count_price(entry: Any, case: Case) -> tuple[tuple[Any, ...], int]:
    price, name, *subjects = listed(entry, "count price", 2, 4)
    count = (name, *(integer(subject, "count's subject", 0, 2**20) for subject in subjects))
    if name not in ("rings", "adms", "bought") or count not in case:
        raise Rejected("The certificate puts a price on something that this problem does not count.")
    return count, integer(price, "count price", -LARGEST_PRICE, LARGEST_PRICE)
