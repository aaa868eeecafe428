"""The set-covering LP over a pool of rings."""

import numpy as np

from sonet.exact.knapsack.descent import Columns, descend
from sonet.exact.knapsack.offers import TariffOffers
from sonet.exact.knapsack.pricing import Found


class CoveringLP:
    """Its rows are the demands, and then the tariffs. That of a placed demand or a taken existing ring is not open."""

    def __init__(self, offers: TariffOffers, prices: np.ndarray, rng: np.random.Generator) -> None:
        self.demands, tariffs = len(prices), len(offers.room)
        self.level, self.is_open = np.append(prices, np.zeros(tariffs)), np.ones(self.demands + tariffs)
        # A demand is carried at least once, and an existing ring serves at most once.
        self._sign = np.repeat([1.0, 0.0, -1.0], [self.demands, offers.types, tariffs - offers.types])
        self.pool = Found(np.zeros(0, np.int64), np.zeros(0), np.zeros(1, np.int64), np.zeros(0, np.uint32))
        self.usage, self._keys = np.zeros(0), np.zeros(0, np.int64)
        self._scramble = rng.integers(2**62, size=self.demands + tariffs)

    @property
    def prices(self) -> np.ndarray:
        return np.maximum(self.level[: self.demands], 0) * self.is_open[: self.demands]

    @property
    def surpluses(self) -> np.ndarray:
        """By tariff: what an existing ring may earn beyond its cost."""
        return np.where(self.is_open[self.demands :], np.maximum(self.level[self.demands :], 0), np.inf)

    @property
    def value(self) -> float:
        return float(self.prices.sum() - np.maximum(self.level, 0)[self.demands :] @ self.is_open[self.demands :])

    def by_ring(self, by_demand: np.ndarray, rings: Found | None = None) -> np.ndarray:
        rings = rings or self.pool
        return np.add.reduceat(by_demand[rings.edge], rings.first[:-1])

    def reduced_costs(self) -> np.ndarray:
        return self.pool.cost + self.surpluses[self.pool.tariff] - self.by_ring(self.prices)

    def add(self, rings: Found) -> None:
        keys = self.by_ring(self._scramble, rings) + self._scramble[self.demands + rings.tariff]
        fresh = np.unique(keys, return_index=True)[1]
        fresh = np.sort(fresh[~np.isin(keys[fresh], self._keys, assume_unique=True)])
        self.pool = joined(self.pool, picked(rings, fresh))
        self.usage, self._keys = np.append(self.usage, np.zeros(len(fresh))), np.append(self._keys, keys[fresh])

    def keep(self, rings: np.ndarray) -> None:
        self.pool, self.usage, self._keys = picked(self.pool, rings), self.usage[rings], self._keys[rings]

    def solve(self, step: float, scans: int) -> None:
        """A price moves by about `step` for each whole demand that is short."""
        pool, need = self.pool, self._sign * self.is_open
        own = (self.demands + pool.tariff).astype(np.uint32)
        cost, row = np.where(self.is_open[own], pool.cost, np.inf), np.insert(pool.edge, pool.first[1:], own)
        columns = Columns(cost, pool.first + np.arange(len(pool.first)), row, need[row])
        descend(columns, self.usage, need, self.level, step, scans)


def picked(rings: Found, numbers: np.ndarray) -> Found:
    lengths = rings.first[numbers + 1] - rings.first[numbers]
    first = np.append(0, lengths.cumsum())
    entries = np.repeat(rings.first[numbers] - first[:-1], lengths) + np.arange(first[-1])
    return Found(rings.tariff[numbers], rings.cost[numbers], first, rings.edge[entries])


def joined(one: Found, other: Found) -> Found:
    return Found(*map(np.concatenate, zip(one, other._replace(first=other.first[1:] + one.first[-1]), strict=True)))
