"""Running the search over node sets in slices, and keeping the heuristic one quick."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sonet.exact.knapsack.master import picked
from sonet.exact.knapsack.offers import TariffOffers
from sonet.exact.knapsack.pricing import FOUND, WORK, Found, KnapsackSearch, new_found, price_rings
from sonet.exact.knapsack.weights import RankedWeights

_SLICE_WORK = 1_500_000


class Optimism(NamedTuple):
    """A heuristic search is as optimistic as it can be for `work`, and `work_per_demand` more for each demand."""

    first: float
    least: float
    most: float
    step: float
    work: int
    work_per_demand: int


class Pricer:
    """One thread's."""

    def __init__(self, offers: TariffOffers, optimism: Optimism) -> None:
        demands = len(offers.source)
        self.weights, self._found = RankedWeights.of(offers), new_found(2 * demands + 100, 20 * demands + 1000)
        self.optimism, self._range = optimism.first, optimism
        self._affordable = optimism.work + optimism.work_per_demand * demands

    def slices(self, offers: TariffOffers, search: KnapsackSearch) -> Iterator[tuple[Found, bool]]:
        """The rings that each slice found, and whether it was the last."""
        self.weights.reprice(offers, search.price)
        has_ended = False
        while not has_ended:
            has_ended = price_rings(offers, self.weights, search, self._found, _SLICE_WORK)
            count, search.counters[FOUND] = search.counters[FOUND], 0
            yield picked(self._found, np.arange(count)), has_ended

    def adapt(self, search: KnapsackSearch, effort: int = 1) -> None:
        change = self._range.step * (1 if search.counters[WORK] < effort * self._affordable else -1)
        self.optimism = min(max(self.optimism + change, self._range.least), self._range.most)
