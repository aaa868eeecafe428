"""Column generation for one priced subproblem, by coordinate descent and a whole knapsack for each set of nodes."""

from collections.abc import Generator, Iterator

import numpy as np

from sonet.exact.bp.counts import RINGS
from sonet.exact.bp.rows import Rows
from sonet.exact.bp.simplex_rounds import SimplexRounds
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.descent import DescentMaster
from sonet.exact.columns.generation import NEGLIGIBLE, Priced, generate
from sonet.exact.columns.pool import Columns
from sonet.exact.knapsack.offers import UNIT
from sonet.exact.knapsack.pricer import KnapsackPricer
from sonet.exact.knapsack.pricing import EXACT
from sonet.running.board import Task

# What a closed tariff or a barred ADM costs.
_NEVER = 1e15
# Pricing may take so many tolerances off a value that has settled, and exact pricing twice as many.
_LOSS_IN_TOLERANCES = 4


class DescentRounds:
    """Takes over from the simplex, where blocks are single demands without rivals. The simplex then solves once."""

    def __init__(
        self, simplex: SimplexRounds, pricer: KnapsackPricer, prices: np.ndarray, counts: np.ndarray | None
    ) -> None:
        """It starts from the simplex's rings, and from these prices for the demands and, if known, the counts."""
        self._simplex, self._prover, self._rows, self._pricer = simplex, simplex.prover, simplex.rows, pricer
        subproblem, watched, known = self._rows.subproblem, self._rows.places, self._rows.form.counts
        # Each limit that may bind becomes a row of its own, scaled to entries near 1.
        floors = watched[subproblem.least.flat[watched] > 0]
        caps = watched[((subproblem.most < known.most) | known.binding).flat[watched]]
        self._own_rows = rows = Rows(subproblem, np.append(floors, caps))
        is_cap = np.arange(len(rows.lower)) >= rows.blocks + len(floors)
        entries = rows.matrix(simplex.master.columns)
        squares = np.bincount(entries.row, entries.coefficient**2, len(is_cap))
        mean_square = squares / np.bincount(entries.row, minlength=len(is_cap)).clip(1)
        factor = np.where(is_cap, -1, 1) / np.sqrt(mean_square).clip(1)
        limit = np.where(is_cap, rows.upper, rows.lower)
        duals = np.append(prices, np.zeros(len(rows.places)) if counts is None else counts.flat[rows.places])
        self.master = DescentMaster(rows.matrix, limit, factor, duals, prices.mean() + NEGLIGIBLE, rows.idle_adms())
        self.master.add(simplex.master.columns)
        self._step, self._value = TUNING.first_step, np.inf
        self._rounds_left = TUNING.descent_rounds * (2 if simplex.is_root else 1)
        self._is_refuted = False  # the proof's own pricing found a ring that the knapsacks miss

    @property
    def count_prices(self) -> np.ndarray:
        return self._own_rows.count_prices(self.master.duals)

    def run(self) -> Task:
        master, simplex = self.master, self._simplex
        yield from generate(master, self._price, self._steps())
        if self._prover.is_closed:
            return
        yield from master.solve(self._step)
        simplex.prices, is_used = master.duals[: self._rows.blocks], master.usage > 0
        simplex.master.add(master.columns.only(is_used | (master.reduced_cost < self._step * master.typical_price / 2)))
        simplex.pool.add(master.columns.only(is_used))
        if self._is_refuted:
            yield from simplex.run(simplex.prices)
        else:
            simplex.master.centre_on(simplex.prices, np.full(self._rows.blocks, master.typical_price))
            yield from simplex.master.solve(TUNING.descent_box)

    def _steps(self) -> Iterator[float]:
        while self._rounds_left and not self._prover.is_closed and not self._is_refuted:
            self._rounds_left -= 1
            yield self._step

    def _price(self) -> Priced:
        """Pricing lowers the duals until no ring passes. They are proved once they settle or close the node."""
        rows, value = self._rows, self.master.value
        duals = np.append(self.master.duals[: rows.blocks], self.count_prices.flat[rows.places])
        found, was_exact = [self._simplex.pool.best(duals)[0]], self._pricer.pair_share == EXACT
        duals = yield from self._lowered(duals, found, is_exact=was_exact)
        rise, loss, self._value = value - self._value, value - rows.value(duals), value
        # The nearer the wanted bound, the finer the tolerance.
        limit = float(rows.form.cost_limit(self._prover.wanted()))
        tolerance = np.clip(TUNING.tolerance_of_gap * abs(limit - value), *np.multiply(TUNING.tolerances, limit))
        has_settled = abs(rise) < tolerance and loss < _LOSS_IN_TOLERANCES * tolerance
        if not was_exact and self._claim(duals, has_settled):
            duals = yield from self._lowered(duals, found, is_exact=True)
            has_settled &= value - rows.value(duals) < 2 * _LOSS_IN_TOLERANCES * tolerance
        if claim := self._claim(duals, has_settled):
            self._is_refuted = (yield from self._prover.attempt(duals, claim, TUNING.long_slices)) is not None
        self._simplex.master.duals = duals
        if has_settled:
            self._rounds_left = 0
        pace = TUNING.step_pace if rise > loss / 2 else TUNING.step_pace ** -(1 / 2)
        self._step = float(np.clip(self._step * pace, *TUNING.steps))
        return Columns.joined(found)

    def _claim(self, duals: np.ndarray, has_settled: bool) -> int:
        """Return the bound to prove now, or 0."""
        claim = self._prover.claim(self._rows.value(duals), TUNING.descent_lag)
        is_due = has_settled or not self._rounds_left or claim == self._prover.wanted()
        return claim if is_due and claim > self._prover.bound else 0

    def _lowered(
        self, row_duals: np.ndarray, found: list[Columns], is_exact: bool
    ) -> Generator[None, None, np.ndarray]:
        """Add the rings that pass to `found`, and return duals at which they do not."""
        rows, subproblem, duals = self._rows, self._rows.subproblem, self._rows.duals(row_duals)
        may_have_adm = subproblem.for_sale | rows.form.tariffs.installed
        node_cost = np.where(may_have_adm, np.maximum(duals.cost, 0) * UNIT, _NEVER)
        threshold = np.where(subproblem.admits.any(axis=1), duals.threshold * UNIT, _NEVER)
        outcome = yield from self._pricer.search(
            row_duals[: rows.blocks] * UNIT, threshold, is_exact, node_cost=node_cost
        )
        found.append(outcome.rings)
        # An existing ring's surplus is charged to the count that lets it serve once.
        is_once = rows.form.counts.binding.flat[rows.places] & (rows.places != RINGS)
        surplus = (outcome.threshold - threshold) @ rows.counted.weight * is_once
        return np.append(outcome.price / UNIT, row_duals[rows.blocks :] - surplus / UNIT)
