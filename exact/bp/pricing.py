"""Where the rings of one subproblem come from: at first, by quick walks, and by exact search."""

import time
from collections.abc import Iterator

import numpy as np

from sonet.exact.bp import exact_pricing, width_pricing
from sonet.exact.bp.quick_pricing import Walks, choose_starts, improve_rings, new_ring_state
from sonet.exact.bp.rows import Duals
from sonet.exact.bp.subproblem import Subproblem
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.generation import NEGLIGIBLE, Master
from sonet.exact.columns.pool import Columns

# Between the two exact searches, the last winner starts so many seconds ahead.
_HEAD_START = 0.002


class Pricing:
    """This prices rings that follow no map. After an exact search, `leaf_fields` are what its checker must be told."""

    def __init__(self, subproblem: Subproblem, rng: np.random.Generator, generator: np.ndarray) -> None:
        self.subproblem, self.form, self.rng, self.generator = subproblem, subproblem.form, rng, generator
        self.leaf_fields: dict[str, bool] = {}
        self._ring_state = new_ring_state(subproblem.blocks)
        self._may_seed = subproblem.admits & (
            np.diff(subproblem.blocks.need_first) <= self.form.most_resources[:, None]
        )
        self._is_open = subproblem.admits.any(axis=1)
        self._fruitless = np.zeros(len(subproblem.admits), np.int64)  # by tariff: rounds in a row, up to 2

    def blocks_alone(self) -> Columns:
        """Return a ring for each block that fits on one, of the cheapest tariff."""
        blocks, needs = self.subproblem.blocks, self.subproblem.needs
        fits = self._may_seed & (blocks.weight + needs @ blocks.resource_weight <= blocks.capacity)
        cheapest = np.where(fits, self.form.resource_cost @ needs.T, np.inf).argmin(axis=0)
        return Columns.of(np.diag(fits.any(axis=0)), cheapest)

    def walk(self, master: Master, usage: np.ndarray, duals: Duals) -> tuple[Columns, np.ndarray]:
        """Return the rings that walks from those in use have found, and how far each passes its threshold.

        `usage` is by tariff. A tariff that has lately had nothing to add gets fewer walks.
        """
        even_share = max(TUNING.walks // max(self._is_open.sum(), 1), TUNING.least_walks)
        counts = np.maximum(np.maximum(even_share, usage.astype(int)) >> self._fruitless, 2) * self._is_open
        walks = Walks.empty(np.arange(len(counts)).repeat(counts), len(self.subproblem.size), self.form.layout_size)
        used = self.rng.permutation(np.flatnonzero(master.usage > NEGLIGIBLE))
        choose_starts(master.columns, used, self._may_seed, walks, self.generator)
        rings, excess = self._gaining(walks, duals)
        if len(counts) > 1:
            self._fruitless = np.minimum(self._fruitless + 1, 2)
            self._fruitless[rings.tariff] = 0
        return rings, excess

    def near(self, ring: Columns, duals: Duals) -> Columns:
        """Return the rings that walks from this one have found."""
        self._fruitless[ring.tariff] = 0
        walks = Walks.empty(ring.tariff.repeat(TUNING.least_walks), len(self.subproblem.size), self.form.layout_size)
        walks.holds[:, ring.member], walks.layout[:] = True, ring.layout
        return self._gaining(walks, duals)[0]

    def improve(self, walks: Walks, duals: Duals) -> None:
        """Replace each ring by the best one met on a walk from it."""
        improve_rings(self.subproblem.blocks, self.subproblem.limits, self._ring_state, duals, walks, self.generator)

    def search(self, tariff: int, duals: Duals) -> Iterator[Columns | None]:
        """Yield None after each slice of work, and a ring if one passes the threshold.

        Going by width wins on near-equal demands, and sharing out costs where a few nodes have most of the traffic.
        Either can be a hundred times the quicker, so on dense traffic they take turns until one ends.
        """
        form, blocks = self.form, self.subproblem.blocks_on(tariff)
        prices = duals.profit[tariff], duals.cost[tariff], float(duals.threshold[tariff])
        searches = [exact_pricing.look_for_ring(blocks, *prices)]
        if form.is_dense:
            searches.append(width_pricing.look_for_ring(blocks, *prices))
        favourite = int(form.last_went_by_width)
        seconds = [0 if turn == favourite else _HEAD_START for turn in range(len(searches))]
        while True:
            turn, began = seconds.index(min(seconds)), time.perf_counter()
            ring = next(searches[turn], np.zeros(0, bool))
            if ring is not None:
                break
            seconds[turn] += (time.perf_counter() - began) / (TUNING.favour if turn == favourite else 1)
            yield None
        form.last_went_by_width = bool(turn)
        self.leaf_fields = {"by_width": True} if turn else {}
        if len(ring):
            yield Columns.of(ring[None], tariff)

    def _gaining(self, walks: Walks, duals: Duals) -> tuple[Columns, np.ndarray]:
        self.improve(walks, duals)
        gains = walks.excess > NEGLIGIBLE
        return Columns.of(walks.holds[gains], walks.tariff[gains], walks.layout[gains]), walks.excess[gains]
