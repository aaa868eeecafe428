"""The pricer that gives each set of nodes a whole knapsack. It runs the search in slices, and keeps it quick."""

from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from sonet.exact.columns.pool import Columns
from sonet.exact.knapsack.offers import TariffOffers
from sonet.exact.knapsack.pricing import EXACT, FOUND, WORK, new_search, price_rings
from sonet.exact.knapsack.tuning import TUNING
from sonet.exact.knapsack.weights import RankedWeights


class PricingOutcome(NamedTuple):
    """The rings that passed their threshold, and the prices and thresholds at which they no longer do."""

    rings: Columns
    price: np.ndarray
    threshold: np.ndarray
    has_ended: bool


class KnapsackPricer:
    """It serves one thread. A heuristic search has as high a `pair_share` as it can afford."""

    def __init__(self, offers: TariffOffers, pair_share: float, most_pair_share: float) -> None:
        self.offers, self._weights = offers, RankedWeights.of(offers)
        self.pair_share, self._most_pair_share = pair_share, most_pair_share
        rings = 2 * len(offers.source) + TUNING.slices
        self._found = Columns.blank(rings, TUNING.slices * rings)

    def search(
        self,
        price: np.ndarray,
        threshold: np.ndarray,
        is_exact: bool = False,
        effort: int = 1,
        slices: float = inf,
        node_cost: np.ndarray | None = None,
    ) -> Generator[None, None, PricingOutcome]:
        """Search for at most so many slices. `node_cost` is by tariff and node, where it is not the offers' own."""
        offers = self.offers if node_cost is None else self.offers._replace(node_cost=node_cost)
        pair_share = EXACT if is_exact else self.pair_share
        visits = np.iinfo(np.int64).max if is_exact else TUNING.visits * effort
        search = new_search(offers, price.copy(), threshold.copy(), pair_share, visits)
        self._weights.reprice(offers, price)
        found, has_ended = list[Columns](), False
        while not has_ended and len(found) < slices:
            has_ended = price_rings(offers, self._weights, search, self._found, TUNING.slice_work)
            found.append(self._found.only(np.arange(search.counters[FOUND])))
            search.counters[FOUND] = 0
            yield
        if pair_share == self.pair_share:
            was_quick = search.counters[WORK] < effort * (TUNING.work + TUNING.work_per_demand * len(price))
            pair_share += TUNING.pair_share_step if was_quick else -TUNING.pair_share_step
            self.pair_share = min(max(pair_share, TUNING.least_pair_share), self._most_pair_share)
        return PricingOutcome(Columns.joined(found), search.price, search.threshold, has_ended)
