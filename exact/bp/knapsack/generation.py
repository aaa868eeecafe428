"""Column generation for one case without the simplex. HiGHS then solves the master once, for branching."""

from collections.abc import Generator
from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.generation import Generation
from sonet.exact.bp.knapsack.master import DescentMaster
from sonet.exact.bp.knapsack.pricing import NodeSetPricing
from sonet.exact.bp.master import Duals, count_prices
from sonet.exact.knapsack.pricing import EXACT
from sonet.running.board import Task

_MOST_ROUNDS, _MOST_AT_ROOT = 40, 120
# In typical prices. The step grows while the value rises by more than half of what pricing takes off it.
_FIRST_STEP, _LEAST_STEP, _MOST_STEP, _GROWTH, _DECAY = 0.3, 0.05, 3.0, 1.5, 0.8
# The value has settled once it moves by this share of its distance from the wanted bound, within these shares of that.
_TOLERANCE, _FINEST, _COARSEST = 0.05, 1e-4, 5e-4
# A bound that does not end its case is claimed this share short, and only once it has risen by this share.
_FORGONE, _LEAST_RISE = 0.001, 0.002
_PROOF_SLICES = 60
# The box that holds HiGHS's duals, in typical prices. It makes up for the little that descent leaves uncovered.
_BOX = 1.5


class KnapsackGeneration(Generation):
    """For a case whose blocks are single demands without rivals."""

    def __init__(self, node_sets: NodeSetPricing, parent_prices: np.ndarray | None, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._node_sets, self.count_prices = node_sets, parent_prices
        self._is_by_simplex = False

    @property
    def priority(self) -> float:
        """A case whose proof fell short must come up again, or it would hold the whole tree's bound down."""
        return min(self.master.value, (self.bound + 1) * (1 + _FORGONE + _LEAST_RISE) / self.master.case.form.cost_unit)

    def run(self, prices: np.ndarray, rng: np.random.Generator, generator: np.ndarray) -> Task:
        master, case, self._generator = self.master, self.master.case, generator
        inherited = np.zeros(len(case.watched)) if self.count_prices is None else self.count_prices.flat[case.watched]
        lp, typical = DescentMaster(master, np.append(prices, inherited)), max(prices.mean(), 1e-4)
        step = yield from self._descend(lp, typical)
        if self.bound >= self.wanted():
            return
        lp.solve(step)
        self.prices, self.count_prices = lp.row_duals[: len(prices)], count_prices(case, lp.row_duals)
        master.add(lp.rings_within(step / 2))
        self._pool.add(case, lp.rings_within(-np.inf))
        if self._is_by_simplex:
            yield from super().run(self.prices, rng, generator)
            return
        master.confine_prices(self.prices - _BOX * typical, self.prices + _BOX * typical)
        yield from self._solve()

    def _descend(self, lp: DescentMaster, typical: float) -> Generator[None, None, float]:
        """Returns the last step."""
        case, form, step, value = self.master.case, self.master.case.form, _FIRST_STEP, np.inf
        for left in reversed(range(_MOST_AT_ROOT if self.is_root else _MOST_ROUNDS)):
            lp.solve(step * typical)
            duals = Duals.of(case, lp.row_duals, form.resource_cost, 1 / form.cost_unit)
            lp.add(self._from_pool(duals)[0])
            yield from self._price(lp, lp.row_duals, optimism := self._node_sets.pricer.optimism)
            rise, value, loss = lp.value - value, lp.value, lp.value - self.master.value
            limit = float(form.cost_limit(self.wanted()))
            tolerance = min(max(_TOLERANCE * abs(limit - value), _FINEST * limit), _COARSEST * limit)
            has_settled = not left or (abs(rise) < tolerance and loss < 4 * tolerance)
            if optimism < EXACT and self._claim(has_settled):
                yield from self._price(lp, self.master.row_duals, EXACT)
                has_settled &= not left or value - self.master.value < 8 * tolerance
            if claim := self._claim(has_settled):
                refuting = yield from self._attempt(claim, _PROOF_SLICES)
                self._is_by_simplex = refuting is not None and self.bound < claim
            if has_settled or self._is_by_simplex or self.bound >= self.wanted():
                break
            step = min(step * _GROWTH, _MOST_STEP) if rise > loss / 2 else max(step * _DECAY, _LEAST_STEP)
        return step * typical

    def _price(self, lp: DescentMaster, row_duals: np.ndarray, optimism: float) -> Task:
        rings, lowered = yield from self._node_sets.search(self.master.case, row_duals, optimism)
        lp.add(rings)
        self.master.take_duals(lowered)

    def _claim(self, has_settled: bool) -> int:
        """The bound to prove now from the master's duals, or 0."""
        reach = self._reach(self.master.value)
        if reach == self.wanted():
            return reach
        claim = ceil(reach * (1 - _FORGONE))
        return claim if has_settled and claim > self.bound * (1 + _LEAST_RISE) else 0

    def _fill_pool(self) -> None:
        if self._is_by_simplex:
            super()._fill_pool()
