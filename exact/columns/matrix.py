"""Columns as a linear program sees them."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel, unsigned
from sonet.exact.columns.pool import chained


class Matrix(NamedTuple):
    """`first` slices `row` and `coefficient` into each column's entries."""

    cost: np.ndarray
    first: np.ndarray
    row: np.ndarray
    coefficient: np.ndarray

    @classmethod
    def of(cls, cost: np.ndarray, table: np.ndarray) -> "Matrix":
        """Return the columns whose coefficients a table gives, by column and row."""
        column, row = table.nonzero()
        first = column.searchsorted(np.arange(len(cost) + 1))
        return cls(cost, first, row.astype(np.uint32), table[column, row].astype(float))

    def table(self, rows: int) -> np.ndarray:
        table = np.zeros((len(self.cost), rows))
        table[np.arange(len(self.cost)).repeat(np.diff(self.first)), self.row] = self.coefficient
        return table

    def followed_by(self, other: "Matrix") -> "Matrix":
        cost, first, row, coefficient = zip(self, other, strict=True)
        return Matrix(np.concatenate(cost), chained(first), np.concatenate(row), np.concatenate(coefficient))

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        """Return what each column costs beyond what it earns at these prices for the rows."""
        reduced = self.cost.copy()
        _subtract_earnings(self, duals, reduced)
        return reduced


NO_COLUMNS = Matrix.of(np.zeros(0), np.zeros((0, 0)))


@kernel
def _subtract_earnings(matrix: Matrix, duals: np.ndarray, reduced: np.ndarray) -> None:
    for column in range(len(reduced)):
        earned = 0.0
        for at in range(matrix.first[column], matrix.first[column + 1]):
            earned += duals[matrix.row[unsigned(at)]] * matrix.coefficient[unsigned(at)]
        reduced[column] -= earned
