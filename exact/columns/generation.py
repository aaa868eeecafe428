"""The loop of column generation (Gilmore and Gomory, 1961), and what it asks of a master and of a pricer.

A master covers the items at least cost with fractions of the rings in its pool, and so puts a price on each item. A
pricer looks for rings that are worth more at those prices than they cost.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable

import numpy as np

from sonet.exact.columns.pool import Columns, Pool
from sonet.running.board import Task

# The search for columns at the master's latest prices. It ends with None if it wants no more rounds.
Priced = Generator[None, None, Columns | None]
# A usage or a reduced cost below this is rounding error.
NEGLIGIBLE = 1e-6
# A pool is cut back once it is this many times too large.
_OVERGROWN = 1.5


class Master(ABC):
    """`usage` and `reduced_cost` stand beside the pool's columns. Both are 0 for those added since the last solve."""

    # If so, it would only repeat itself in a round without a new column.
    solves_exactly = False

    def __init__(self, most_columns: int, layout_size: int = 0) -> None:
        self.pool, self._most_columns = Pool(layout_size), most_columns
        self.usage, self.reduced_cost = np.zeros(0), np.zeros(0)
        self.permanent = 0  # so many of the first columns are never dropped

    @property
    def columns(self) -> Columns:
        return self.pool.columns

    @abstractmethod
    def solve(self, step: float) -> Task:
        """Bring the prices up to date. The step says how far they may move, which keeps them from swinging."""

    def add(self, columns: Columns) -> Columns:
        """Add those that are new, and return them."""
        fresh = self.pool.add(columns)
        blank = np.zeros(fresh.size)
        self.usage, self.reduced_cost = np.concatenate([self.usage, blank]), np.concatenate([self.reduced_cost, blank])
        return fresh

    def keep(self, positions: np.ndarray) -> None:
        self.pool.keep(positions)
        self.usage, self.reduced_cost = self.usage[positions], self.reduced_cost[positions]

    def trim(self) -> None:
        """If the pool is overgrown, drop the unused columns of highest reduced cost."""
        if self.columns.size > _OVERGROWN * self._most_columns:
            dearest = max(np.sort(self.reduced_cost)[self._most_columns], NEGLIGIBLE)
            stays = (self.reduced_cost < dearest) | (self.usage > 0)
            stays[: self.permanent] = True
            self.keep(np.flatnonzero(stays))


def generate(master: Master, pricer: Callable[[], Priced], steps: Iterable[float]) -> Task:
    """Run a round for each step: solve the master, and add the columns that the pricer finds."""
    is_stuck = False
    for step in steps:
        yield from master.solve(step)
        if is_stuck or (columns := (yield from pricer())) is None:
            return
        master.trim()
        is_stuck = not master.add(columns).size and master.solves_exactly
        yield
