"""Arguments by prices: no ring's items are worth more than its resources cost, so neither are all the items."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache

from sonet.exact.columns.simplex import new_solver
from sonet.exact.vipr.derivation import ProofRow, Weighted, negated
from sonet.exact.vipr.lemma import Lemma
from sonet.exact.vipr.model import PlainModel
from sonet.exact.vipr.pairs import RingRows
from sonet.problems.idp import most_that_fit

# As a certificate names it: ("rings",) or ("adms", node).
Counted = tuple[str] | tuple[str, int]
RINGS: Counted = ("rings",)


class PricingLemmas:
    def __init__(self, model: PlainModel) -> None:
        self.model, self.network, self.derivation = model, model.network, model.derivation
        self._lp = new_solver()
        self.least, self.most = cache(self._least), cache(self._most)

    def summed(
        self, prices: Mapping[int, int], ring_price: int, costs: Mapping[int, int], case: RingRows | None = None
    ) -> Weighted:
        """Return rows whose sum says: the prices, with each ring's price, add up to at most what all rings cost."""
        model = self.model
        rows = {ring: own.copy() for ring, own in model.ring_rows.items()}
        has_negative_cost = min(costs.values(), default=0) < 0
        for ring, row in case or ():
            rows[ring].append(row)
        total: Weighted = [(-price, model.once[item]) for item, price in prices.items() if price]
        for ring in model.rings:
            goal = {model.holds[item][ring]: price for item, price in prices.items() if ring in model.holds[item]}
            goal[model.opened[ring]] = goal.get(model.opened[ring], 0) + ring_price
            goal |= {model.has[each][ring]: -cost for each, cost in costs.items() if ring in model.has[each]}
            if max(goal.values()) > 0:  # otherwise the variables' bounds will do
                rows[ring] += model.needed_rows[ring] if has_negative_cost else []
                goal = {variable: factor for variable, factor in goal.items() if factor}
                total.append((1, Lemma(self.derivation, self._lp, goal, rows[ring], self._urgency(ring)).proved()))
        return total

    def _urgency(self, ring: int) -> dict[int, float]:
        """Rank for branching: whether the ring is in use, its busiest nodes, and in IDP its largest demands."""
        model, network = self.model, self.network
        nodes = model.holds if network.places_nodes else model.has
        weights = [*zip(nodes, network.traffic.tolist(), strict=True)]
        weights += [] if network.places_nodes else zip(model.holds, (network.demand / 10).tolist(), strict=True)
        return {own[ring]: weight for own, weight in weights if ring in own} | {model.opened[ring]: 1e9 * network.total}

    def terms(self, count: Counted) -> dict[int, int]:
        return dict.fromkeys(self.model.opened if len(count) == 1 else self.model.has[count[1]].values(), 1)

    def _least(self, count: Counted) -> ProofRow:
        """Return the count's least value in any design."""
        network, capacity = self.network, self.network.capacity
        if len(count) == 1:
            prices = dict.fromkeys(range(network.items), 0)
            for edge, (u, _, demand) in enumerate(network.edges()):
                prices[u if network.places_nodes else edge] += demand
            rows = self.summed(prices, -capacity, {})
        else:
            prices, capacity = max(self._packings(count[1]), key=lambda each: -(-sum(each[0].values()) // each[1]))
            rows = self.summed(prices, 0, {count[1]: capacity})
        weighted: Weighted = [(Fraction(weight, capacity), row) for weight, row in rows]
        return self.derivation.derive(negated(self.terms(count)), -sum(prices.values()) // capacity, weighted)

    def _packings(self, node: int) -> list[tuple[dict[int, int], int]]:
        """Return sizes for the node's demands, each with the most that one ring can hold of them."""
        network, capacity = self.network, self.network.capacity
        sizes = {edge: int(network.demand[edge]) for edge in self.model.users[node]}
        that_fit = most_that_fit(sorted(sizes.values()), capacity)
        return [
            (dict.fromkeys(sizes, 1), max(1, min(that_fit, network.max_nodes - 1))),
            *(({edge: 1 for edge, size in sizes.items() if (most + 1) * size > capacity}, most) for most in (1, 2)),
            (sizes, capacity),
        ]

    def _most(self, count: Counted) -> ProofRow:
        """Return the count's greatest value in any design."""
        if len(count) == 1:
            limit, most = self.model.max_rings, self.network.max_rings
            return limit if limit and limit.limit == most else self.derivation.derive(self.terms(count), most, [])
        edges = self.model.users[count[1]]
        rows = self.summed(dict.fromkeys(edges, -1), 0, {count[1]: -1})
        return self.derivation.derive(self.terms(count), len(edges), rows)
