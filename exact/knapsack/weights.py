"""What each demand earns beyond a multiplier on its size. All the tariffs of one capacity share these tables."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel, unsigned
from sonet.exact.knapsack.offers import TariffOffers
from sonet.exact.knapsack.tuning import TUNING

MULTIPLIERS = TUNING.multipliers
_SHARES = (np.arange(MULTIPLIERS) / MULTIPLIERS) ** TUNING.multiplier_power


class RankedWeights(NamedTuple):
    """Tables by capacity, multiplier and slot. `TariffOffers.first` gives each node's slots, the heaviest first."""

    most: np.ndarray  # by capacity: the fractional knapsack over all demands
    multiplier: np.ndarray
    edge: np.ndarray
    neighbour: np.ndarray
    weight: np.ndarray
    end: np.ndarray  # by node: of its slots with a weight above 0

    @classmethod
    def of(cls, offers: TariffOffers) -> "RankedWeights":
        shape = len(offers.size), MULTIPLIERS
        edge, end = np.tile(offers.edge_at, (*shape, 1)), np.zeros((*shape, len(offers.edge_between)), np.int64)
        return cls(np.zeros(shape[0]), np.zeros(shape), edge, edge.copy(), np.zeros(edge.shape), end)

    def reprice(self, offers: TariffOffers, price: np.ndarray) -> None:
        for row, size in enumerate(offers.size):
            rate = np.where(size <= 1, price / np.maximum(size, 1e-9), 0)
            order = np.argsort(-rate, kind="stable")
            last = rate[order[min(size[order].cumsum().searchsorted(1), len(order) - 1)]] * (size[size <= 1].sum() > 1)
            self.most[row] = last + np.maximum(price - last * size, 0)[size <= 1].sum()
        self.multiplier[:] = np.floor(self.most[:, None] * _SHARES)
        _sort_slots(offers, self, price)


@kernel
def _sort_slots(offers: TariffOffers, weights: RankedWeights, price: np.ndarray) -> None:
    """Sort by insertion, since the order at the last prices is nearly right."""
    for capacity in range(len(offers.size)):
        for row in range(MULTIPLIERS):
            edges, weight, size = weights.edge[capacity, row], weights.weight[capacity, row], offers.size[capacity]
            for node in range(len(offers.first) - 1):
                start = end = offers.first[node]
                for slot in range(start, offers.first[node + 1]):
                    edge, at = edges[unsigned(slot)], slot
                    own = max(price[edge] - weights.multiplier[capacity, row] * size[edge], 0.0) * (size[edge] <= 1)
                    while at > start and weight[unsigned(at - 1)] < own:
                        edges[unsigned(at)], weight[unsigned(at)] = edges[unsigned(at - 1)], weight[unsigned(at - 1)]
                        at -= 1
                    edges[unsigned(at)], weight[unsigned(at)], end = edge, own, end + (own > 0)
                weights.end[capacity, row, node] = end
                for slot in range(start, end):
                    edge = edges[unsigned(slot)]
                    weights.neighbour[capacity, row, slot] = offers.source[edge] + offers.target[edge] - node
