"""Where the rings of one case come from: at first, by quick walks, and by exact search."""

from collections.abc import Iterator
from pkgutil import resolve_name

import numpy as np

from sonet.exact.bp.case import Case, Rings
from sonet.exact.bp.master import Duals
from sonet.exact.bp.pricing_portfolio import PricingPortfolio
from sonet.exact.bp.quick_pricing import choose_starts, improve_rings, new_ring_state

# Exact pricing is paced by subproblems times their size.
SLICE_WORK = 200_000


class Pricing:
    """For rings that follow no map. After an exact search, `leaf_fields` are what its checker must be told."""

    def __init__(self, case: Case) -> None:
        self.case, self.leaf_fields = case, dict[str, bool]()
        self._ring_state = new_ring_state(case.blocks)
        self._may_seed = case.admits & (np.diff(case.blocks.need_first) <= case.form.most_resources[:, None])

    def blocks_alone(self) -> Rings:
        case, form, blocks = self.case, self.case.form, self.case.blocks
        needs = case.resources_of(alone := np.eye(len(case.size), dtype=bool))
        weight, width = blocks.weight + needs @ blocks.resource_weight, needs.sum(1)
        fits = case.admits & (weight <= blocks.capacity) & (width <= form.most_resources[:, None])
        cheapest = np.where(fits, form.resource_cost @ needs.T, np.inf).argmin(axis=0)
        return Rings.without_routes(alone, cheapest).only(fits.any(axis=0))

    def starts(self, used: Rings, tariffs: np.ndarray, generator: np.ndarray) -> Rings:
        """One for each of the tariffs, which are in order."""
        rings = Rings.empty(len(tariffs), len(self.case.size), self.case.form)._replace(tariff=tariffs)
        choose_starts(used, self._may_seed, rings, generator)
        return rings

    def improve(self, rings: Rings, duals: Duals, generator: np.ndarray) -> np.ndarray:
        """Replace each ring by the best one met on a walk from it. Returns how far each passes its threshold."""
        case, excess = self.case, np.zeros(len(rings.tariff))
        improve_rings(case.blocks, case.limits, self._ring_state, duals, rings, excess, generator)
        return excess

    def search(self, tariff: int, duals: Duals) -> Iterator[Rings | None]:
        """Yields None after each slice of work, and a ring if one passes the threshold."""
        profit, cost, threshold = duals.profit[tariff], duals.cost[tariff], float(duals.threshold[tariff])
        portfolio = PricingPortfolio(self.case.form, self.case.blocks_on(tariff), profit, cost, threshold, SLICE_WORK)
        while not portfolio.advance():
            yield None
        self.leaf_fields = {"by_width": True} if portfolio.is_by_width else {}
        if portfolio.ring is not None:
            yield Rings.without_routes(portfolio.ring[None], tariff)


def pricing_of(case: Case) -> Pricing:
    return resolve_name(case.form.pricing)(case)
