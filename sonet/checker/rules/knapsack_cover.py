"""The knapsack cover rule: prices at which no ring of whole demands earns more than it costs, or than its surplus."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from sonet.checker.outcome import LARGEST_PRICE, Clock, Rejected, integer, integers
from sonet.checker.restated import Restated, ceil_div
from sonet.checker.searches.earnings import LARGEST_MULTIPLIER, SIZE_BITS, Earnings
from sonet.checker.searches.set_search import Knapsack, some_set_passes

# These keep every sum below 2^63.
_MOST_NODES, _BONUS = 512, 2**50
_MOST_CELLS = 512
# These affect only the speed: the multipliers, as shares of all that a ring could earn, and those that a search takes
# below its best one.
_SHARES = (0, 0.03, 0.05, 0.075, 0.1, 0.14, 0.18, 0.23, 0.29, 0.36, 0.44, 0.52, 0.6, 0.68, 0.76, 0.84, 0.92)
_BELOW = (0, 2, 4, 7)


def check_knapsack_cover(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    if question.split or question.nodes > _MOST_NODES:
        raise Rejected(f"The knapsack cover rule takes whole demands, and at most {_MOST_NODES} nodes.")
    scale, steps = (integer(certificate.get(key), key, 1, LARGEST_PRICE) for key in ("scale", "steps"))
    prices = np.array(integers(certificate, "prices", len(question.edges), 0, LARGEST_PRICE))
    free = sorted(set(range(len(prices))).difference(*(tariff.kept for tariff in question.tariffs)))
    movable, prices = replace(question, edges=[question.edges[edge] for edge in free]), prices[free]
    if len(movable.one_to_a_pair()) < len(free):
        raise Rejected("The knapsack cover rule takes one demand that may move for each pair.")
    ring_costs = [scale * tariff.ring_cost // steps for tariff in question.tariffs if tariff.existing is None]
    surpluses = integers(certificate, "surpluses", len(question.tariffs) - len(ring_costs), 0, 2**48)
    income = int(prices.sum()) - sum(surpluses)
    allowances = sorted(zip(question.tariffs, ring_costs + surpluses, strict=True), key=lambda each: each[0].capacity)
    for capacity, alike in groupby(allowances, lambda each: each[0].capacity):
        rings = _RingsOfCapacity(movable, prices, max(capacity, 1))
        for tariff, allowed in alike:
            kept, adm_cost = [question.edges[edge] for edge in tariff.kept], scale * tariff.adm_cost // steps
            paid, room = tariff.installed.union(*(edge[:2] for edge in kept)), capacity - sum(edge[2] for edge in kept)
            if room < 0 or max(adm_cost, allowed // _MOST_NODES**2) > LARGEST_PRICE:
                raise Rejected("The certificate's scale is too large to check, or a ring's kept demands do not fit.")
            income += adm_cost * len(paid - tariff.installed)
            if rings.some_passes(room, sorted(paid), min(tariff.max_nodes, question.nodes), adm_cost, allowed, clock):
                raise Rejected("The certificate is wrong: a ring earns more than it may.")
    return max(0, ceil_div(income * steps, scale))


class _RingsOfCapacity:
    """Those of one capacity. No ring earns more than `most` from its demands."""

    def __init__(self, question: Restated, prices: np.ndarray, capacity: int) -> None:
        self._capacity, self._all_cells = capacity, min(capacity, _MOST_CELLS)
        fits = [demand <= capacity for *_, demand in question.edges]
        self._earnings = earnings = Earnings(replace(question, capacity=capacity), prices * fits, np.zeros(0))
        self._cells = np.zeros_like(earnings.price)
        for u, v, demand in question.edges:
            self._cells[u, v] = self._cells[v, u] = min(demand, capacity) * self._all_cells // capacity
        tried = (0, *np.geomspace(1, LARGEST_MULTIPLIER, 200).astype(int).tolist())
        self.most = min(each + int(earnings.weights(each).sum()) // 2 for each in tried)
        self._multipliers = [min(int(share * self.most), LARGEST_MULTIPLIER) for share in _SHARES]
        self._weights = np.array([earnings.weights(each) for each in self._multipliers])
        self._halves = np.insert(-np.sort(-self._weights), 0, 0, axis=2).cumsum(axis=2) // 2

    def some_passes(self, room: int, paid: list[int], widest: int, adm_cost: int, allowed: int, clock: Clock) -> bool:
        """Whether a ring earns more than is allowed, beyond the ADMs that it buys."""
        best = np.zeros(room * self._all_cells // self._capacity + 1, np.int64)
        knapsack = Knapsack((room << SIZE_BITS) // self._capacity, self._cells, best)
        links, is_paid = self._weights[:, paid].sum(axis=1), np.isin(range(len(self._cells)), paid)
        for width in range(max(2, min(len(paid), widest)), widest + 1):
            if allowed + adm_cost * max(width - len(paid), 0) >= self.most:
                return False
            # Below the widest, only the sets with all the paid nodes matter. The bonus leaves no other a chance.
            bonus = _BONUS * (width < widest)
            self._earnings.node_prices = (adm_cost + bonus) * is_paid
            ceiling = allowed + adm_cost * width + bonus * len(paid)
            added = max(width - len(paid), 0)
            potentials = np.sort((links + self._halves[:, :, max(added - 1, 0)])[:, ~is_paid])[:, ::-1]
            guide = potentials[:, :added].sum(axis=1) + links[:, paid].sum(axis=1) // 2
            row = int((guide + np.multiply(self._multipliers, room / self._capacity)).argmin())
            multipliers = list(dict.fromkeys(self._multipliers[max(row - below, 0)] for below in _BELOW))
            if some_set_passes(self._earnings, width, ceiling, multipliers, clock, knapsack):
                return True
        return False
