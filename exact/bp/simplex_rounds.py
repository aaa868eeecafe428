"""Column generation for one subproblem, on the simplex."""

from collections.abc import Generator
from functools import partial
from itertools import repeat, takewhile
from math import ceil, inf

import numpy as np

from sonet.exact.bp.leaf import LeafProver
from sonet.exact.bp.shared_pool import PoolView
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.generation import NEGLIGIBLE, Priced, generate
from sonet.exact.columns.pool import Columns
from sonet.exact.columns.simplex import SimplexMaster
from sonet.running.board import Task


class SimplexRounds:
    """Adds rings to the master until the subproblem's bound is as high as its LP allows, or as high as is wanted.

    With a few large rings the master is so degenerate that free duals swing for hundreds of rounds. So they are
    held in a box around a good guess, and the box moves when pricing finds little within it.
    """

    def __init__(self, master: SimplexMaster, prover: LeafProver, pool: PoolView, is_root: bool) -> None:
        self.master, self.prover, self.pool, self.is_root = master, prover, pool, is_root
        self.rows, self.form = prover.rows, prover.rows.form
        self.rounds, self._next_bisection = 0, TUNING.first_bisection
        self.prices = np.zeros(0)  # by block: the last that were found within a box

    @property
    def value(self) -> float:
        return self.rows.value(self.master.duals)

    def run(self, prices: np.ndarray) -> Task:
        """Start from these prices. The master is left solved, unless the wanted bound was proved."""
        master, spread = self.master, np.sqrt(self.rows.subproblem.size)
        step, value = TUNING.box * max(prices.sum(), 1) / self.form.network.items, -inf
        while True:
            master.centre_on(prices, spread)
            yield from self._generate(step, TUNING.box * step * spread.mean(), is_patient=False)
            self.prices = master.duals[: len(prices)]
            is_inside = (np.abs(self.prices - prices) < step * spread - NEGLIGIBLE).all()
            has_stalled = self.value - value <= TUNING.least_rise * self.form.resource_cost.mean() + NEGLIGIBLE
            if is_inside or has_stalled or self.prover.is_closed:
                break
            prices, value, step = self.prices, self.value, TUNING.box_growth * step
        yield from self._generate(step, None, is_patient=True)
        # The box may hide that the subproblem is infeasible, so look once without it.
        yield from self._generate(inf, inf, is_patient=True)
        self.pool.add(master.columns.only(master.reduced_cost < NEGLIGIBLE))

    def _generate(self, step: float, small_gap: float | None, is_patient: bool) -> Task:
        steps = takewhile(lambda _: not self.prover.is_closed, repeat(step))
        return generate(self.master, partial(self._price, small_gap, is_patient), steps)

    def _price(self, small_gap: float | None, is_patient: bool) -> Priced:
        """Go on until the wanted bound is proved, or is out of reach and pricing promises less than `small_gap`.

        With None, prove whatever lesser bound is within reach. Unless it is patient, exact pricing gets a brief try.
        """
        prover, value = self.prover, self.value
        claim = prover.claim(value, TUNING.lag)
        if small_gap is None and claim <= prover.bound:
            return None
        found, gap = self._quick_rings()
        self.rounds += 1
        if self.is_root and self.form.bisects_bounds and self.rounds > self._next_bisection:
            # The root's prices take long to settle, so it proves what it can on the way.
            self._next_bisection += self._next_bisection // 2
            found += yield from self._bisect(claim)
        if claim < prover.wanted() and small_gap is not None and gap < small_gap:
            return None
        if self.form.reach(value - 2 * gap, prover.wanted()) >= claim > prover.bound:
            if not (refuting := (yield from self._prove(claim, is_patient))):
                return None
            found += refuting
        return Columns.joined(found)

    def _quick_rings(self) -> tuple[list[Columns], float]:
        """Return rings worth adding, and an estimate of how far they could lower the master."""
        master, tariffs = self.master, len(self.form.ring_cost)
        usage = np.bincount(master.columns.tariff, master.usage, tariffs)
        parts = [self.pool.best(master.duals)]
        if parts[0][0].size < TUNING.enough_from_pool:
            parts.append(self.prover.pricing.walk(master, usage, self.rows.duals(master.duals)))
        best = np.zeros(tariffs)
        for rings, excess in parts:
            np.maximum.at(best, rings.tariff, excess)
        return [rings for rings, _ in parts], float(best @ np.maximum(usage, 1))

    def _prove(self, reach: int, is_patient: bool) -> Generator[None, None, list[Columns]]:
        """Prove `reach`, or as much of it as is affordable. Return the rings that stood in the way, if any."""
        prover = self.prover
        has_lesser_bounds = self.is_root and self.form.minimises_cost
        is_needed = is_patient and reach >= prover.wanted() and not has_lesser_bounds
        refuting = yield from self._attempt(reach, inf if is_needed else TUNING.brief_slices)
        if refuting or not is_patient or prover.bound >= reach:
            return refuting
        if self.form.bisects_bounds:
            return (yield from self._bisect(reach))
        while self.is_root and not refuting and prover.bound < reach:
            # Weaker bounds are cheaper, and one of them may be all there is time for.
            claim = prover.bound + ceil((reach - prover.bound) / 4)
            refuting = yield from self._attempt(claim, inf)
            if prover.bound < claim:
                break
        return refuting

    def _bisect(self, reach: int) -> Generator[None, None, list[Columns]]:
        """Prove as much as these duals allow in a limited time. Return the rings that refuted more."""
        prover, refuting = self.prover, list[Columns]()
        while prover.is_worth_proving(claim := (prover.bound + reach + 1) // 2, TUNING.lag) and claim < reach:
            if rings := (yield from self._attempt(claim, TUNING.long_slices + self.rounds)):
                reach, refuting = claim, refuting + rings
            elif prover.bound < claim:
                break
        return refuting

    def _attempt(self, claim: int, slices: float) -> Generator[None, None, list[Columns]]:
        """Return a ring that refutes the master's duals, and better ones near it, or else nothing."""
        ring = yield from self.prover.attempt(self.master.duals, claim, slices)
        if ring is None:
            return []
        self.pool.add(ring)
        return [ring, self.prover.pricing.near(ring, self.rows.duals(self.master.duals))]
