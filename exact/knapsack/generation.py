"""Rounds of column generation: some sweeps of the LP, and then a heuristic search for rings that it lacks."""

from collections.abc import Generator

import numpy as np

from sonet.exact.knapsack.master import CoveringLP, picked
from sonet.exact.knapsack.offers import UNIT, TariffOffers
from sonet.exact.knapsack.pricing import (
    FOUND,
    SLICE_WORK,
    WORK,
    Found,
    KnapsackSearch,
    new_found,
    new_search,
    price_rings,
)
from sonet.exact.knapsack.weights import RankedWeights
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.running.board import Task

# The pool is cut back to so many rings, and so many more for each demand, once it has half as many again.
_POOL = 1500, 8
# Pricing is as optimistic as it can be for this much work in a round, and so much more for each demand.
_ROUND_WORK = 200_000, 2_500
_LEAST_OPTIMISM, _MOST_OPTIMISM, _OPTIMISM_STEP = 0.22, 0.48, 0.02
_VISITS, _MOST_SLICES = 20, 20
# The first rounds, and the LP's step in the first and the last of them.
_OPENING = np.geomspace(0.15, 0.04, 26)


class RingGeneration:
    def __init__(self, network: Network, design: Design | None, rng: np.random.Generator, is_relaxed: bool) -> None:
        self.offers = offers = TariffOffers.of(network, is_relaxed)
        self.is_free = network.all_tariffs.kept_on == FREE_TO_MOVE
        self.weights, self.optimism, demands = RankedWeights.of(offers), 0.26, len(offers.source)
        self._found = new_found(2 * demands + 100, 20 * demands + 1000)
        fits = offers.size[offers.capacity[: offers.types]] <= 1
        alone = np.where(fits.T, (2 * offers.adm_cost + offers.ring_cost)[: offers.types], np.inf)
        singles = Found(alone.argmin(1), alone.min(1), np.arange(demands + 1), np.arange(demands, dtype=np.uint32))
        # The first prices share out what the design would cost on an empty field.
        rings = singles if design is None else self.rings_of(design)
        likely = (rings.cost + (offers.adm_cost * offers.is_paid.sum(1))[rings.tariff]).sum()
        guess = np.sqrt(network.demand[self.is_free])
        guess *= likely * (0.3 if design is None else 0.85) / guess.sum()
        self.lp = CoveringLP(offers, np.minimum(guess, singles.cost), rng)
        self.typical_price = max(float(self.lp.prices.mean()), UNIT / 1e4)
        self.lp.add(singles)
        self.lp.add(rings)

    def rings_of(self, design: Design) -> Found:
        """Those that carry a demand which may move, in the order of their labels."""
        offers, (labels, ring) = self.offers, np.unique(design.ring[self.is_free], return_inverse=True)
        tariff = np.zeros(len(labels), np.int64) if design.tariff is None else design.tariff[labels]
        has_node = np.zeros((len(labels), len(offers.edge_between)), bool)
        has_node[ring, offers.source] = has_node[ring, offers.target] = True
        cost = offers.ring_cost[tariff] + offers.adm_cost[tariff] * (has_node & ~offers.is_paid[tariff]).sum(1)
        edges = np.argsort(ring, kind="stable").astype(np.uint32)
        return Found(tariff, cost, np.append(0, np.bincount(ring).cumsum()), edges)

    def open(self) -> Task:
        for step in _OPENING:
            yield from self.round(step)

    def solve(self, step: float, scans: int) -> None:
        """`step` is a share of a typical price."""
        self.lp.solve(step * self.typical_price, scans)

    def round(self, step: float, effort: int = 1) -> Task:
        lp = self.lp
        self.solve(step, 4)
        search = new_search(
            self.offers, lp.prices, self.offers.ring_cost + lp.surpluses, self.optimism, _VISITS * effort
        )
        yield from self.run(search, _MOST_SLICES * effort)
        is_cheap = search.counters[WORK] < effort * (_ROUND_WORK[0] + _ROUND_WORK[1] * lp.demands)
        self.optimism = min(max(self.optimism + _OPTIMISM_STEP * (2 * is_cheap - 1), _LEAST_OPTIMISM), _MOST_OPTIMISM)
        if len(lp.usage) > 1.5 * (most := _POOL[0] + _POOL[1] * lp.demands):
            reduced = np.where(lp.usage > 0, -np.inf, lp.reduced_costs())
            reduced[: lp.demands] = -np.inf  # each demand keeps a ring of its own
            lp.keep(np.sort(np.argsort(reduced, kind="stable")[:most]))

    def run(self, search: KnapsackSearch, most_slices: int) -> Generator[None, None, bool]:
        """Whether it came to its end. What it finds joins the pool."""
        self.weights.reprice(self.offers, search.price)
        for _ in range(most_slices):
            has_ended = price_rings(self.offers, self.weights, search, self._found, SLICE_WORK)
            if count := search.counters[FOUND]:
                self.lp.add(picked(self._found, np.arange(count)))
                search.counters[FOUND] = 0
            yield
            if has_ended:
                return True
        return False
