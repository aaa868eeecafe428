"""A case's rings from the search over node sets, which also lowers the duals until no ring passes."""

from collections.abc import Generator

import numpy as np

from sonet.exact.bp.case import Case, Rings
from sonet.exact.bp.counts import RINGS
from sonet.exact.bp.master import Duals
from sonet.exact.knapsack.offers import MOST_CELLS, UNIT, TariffOffers
from sonet.exact.knapsack.pricer import Optimism, Pricer
from sonet.exact.knapsack.pricing import EXACT, Found, new_search
from sonet.model.network import Network

_OPTIMISM = Optimism(first=0.42, least=0.3, most=EXACT, step=0.01, work=200_000, work_per_demand=1_500)
_VISITS = 40
# What a closed tariff or a barred ADM costs.
_NEVER = 1e15


class NodeSetPricing:
    """One thread's. Unless it `is_exact`, the knapsacks round demands up, and so miss some rings."""

    def __init__(self, network: Network) -> None:
        self._offers = TariffOffers.of(network, is_relaxed=False)
        self.pricer, self.is_exact = Pricer(self._offers, _OPTIMISM), network.capacity <= MOST_CELLS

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
        for rings, _ in self.pricer.slices(offers, search):
            found.append(_as_bits(rings, demands))
            yield
        if optimism == self.pricer.optimism:
            self.pricer.adapt(search)
        # An existing ring's surplus is charged to the count that lets it serve once.
        is_once = form.counts.binding.flat[case.watched] & (case.watched != RINGS)
        surplus = (search.threshold - threshold) @ case.watched_weight * is_once
        return Rings.joined(found), np.append(search.price / UNIT, row_duals[demands:] - surplus / UNIT)


def _as_bits(rings: Found, demands: int) -> Rings:
    holds = np.zeros((len(rings.tariff), demands), bool)
    holds[np.repeat(np.arange(len(holds)), np.diff(rings.first)), rings.edge] = True
    return Rings.without_routes(holds, rings.tariff)
