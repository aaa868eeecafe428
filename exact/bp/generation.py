"""Column generation for one case, stabilised by the boxstep method (Marsten, Hogan and Blankenship, 1975)."""

from collections.abc import Callable, Generator
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.case import Rings
from sonet.exact.bp.column_pool import ColumnPool, PoolView, best_on
from sonet.exact.bp.formulation import is_worth_proving
from sonet.exact.bp.leaf import draft_leaf
from sonet.exact.bp.master import Duals, Master
from sonet.exact.bp.pricing import Pricing
from sonet.running.board import Task

_SLICE_SECONDS = 0.05
# Exact pricing gets so many slices for a brief try, and so many more than there have been rounds for a bisection's.
_BRIEF_SLICES, _BISECTION_SLICES = 15, 80
# The root's prices take long to settle, so it proves what it can after this round, and ever more seldom from there.
_FIRST_BISECTION, _BISECTION_STEPS = 30, 4
# The walks are shared among the tariffs.
_WALKS, _FEWEST_WALKS = 20, 6
# A round takes at most so many rings from the pool, and walks only if it got too few.
_FROM_POOL, _ENOUGH_FROM_POOL = 20, 5
_WORTH_ADDING = 1e-5
# The box around the duals: its half-width as a share of a typical price, and its growth at each move.
_BOX, _BOX_GROWTH = 0.2, 1.2

# Called with a bound and the leaf that proves it for this case.
OnProof = Callable[[int, dict[str, Any]], None]


class Generation:
    """Adds rings to the master until the case's bound is as high as its LP allows, or as high as is wanted.

    With a few large rings the master is so degenerate that free duals swing for hundreds of rounds. So they are
    held in a box around a good guess, and the box moves when pricing finds little within it.
    """

    def __init__(
        self,
        master: Master,
        pricing: Pricing,
        pool: ColumnPool,
        bound: int,
        wanted: Callable[[], int],
        on_proof: OnProof,
        is_root: bool,
    ):
        self.master, self.bound, self.wanted, self.on_proof, self.is_root = master, bound, wanted, on_proof, is_root
        self._pricing, case = pricing, master.case
        self.rounds, self._next_bisection = 0, _FIRST_BISECTION
        self._pool = pool
        self._is_open, self._fruitless = case.admits.any(axis=1), np.zeros(len(case.admits), np.int64)
        self._tariffs = np.flatnonzero(self._is_open).tolist()  # the one that last stood in a proof's way comes first
        self.count_prices: np.ndarray | None = None  # for the children, if they can use them

    @cached_property
    def _view(self) -> PoolView:
        return self._pool.view(self.master.case)

    @property
    def priority(self) -> float:
        """The children's. The lowest is taken first."""
        return self.master.value

    def run(self, prices: np.ndarray, rng: np.random.Generator, generator: np.ndarray) -> Task:
        """Leaves the master solved and `self.prices` set, unless the wanted bound was proved."""
        master, self._rng, self._generator = self.master, rng, generator
        width = _BOX * np.sqrt(master.case.size) * max(prices.sum(), 1) / master.case.network.items
        value = -np.inf
        while True:
            master.confine_prices(prices - width, prices + width)
            yield from self._generate(0.2 * width.mean(), patient=False)
            if self.bound >= self.wanted():
                return
            self.prices = master.row_duals[: len(prices)]
            is_inside = (np.abs(self.prices - prices) < 0.999 * width).all()
            if is_inside or master.value - value < 0.05 * master.case.form.resource_cost.mean() + 1e-9:
                break
            prices, value, width = self.prices, master.value, _BOX_GROWTH * width
        yield from self._generate(None, patient=True)
        # The box may hide that the case is infeasible, so look once without it.
        master.confine_prices()
        yield from self._generate(np.inf, patient=True)
        if self.bound < self.wanted():
            self._fill_pool()

    def _generate(self, small_gap: float | None, patient: bool) -> Task:
        """Price until the wanted bound is proved, or is out of reach and pricing promises less than `small_gap`.

        With None, prove whatever lesser bound is within reach. Unless `patient`, exact pricing gets a brief try only.
        """
        master, rows = self.master, len(self.master.lower)
        while self.bound < self.wanted():
            yield from self._solve()
            reach = master.case.form.claim(master.value, self.wanted(), self.bound)
            if small_gap is None and reach <= self.bound:
                return
            rings, gap = self._quick_rings()
            self.rounds += 1
            if self.is_root and master.case.form.bisects_bounds and self.rounds > self._next_bisection:
                self._next_bisection += self._next_bisection // 2
                rings = Rings.joined([(yield from self._bisect(reach)), rings])
            if reach < self.wanted() and small_gap is not None and gap < small_gap:
                return
            if self._reach(master.value - 2 * gap) >= reach > self.bound:
                found = yield from self._certify(reach, patient)
                if not len(found.tariff):
                    return
                rings = Rings.joined([found, rings])
            if len(master.usage) > 5 * rows + 50:
                master.keep_best(3 * rows)
            if not master.add(rings):
                yield from self._solve()
                return
            yield

    def _solve(self) -> Task:
        while not self.master.solve(_SLICE_SECONDS):
            yield

    def _fill_pool(self) -> None:
        master = self.master
        self._pool.add(master.case, master.rings.only(master.reduced_costs() < _WORTH_ADDING))

    def _reach(self, value: float) -> int:
        return self.master.case.form.reach(value, self.wanted())

    def _quick_rings(self) -> tuple[Rings, float]:
        """Rings worth adding, and an estimate of how far they could lower the master."""
        master, duals = self.master, self.master.duals()
        usage = np.bincount(master.rings.tariff, master.usage, len(duals.threshold))
        rings, excess = self._from_pool(duals)
        if len(excess) < _ENOUGH_FROM_POOL:
            walked, walked_excess = self._walk(usage, duals)
            rings, excess = Rings.joined([rings, walked]), np.append(excess, walked_excess)
        best = np.zeros(len(usage))
        np.maximum.at(best, rings.tariff, excess)
        return rings, float(best @ np.maximum(usage, 1))

    def _from_pool(self, duals: Duals) -> tuple[Rings, np.ndarray]:
        return best_on(self._view, duals, _FROM_POOL, _WORTH_ADDING)

    def _walk(self, usage: np.ndarray, duals: Duals) -> tuple[Rings, np.ndarray]:
        """A tariff that has lately had nothing to add gets fewer walks."""
        master = self.master
        used = master.rings.only(self._rng.permutation(np.flatnonzero(master.usage > 1e-7)))
        walks = np.maximum(max(_WALKS // max(len(self._tariffs), 1), _FEWEST_WALKS), usage.astype(int))
        walks = np.maximum(walks >> self._fruitless, 2) * self._is_open
        rings = self._pricing.starts(used, np.repeat(np.arange(len(walks)), walks), self._generator)
        excess = self._pricing.improve(rings, duals, self._generator)
        rings, excess = rings.only(excess > _WORTH_ADDING), excess[excess > _WORTH_ADDING]
        self._fruitless = np.minimum(self._fruitless + 1, 2 * (len(walks) > 1))
        self._fruitless[rings.tariff] = 0
        return rings, excess

    def _certify(self, reach: int, patient: bool) -> Generator[None, None, Rings]:
        """Prove `reach`, or as much of it as is affordable. Returns the rings that stood in the way, if any."""
        must = patient and reach >= self.wanted() and not (self.is_root and self.master.case.form.minimises_cost)
        rings = yield from self._attempt(reach, None if must else _BRIEF_SLICES)
        if rings is None and patient and self.master.case.form.bisects_bounds:
            return (yield from self._bisect(reach))
        while rings is None and patient and self.is_root:
            # Weaker bounds are cheaper, and one of them may be all there is time for.
            claim = self.bound + ceil((reach - self.bound) / 4)
            rings = yield from self._attempt(claim, None)
            if not self.bound == claim < reach:
                break
            rings = None
        return self.master.rings.only(slice(0)) if rings is None else rings

    def _bisect(self, reach: int) -> Generator[None, None, Rings]:
        """Prove as much as these duals allow in a limited time. Returns the rings that refuted more."""
        refuting, slices = self.master.rings.only(slice(0)), _BISECTION_SLICES + self.rounds
        for _ in range(_BISECTION_STEPS):
            claim = self.bound + ceil((reach - self.bound) * 0.6)
            if not is_worth_proving(claim, self.bound) or (rings := (yield from self._attempt(claim, slices))) is None:
                break
            if self.bound < claim:
                reach, refuting = claim, Rings.joined([refuting, rings])
        return refuting

    def _attempt(self, claim: int, slices: int | None) -> Generator[None, None, Rings | None]:
        """No rings: the claim is proved. Some: they refute these duals. None: no verdict."""
        master, spent = self.master, 0
        draft = draft_leaf(master, claim)
        if draft is None:
            return None
        leaf, duals = draft
        for tariff in self._tariffs:
            for ring in self._pricing.search(tariff, duals):
                if ring is not None:
                    return self._with_neighbours(ring, tariff)
                if (spent := spent + 1) == slices:
                    return None
                yield
            leaf |= self._pricing.leaf_fields
        self.bound = claim
        self.on_proof(claim, leaf)
        self._fill_pool()
        return master.rings.only(slice(0))

    def _with_neighbours(self, ring: Rings, tariff: int) -> Rings:
        self._tariffs.sort(key=tariff.__ne__)
        self._pool.add(self.master.case, ring)
        self._fruitless[tariff], nearby = 0, ring.only([0] * 6)
        excess = self._pricing.improve(nearby, self.master.duals(), self._generator)
        return Rings.joined([ring, nearby.only(excess > _WORTH_ADDING)])
