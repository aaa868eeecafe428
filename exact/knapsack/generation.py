"""Rounds of column generation: some sweeps of the LP, and then a heuristic search for rings that it lacks."""

from collections.abc import Generator
from itertools import islice

import numpy as np

from sonet.exact.knapsack.master import CoveringLP
from sonet.exact.knapsack.offers import UNIT, TariffOffers
from sonet.exact.knapsack.pricer import Optimism, Pricer
from sonet.exact.knapsack.pricing import Found, KnapsackSearch, new_search
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.running.board import Task

# The pool is cut back to so many rings, and so many more for each demand, once it has half as many again.
_POOL = 1500, 8
_OPTIMISM = Optimism(first=0.26, least=0.22, most=0.48, step=0.02, work=200_000, work_per_demand=2_500)
_VISITS, _MOST_SLICES = 20, 20
# The first rounds, and the LP's step in the first and the last of them.
_OPENING = np.geomspace(0.15, 0.04, 26)


class RingGeneration:
    def __init__(self, network: Network, design: Design | None, rng: np.random.Generator, is_relaxed: bool) -> None:
        self.offers = offers = TariffOffers.of(network, is_relaxed)
        self.is_free = network.all_tariffs.kept_on == FREE_TO_MOVE
        self.pricer, demands = Pricer(offers, _OPTIMISM), len(offers.source)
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
        lp, offers = self.lp, self.offers
        self.solve(step, 4)
        search = new_search(offers, lp.prices, offers.ring_cost + lp.surpluses, self.pricer.optimism, _VISITS * effort)
        yield from self.run(search, _MOST_SLICES * effort)
        self.pricer.adapt(search, effort)
        if len(lp.usage) > 1.5 * (most := _POOL[0] + _POOL[1] * lp.demands):
            reduced = np.where(lp.usage > 0, -np.inf, lp.reduced_costs())
            reduced[: lp.demands] = -np.inf  # each demand keeps a ring of its own
            lp.keep(np.sort(np.argsort(reduced, kind="stable")[:most]))

    def run(self, search: KnapsackSearch, most_slices: int) -> Generator[None, None, bool]:
        """Whether it came to its end. What it finds joins the pool."""
        for rings, has_ended in islice(self.pricer.slices(self.offers, search), most_slices):
            if len(rings.tariff):
                self.lp.add(rings)
            yield
            if has_ended:
                return True
        return False
