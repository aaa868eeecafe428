"""A covering LP by an augmented Lagrangian and coordinate descent (Hildreth, 1957).

A step moves one column's usage to where its reduced cost is 0, and the prices of its rows move with it. So the prices
change little from round to round, which is the stability that column generation needs.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel, unsigned

_SWEEPS_PER_UPDATE, _SWEEPS_PER_SCAN = 3, 12
# Between scans of all the columns, sweeps skip one whose reduced cost is above so many steps.
_NEAR = 1.5


class Columns(NamedTuple):
    """`first` slices `row` and `coefficient` into each column's entries."""

    cost: np.ndarray
    first: np.ndarray
    row: np.ndarray
    coefficient: np.ndarray


def descend(columns: Columns, usage: np.ndarray, need: np.ndarray, level: np.ndarray, step: float, scans: int) -> None:
    """Each row must come to its need. Its price is its level if that is positive, and moves by `step` per shortage."""
    _descend(columns, usage, need.copy(), level, np.zeros(len(usage), np.uint32), step, scans)


@kernel
def _descend(
    columns: Columns,
    usage: np.ndarray,
    shortage: np.ndarray,
    level: np.ndarray,
    near: np.ndarray,
    step: float,
    scans: int,
) -> None:
    first, row, coefficient, count = columns.first, columns.row, columns.coefficient, 0
    for column in range(len(usage)):
        for at in range(first[column], first[column + 1] if usage[column] else 0):
            shortage[row[at]] -= usage[column] * coefficient[at]
    for sweep in range(scans * _SWEEPS_PER_SCAN):
        is_scan = sweep % _SWEEPS_PER_SCAN == 0
        for each in range(len(level) if sweep % _SWEEPS_PER_UPDATE == 0 else 0):
            level[each] = max(level[each], 0.0) + step * shortage[each]
        listed, count = len(usage) if is_scan else count, 0 if is_scan else count
        for place in range(listed):
            column = unsigned(place) if is_scan else near[place]
            reduced, curvature = columns.cost[column], 1e-12
            for at in range(first[column], first[column + 1]):
                entry = coefficient[unsigned(at)]
                reduced, curvature = reduced - max(level[row[unsigned(at)]], 0.0) * entry, curvature + entry * entry
            if is_scan and (usage[column] > 0 or reduced < _NEAR * step):
                near[count] = column
                count += 1
            if reduced < 0 or usage[column] > 0:
                change = max(-usage[column], -reduced / (step * curvature))
                usage[column] += change
                for at in range(first[column], first[column + 1]):
                    level[row[unsigned(at)]] -= step * change * coefficient[unsigned(at)]
                    shortage[row[unsigned(at)]] -= change * coefficient[unsigned(at)]
