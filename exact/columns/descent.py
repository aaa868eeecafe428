"""A master by an augmented Lagrangian and coordinate descent (Hildreth, 1957).

A step moves one column's usage to where its reduced cost is 0, and the prices of its rows move with it. So the prices
change little from round to round, which is the stability that column generation needs.
"""

from collections.abc import Callable

import numpy as np

from sonet.compiling.functions import kernel, unsigned
from sonet.exact.columns.generation import Master
from sonet.exact.columns.matrix import NO_COLUMNS, Matrix
from sonet.exact.columns.pool import Columns
from sonet.running.board import Task

# A scan is a sweep over all the columns. The other sweeps skip those whose reduced cost was above `_NEAR` steps.
_SCANS, _SWEEPS_PER_SCAN, _SWEEPS_PER_UPDATE, _NEAR = 5, 12, 3, 1.5
_COLUMNS_PER_ROW, _SPARE_COLUMNS = 8, 1500


class DescentMaster(Master):
    """A step is about how far a price moves for each unit that its row is short, as a share of a typical price.

    Each row times its `factor` must come to at least its limit times that factor. So a negative factor makes the
    limit an upper one, and a factor of 0 frees the row.
    """

    def __init__(
        self,
        matrix_of: Callable[[Columns], Matrix],
        limit: np.ndarray,
        factor: np.ndarray,
        duals: np.ndarray,
        typical_price: float,
        fixed: Matrix = NO_COLUMNS,
        layout_size: int = 0,
    ) -> None:
        """It starts from these duals. The `fixed` columns are no rings."""
        super().__init__(_SPARE_COLUMNS + _COLUMNS_PER_ROW * len(limit), layout_size)
        self._matrix_of, self._limit, self.factor, self.typical_price = matrix_of, limit, factor, typical_price
        # A row's price is its level, if that is positive.
        self.level = np.maximum(duals / np.where(factor, factor, 1), 0)
        self._fixed, self._fixed_usage = fixed, np.zeros(len(fixed.cost))
        self.matrix = fixed

    @property
    def duals(self) -> np.ndarray:
        return np.maximum(self.level, 0) * self.factor

    @property
    def value(self) -> float:
        return float(self.duals @ self._limit)

    def add(self, columns: Columns) -> Columns:
        fresh = super().add(columns)
        self.matrix = self.matrix.followed_by(self._matrix_of(fresh))
        return fresh

    def keep(self, positions: np.ndarray) -> None:
        super().keep(positions)
        self.matrix = self._fixed.followed_by(self._matrix_of(self.columns))

    def costs(self) -> np.ndarray:
        """Return the columns' costs. One of infinity bars a column."""
        return self.matrix.cost

    def solve(self, step: float) -> Task:
        matrix, fixed = self.matrix._replace(cost=self.costs()), len(self._fixed_usage)
        scaled = matrix._replace(coefficient=matrix.coefficient * self.factor[matrix.row])
        usage = np.append(self._fixed_usage, self.usage)
        near = np.zeros(len(usage), np.uint32)
        _descend(scaled, usage, self._limit * self.factor, self.level, near, step * self.typical_price)
        self._fixed_usage, self.usage = usage[:fixed], usage[fixed:]
        self.reduced_cost = matrix.reduced_costs(self.duals)[fixed:]
        yield


@kernel
def _descend(
    matrix: Matrix, usage: np.ndarray, shortage: np.ndarray, level: np.ndarray, near: np.ndarray, step: float
) -> None:
    """`shortage` begins as what each row needs. `near` is room for the list of columns that the next sweeps visit."""
    first, row, coefficient, count = matrix.first, matrix.row, matrix.coefficient, 0
    for column in range(len(usage)):
        for at in range(first[column], first[column + 1] if usage[column] else 0):
            shortage[row[at]] -= usage[column] * coefficient[at]
    for sweep in range(_SCANS * _SWEEPS_PER_SCAN):
        if sweep % _SWEEPS_PER_UPDATE == 0:
            for each in range(len(level)):
                level[each] = max(level[each], 0.0) + step * shortage[each]
        is_scan, listed = sweep % _SWEEPS_PER_SCAN == 0, count
        if is_scan:
            listed, count = len(usage), 0
        for place in range(listed):
            column = unsigned(place) if is_scan else near[place]
            reduced, curvature = matrix.cost[column], 1e-12
            for at in range(first[column], first[column + 1]):
                entry = coefficient[unsigned(at)]
                reduced -= max(level[row[unsigned(at)]], 0.0) * entry
                curvature += entry * entry
            if is_scan and (usage[column] > 0 or reduced < _NEAR * step):
                near[count] = column
                count += 1
            if reduced < 0 or usage[column] > 0:
                change = max(-usage[column], -reduced / (step * curvature))
                usage[column] += change
                for at in range(first[column], first[column + 1]):
                    level[row[unsigned(at)]] -= step * change * coefficient[unsigned(at)]
                    shortage[row[unsigned(at)]] -= change * coefficient[unsigned(at)]
