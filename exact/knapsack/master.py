"""The set-covering LP over a pool of rings, by an augmented Lagrangian and coordinate descent (Hildreth, 1957).

A step moves one ring's usage to where its reduced cost is 0, and the prices of its demands move with it. So the prices
change little from round to round, which is the stability that column generation needs.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel, unsigned
from sonet.exact.knapsack.offers import TariffOffers
from sonet.exact.knapsack.pricing import Found

_SWEEPS_PER_UPDATE, _UPDATES_PER_SCAN = 3, 4
# Between scans of the whole pool, sweeps skip a ring whose reduced cost is above so many steps.
_NEAR = 1.5


class Rows(NamedTuple):
    """The demands, and then the tariffs. A row's price is its `level`, or 0 if that is negative."""

    level: np.ndarray
    shortage: np.ndarray  # of a demand; for an existing ring, how far its usage is above 1
    # A demand that is placed, or an existing ring that is taken, has a row that is not open.
    is_open: np.ndarray


class CoveringLP:
    def __init__(self, offers: TariffOffers, prices: np.ndarray, rng: np.random.Generator) -> None:
        self.offers, self.demands, tariffs = offers, len(prices), len(offers.room)
        self.rows = Rows(np.append(prices, np.zeros(tariffs)), *np.ones((2, self.demands + tariffs)))
        self.pool = Found(np.zeros(0, np.int64), np.zeros(0), np.zeros(1, np.int64), np.zeros(0, np.uint32))
        self.usage, self._keys = np.zeros(0), np.zeros(0, np.int64)
        self._scramble = rng.integers(2**62, size=self.demands + tariffs)

    @property
    def prices(self) -> np.ndarray:
        return np.maximum(self.rows.level[: self.demands], 0) * self.rows.is_open[: self.demands]

    @property
    def surpluses(self) -> np.ndarray:
        """By tariff: what an existing ring may earn beyond its cost."""
        return np.where(self.rows.is_open[self.demands :], np.maximum(self.rows.level[self.demands :], 0), np.inf)

    @property
    def value(self) -> float:
        return float(
            self.prices.sum() - np.maximum(self.rows.level, 0)[self.demands :] @ self.rows.is_open[self.demands :]
        )

    def by_ring(self, by_demand: np.ndarray, rings: Found | None = None) -> np.ndarray:
        rings = rings or self.pool
        return np.add.reduceat(by_demand[rings.edge], rings.first[:-1])

    def reduced_costs(self) -> np.ndarray:
        return self.pool.cost + self.surpluses[self.pool.tariff] - self.by_ring(self.prices)

    def add(self, rings: Found) -> None:
        keys = self.by_ring(self._scramble, rings) + self._scramble[self.demands + rings.tariff]
        fresh = np.unique(keys, return_index=True)[1]
        fresh = np.sort(fresh[~np.isin(keys[fresh], self._keys)])
        self.pool = joined(self.pool, picked(rings, fresh))
        self.usage, self._keys = np.append(self.usage, np.zeros(len(fresh))), np.append(self._keys, keys[fresh])

    def keep(self, rings: np.ndarray) -> None:
        self.pool, self.usage, self._keys = picked(self.pool, rings), self.usage[rings], self._keys[rings]

    def solve(self, step: float, scans: int) -> None:
        """A price moves by about `step` for each whole demand that is short."""
        near = np.zeros(len(self.usage), np.uint32)
        _descend(self.pool, self.usage, self.rows, self.demands, self.offers.types, near, step, scans)


def picked(rings: Found, numbers: np.ndarray) -> Found:
    lengths = np.diff(rings.first)[numbers]
    first = np.append(0, lengths.cumsum())
    entries = np.repeat(rings.first[numbers] - first[:-1], lengths) + np.arange(first[-1])
    return Found(rings.tariff[numbers], rings.cost[numbers], first, rings.edge[entries])


def joined(one: Found, other: Found) -> Found:
    return Found(*map(np.concatenate, zip(one, other._replace(first=other.first[1:] + one.first[-1]), strict=True)))


@kernel
def _descend(
    pool: Found, usage: np.ndarray, rows: Rows, demands: int, types: int, near: np.ndarray, step: float, scans: int
) -> None:
    level, shortage, is_open, count = rows.level, rows.shortage, rows.is_open, 0
    for row in range(len(level)):
        shortage[row] = 1.0 if row < demands else -1.0
    for ring in range(len(usage)):
        shortage[demands + pool.tariff[ring]] += usage[ring] * (pool.tariff[ring] >= types)
        for at in range(pool.first[ring], pool.first[ring + 1] if usage[ring] else 0):
            shortage[pool.edge[at]] -= usage[ring]
    for sweep in range(scans * _UPDATES_PER_SCAN * _SWEEPS_PER_UPDATE):
        is_scan = sweep % (_UPDATES_PER_SCAN * _SWEEPS_PER_UPDATE) == 0
        for row in range(len(level) if sweep % _SWEEPS_PER_UPDATE == 0 else 0):
            level[row] = max(level[row], 0.0) + step * shortage[row]
        listed, count = len(usage) if is_scan else count, 0 if is_scan else count
        for place in range(listed):
            ring = unsigned(place) if is_scan else near[place]
            own, start, end = unsigned(demands + pool.tariff[ring]), pool.first[ring], pool.first[ring + 1]
            is_existing = pool.tariff[ring] >= types
            reduced, entries = pool.cost[ring] + max(level[own], 0.0), 1.0 * is_existing
            for at in range(start, end):
                edge = pool.edge[unsigned(at)]
                reduced, entries = reduced - max(level[edge], 0.0) * is_open[edge], entries + is_open[edge]
            reduced = reduced if is_open[own] and entries else np.inf
            if is_scan and (usage[ring] > 0 or reduced < _NEAR * step):
                near[count] = ring
                count += 1
            if reduced < 0 or usage[ring] > 0:
                change = max(-usage[ring], -reduced / (step * entries))
                usage[ring] += change
                level[own] += step * change * is_existing
                shortage[own] += change * is_existing
                for at in range(start, end):
                    level[pool.edge[unsigned(at)]] -= step * change
                    shortage[pool.edge[unsigned(at)]] -= change
