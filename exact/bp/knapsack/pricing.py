"""A case's rings from the search over node sets, which also lowers the duals until no ring passes."""

from collections.abc import Generator

import numpy as np

from sonet.exact.bp.case import Case, Rings
from sonet.exact.bp.counts import RINGS
from sonet.exact.bp.master import Duals
from sonet.exact.knapsack.offers import MOST_CELLS, UNIT, TariffOffers
from sonet.exact.knapsack.pricing import EXACT, FOUND, SLICE_WORK, WORK, new_found, new_search, price_rings
from sonet.exact.knapsack.weights import RankedWeights
from sonet.model.network import Network

# A quick search is as optimistic as it can be for this much work, and so much more for each demand.
_QUICK_WORK = 200_000, 1_500
_FIRST_OPTIMISM, _LEAST_OPTIMISM, _OPTIMISM_STEP = 0.42, 0.3, 0.01
_VISITS = 40
# What a closed tariff or a barred ADM costs.
_NEVER = 1e15


class NodeSetPricing:
    """One thread's. Unless it `is_exact`, the knapsacks round demands up, and so miss some rings."""

    def __init__(self, network: Network) -> None:
        self._offers = TariffOffers.of(network, is_relaxed=False)
        self._weights = RankedWeights.of(self._offers)
        self._found = new_found(2 * network.items + 100, 20 * network.items + 1000)
        self.optimism, self.is_exact = _FIRST_OPTIMISM, network.capacity <= MOST_CELLS

    def search(
        self, case: Case, row_duals: np.ndarray, optimism: float
    ) -> Generator[None, None, tuple[Rings, np.ndarray]]:
        """The rings that passed, and duals at which they do not."""
        form, demands = case.form, len(case.size)
        duals = Duals.of(case, row_duals, form.resource_cost, 1 / form.cost_unit)
        node_cost = np.where(case.for_sale | form.tariffs.installed, np.maximum(duals.cost, 0) * UNIT, _NEVER)
        offers, found = self._offers._replace(node_cost=node_cost), list[Rings]()
        threshold = np.where(case.admits.any(axis=1), duals.threshold * UNIT, _NEVER)
        visits = 2**62 if optimism == EXACT else _VISITS
        search = new_search(offers, row_duals[:demands] * UNIT, threshold.copy(), optimism, visits)
        self._weights.reprice(offers, search.price)
        has_ended = False
        while not has_ended:
            has_ended = price_rings(offers, self._weights, search, self._found, SLICE_WORK)
            found.append(self._rings(search.counters[FOUND]))
            search.counters[FOUND] = 0
            yield
        if optimism == self.optimism:
            is_cheap = search.counters[WORK] < np.dot(_QUICK_WORK, (1, demands))
            self.optimism = min(max(optimism + _OPTIMISM_STEP * (2 * is_cheap - 1), _LEAST_OPTIMISM), EXACT)
        # An existing ring's surplus is charged to the count that lets it serve once.
        is_once = form.counts.binding.flat[case.watched] & (case.watched != RINGS)
        surplus = (search.threshold - threshold) @ case.watched_weight * is_once
        return Rings.joined(found), np.append(search.price / UNIT, row_duals[demands:] - surplus / UNIT)

    def _rings(self, count: int) -> Rings:
        tariff, _, first, edge = self._found
        holds = np.zeros((count, len(self._offers.source)), bool)
        holds[np.repeat(np.arange(count), np.diff(first[: count + 1])), edge[: first[count]]] = True
        return Rings.without_routes(holds, tariff[:count].copy())
