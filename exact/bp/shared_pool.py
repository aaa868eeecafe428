"""The rings that served in earlier subproblems of a tree. Most of what a subproblem needs is among them."""

import threading
from functools import cached_property

import numpy as np

from sonet.exact.bp.rows import Rows
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.generation import NEGLIGIBLE
from sonet.exact.columns.matrix import Matrix
from sonet.exact.columns.pool import Columns, Pool


class SharedPool:
    """A pool for all threads, by item. Once it is full, the oldest rings go."""

    def __init__(self, layout_size: int) -> None:
        self.pool, self._lock = Pool(layout_size), threading.Lock()

    def add(self, rings: Columns) -> None:
        with self._lock:
            self.pool.add(rings)
            first = self.pool.columns.first
            if first[-1] > TUNING.pool_members:
                self.pool.keep(np.flatnonzero(first[-1] - first[:-1] <= TUNING.pool_members))


class PoolView:
    """The shared pool as one subproblem may use it, by block."""

    def __init__(self, shared: SharedPool, rows: Rows) -> None:
        self._shared, self._rows = shared, rows

    @cached_property
    def _contents(self) -> tuple[Columns, Matrix]:
        rings = self._rows.subproblem.by_block(self._shared.pool.columns)
        return rings, self._rows.matrix(rings)

    def add(self, rings: Columns) -> None:
        self._shared.add(self._rows.subproblem.by_item(rings))

    def best(self, row_duals: np.ndarray) -> tuple[Columns, np.ndarray]:
        """Return the rings that earn most beyond their cost, and how much that is."""
        rings, matrix = self._contents
        excess = -matrix.reduced_costs(row_duals)
        gaining = np.flatnonzero(excess > NEGLIGIBLE)
        best = gaining[np.argsort(-excess[gaining])[: TUNING.from_pool]]
        return rings.only(best), excess[best]
