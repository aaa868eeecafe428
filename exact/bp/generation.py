"""Column generation for one case, stabilised by the boxstep method (Marsten, Hogan and Blankenship, 1975)."""

from collections.abc import Callable, Generator
from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.case import Rings
from sonet.exact.bp.column_pool import ColumnPool, best_on
from sonet.exact.bp.leaf import draft_leaf
from sonet.exact.bp.master import Duals, Master
from sonet.exact.bp.pricing_portfolio import PricingPortfolio
from sonet.exact.bp.quick_pricing import choose_starts, improve_rings, new_ring_state
from sonet.running.board import Task

_SLICE_SECONDS = 0.05
# Exact pricing is paced by subproblems times their size.
_SLICE_WORK, _BRIEF_WORK = 200_000, 3_000_000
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
        self, master: Master, pool: ColumnPool, bound: int, wanted: Callable[[], int], on_proof: OnProof, is_root: bool
    ):
        self.master, self.bound, self.wanted, self.on_proof, self.is_root = master, bound, wanted, on_proof, is_root
        self._ring_state = new_ring_state(master.case.blocks)
        case = master.case
        self._pool, self._view = pool, pool.view(case)
        self._is_open, self._fruitless = case.admits.any(axis=1), np.zeros(len(case.admits), np.int64)
        self._tariffs = np.flatnonzero(self._is_open).tolist()  # the one that last stood in a proof's way comes first
        self._may_seed = case.admits & (np.diff(case.blocks.need_first) <= case.form.most_resources[:, None])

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
            while not master.solve(_SLICE_SECONDS):
                yield
            reach = master.case.form.claim(master.value, self.wanted(), self.bound)
            if small_gap is None and reach <= self.bound:
                return
            rings, gap = self._quick_rings()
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
                while not master.solve(_SLICE_SECONDS):
                    yield
                return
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
        rings, excess = best_on(self._view, duals, _FROM_POOL, _WORTH_ADDING)
        if len(excess) < _ENOUGH_FROM_POOL:
            walked, walked_excess = self._walk(usage, duals)
            rings, excess = Rings.joined([rings, walked]), np.append(excess, walked_excess)
        best = np.zeros(len(usage))
        np.maximum.at(best, rings.tariff, excess)
        return rings, float(best @ np.maximum(usage, 1))

    def _walk(self, usage: np.ndarray, duals: Duals) -> tuple[Rings, np.ndarray]:
        """A tariff that has lately had nothing to add gets fewer walks."""
        master = self.master
        used = master.rings.only(self._rng.permutation(np.flatnonzero(master.usage > 1e-7)))
        walks = np.maximum(max(_WALKS // max(len(self._tariffs), 1), _FEWEST_WALKS), usage.astype(int))
        walks = np.maximum(walks >> self._fruitless, 2) * self._is_open
        rings = Rings(np.zeros((walks.sum(), len(master.case.size)), bool), np.repeat(np.arange(len(walks)), walks))
        choose_starts(used, self._may_seed, rings, self._generator)
        excess = self._improve(rings, duals)
        rings, excess = rings.only(excess > _WORTH_ADDING), excess[excess > _WORTH_ADDING]
        self._fruitless = np.minimum(self._fruitless + 1, 2 * (len(walks) > 1))
        self._fruitless[rings.tariff] = 0
        return rings, excess

    def _improve(self, rings: Rings, duals: Duals) -> np.ndarray:
        case, excess = self.master.case, np.zeros(len(rings.tariff))
        improve_rings(case.blocks, case.limits, self._ring_state, duals, rings, excess, self._generator)
        return excess

    def _certify(self, reach: int, patient: bool) -> Generator[None, None, Rings]:
        """Prove `reach`, or as much of it as is affordable. Returns the rings that stood in the way, if any."""
        must = patient and reach >= self.wanted() and not (self.is_root and self.master.case.form.minimises_cost)
        rings = yield from self._attempt(reach, None if must else _BRIEF_WORK)
        while rings is None and patient and self.is_root:
            # Weaker bounds are cheaper, and one of them may be all there is time for.
            claim = self.bound + ceil((reach - self.bound) / 4)
            rings = yield from self._attempt(claim, None)
            if not self.bound == claim < reach:
                break
            rings = None
        return self.master.rings.only(slice(0)) if rings is None else rings

    def _attempt(self, claim: int, work: int | None) -> Generator[None, None, Rings | None]:
        """No rings: the claim is proved. Some: they refute these duals. None: no verdict."""
        master, spent = self.master, 0
        draft = draft_leaf(master, claim)
        if draft is None:
            return None
        leaf, duals = draft
        for tariff in self._tariffs:
            profit, cost, threshold = (each[tariff] for each in duals)
            portfolio = PricingPortfolio(
                master.case.form, master.case.blocks_on(tariff), profit, cost, float(threshold), _SLICE_WORK
            )
            while not portfolio.advance():
                spent += _SLICE_WORK
                if work is not None and spent >= work:
                    return None
                yield
            if portfolio.ring is not None:
                return self._with_neighbours(portfolio.ring, tariff)
            leaf |= {"by_width": True} if portfolio.is_by_width else {}
        self.bound = claim
        self.on_proof(claim, leaf)
        self._fill_pool()
        return master.rings.only(slice(0))

    def _with_neighbours(self, ring: np.ndarray, tariff: int) -> Rings:
        self._tariffs.sort(key=tariff.__ne__)
        self._pool.add(self.master.case, Rings.of_one_tariff(ring[None], tariff))
        self._fruitless[tariff], nearby = 0, Rings.of_one_tariff(np.tile(ring, (6, 1)), tariff)
        nearby = nearby.only(self._improve(nearby, self.master.duals()) > _WORTH_ADDING)
        return Rings.joined([Rings.of_one_tariff(ring[None], tariff), nearby])
