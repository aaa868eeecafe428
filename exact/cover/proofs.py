"""One set of whole prices, the ceilings proved for them so far, and the bound that follows by each cover rule."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sonet.exact.cover.ceilings import Ceilings
from sonet.exact.cover.memberships import least_income, new_table
from sonet.exact.cover.price_search import PriceSearch
from sonet.exact.cover.problem import LARGEST_PRICE, LEAST_COST, OVERLAP, REBATE, RING, UNIT, Prices
from sonet.exact.cover.tightening import Tightening
from sonet.exact.cover.tuning import TUNING
from sonet.model.result import certificate

# Rounding lowers each cost that the checker works out by less than 1.
_ROUNDING = 2
_TURNS = 4


class PricedProof:
    """A proof by the rule `priced-cover`. An installed node earns what its ADM would cost, so all cost alike."""

    def __init__(self, search: PriceSearch) -> None:
        self.search, catalogue, self.price = search, search.catalogue, search.prices.demand.astype(np.int64)
        self.ceilings, self._costs = [], []
        for tariff, problem in enumerate(search.problems):
            prices, surplus = Prices.zero(problem, np.int64), search.master.weights.surplus[tariff] / UNIT
            adm_cost = search.network.all_tariffs.adm_cost[tariff] / search.cost_unit
            prices.demand[:] = self.price * catalogue.admits[tariff]
            prices.node[:] = UNIT * (adm_cost - problem.node_cost)
            fair = UNIT * (catalogue.ring_cost[tariff] + surplus + adm_cost * np.arange(problem.widest + 1))
            cheapest = np.argsort(problem.node_cost)[: problem.widest]
            cost = np.append(0, problem.node_cost[cheapest].cumsum()) + catalogue.ring_cost[tariff]
            self.ceilings.append(Ceilings(problem, prices, fair, cost + max(surplus, LEAST_COST)))
            self._costs.append((cost[2:], (prices.node[cheapest] - _ROUNDING).cumsum()[1:]))

    def tighten(self, tolerance: float) -> Iterator[bool]:
        """Yield whether the bound may have risen. The tariffs take turns, at ever finer tolerances."""
        parts = zip(self.ceilings, self.search.relaxations, self.search.missed, strict=True)
        tightenings = [Tightening(*each, shared_by=len(self.ceilings)) for each in parts]
        for turn, share in enumerate(np.geomspace(_TURNS * TUNING.tolerance, tolerance, _TURNS)):
            for tightening in tightenings:
                for _ in tightening.run(share if turn else np.inf):
                    yield False
                yield turn > 0
            yield True

    def bound(self) -> int:
        scale, income = self._best_scale()
        return -(-income * self.search.cost_unit // scale) if scale <= LARGEST_PRICE else 0

    def certificate(self) -> dict[str, Any]:
        fields = {"prices": self.price.tolist(), "tariffs": [each.fields() for each in self.ceilings]}
        return certificate("priced-cover", scale=self._best_scale()[0], steps=self.search.cost_unit, **fields)

    def _best_scale(self) -> tuple[int, int]:
        """Return the least scale at which no new ring earns too much, and the prices less the surpluses there."""
        pairs, types = zip(self.ceilings, self._costs, strict=True), self.search.catalogue.types
        by_tariff = [(each.ceiling[2:] - rebate, cost) for each, (cost, rebate) in pairs]
        scale = max(UNIT, *(int((most / cost).max()) + _ROUNDING for most, cost in by_tariff[:types]))
        surpluses = (max(0, int((most - scale * cost).max()) + _ROUNDING) for most, cost in by_tariff[types:])
        return scale, int(self.price.sum()) - sum(surpluses)


class IdpProof(Ceilings):
    """A proof by the rule `cover`, for one tariff. It also prices nodes, widths, rings and their overlap."""

    def __init__(self, search: PriceSearch) -> None:
        self.search, problem = search, search.largest
        whole, widths = Prices.zero(problem, np.int64), np.arange(problem.widest + 1)
        whole.every[:] = search.prices.every
        single = whole.single
        single[[RING, REBATE]] -= min(single[RING], single[REBATE])
        self._affordable = UNIT * widths - (single[RING] + single[OVERLAP] - single[REBATE])
        super().__init__(problem, whole, self._affordable - widths * whole.width, widths)
        self._table = new_table(problem)

    def tighten(self, tolerance: float) -> Iterator[bool]:
        return Tightening(self, self.search.relaxations[0], self.search.missed[0]).run(tolerance)

    def bound(self) -> int:
        scale = self._best_scale()
        return -(-self._income(scale) // scale) if scale <= LARGEST_PRICE else 0

    def certificate(self) -> dict[str, Any]:
        single, fields = self.prices.single.tolist(), {"prices": self.prices.demand.tolist(), **self.fields()}
        singles = {"ring_price": single[RING] - single[REBATE], "overlap_price": single[OVERLAP]}
        return certificate("cover", scale=self._best_scale(), **singles, **fields)

    def _best_scale(self) -> int:
        """Return the price of an ADM that gives the highest bound."""
        least = UNIT + max(0, int(np.ceil(((self.ceiling - self._affordable)[2:] / self.cost[2:]).max())))
        scales = {least, max(least, int(UNIT * (1 + self.excess().max())))}
        return max(scales, key=lambda scale: self._income(scale) / scale)

    def _income(self, scale: int) -> int:
        """What a ring leaves unearned of its cost becomes its width price."""
        prices = Prices.zero(self.problem)
        prices.every[:] = self.prices.every
        prices.width[2:] = (self._affordable + (scale - UNIT) * self.cost - self.ceiling)[2:] // self.cost[2:]
        return int(least_income(self.problem, prices, self._table, Prices.zero(self.problem)))
