"""A case's master LP, for coordinate descent."""

import numpy as np

from sonet.exact.bp.case import Rings
from sonet.exact.bp.master import Master, idle_adms, new_among, ring_columns
from sonet.exact.knapsack.descent import Columns, descend

_SCANS = 6


class DescentMaster:
    """It starts from a master's rings. Each limit of a row that may bind becomes a row, scaled to entries near 1."""

    def __init__(self, master: Master, row_duals: np.ndarray) -> None:
        self.master, case = master, master.case
        counts, most = case.form.counts, case.most.flat[case.watched]
        has_most = (most < counts.most.flat[case.watched]) | counts.binding.flat[case.watched]
        lower, upper = np.flatnonzero(master.lower > 0), len(case.size) + np.flatnonzero(has_most)
        self._origin = np.append(lower, upper)
        self._known = set[tuple[int, bytes]]()
        self._rings = new_among(master.rings, self._known)
        cost, entries = ring_columns(case, self._rings)
        typical = np.sqrt((entries**2).sum(axis=0) / np.maximum(np.count_nonzero(entries, axis=0), 1))[self._origin]
        self._factor = np.repeat([1.0, -1.0], [len(lower), len(upper)]) / np.maximum(typical, 1)
        self._need = np.append(master.lower[lower], master.upper[upper]) * self._factor
        self._level = np.maximum(row_duals[self._origin] / self._factor, 0)
        self._columns = Columns(np.zeros(0), np.zeros(1, np.int64), np.zeros(0, np.uint32), np.zeros(0))
        self._usage = np.zeros(0)
        self._add_columns(*idle_adms(case))
        self._idle = len(self._usage)
        self._add_columns(cost, entries)

    def add(self, rings: Rings) -> None:
        if len((rings := new_among(rings, self._known)).tariff):
            self._add_columns(*ring_columns(self.master.case, rings))
            self._rings = Rings.joined([self._rings, rings])

    def solve(self, step: float) -> None:
        descend(self._columns, self._usage, self._need, self._level, step, _SCANS)
        self.row_duals = np.bincount(self._origin, np.maximum(self._level, 0) * self._factor, len(self.master.lower))
        self.value = self.master.dual_value(self.row_duals)

    def rings_within(self, reduced_cost: float) -> Rings:
        """With those in use."""
        cost, first, row, coefficient = self._columns
        earned = np.add.reduceat(np.maximum(self._level, 0)[row] * coefficient, first[self._idle : -1])
        return self._rings.only((self._usage[self._idle :] > 0) | (cost[self._idle :] - earned < reduced_cost))

    def _add_columns(self, cost: np.ndarray, entries: np.ndarray) -> None:
        entries = entries[:, self._origin]
        column, row = entries.nonzero()
        ends = len(self._columns.row) + np.bincount(column, minlength=len(cost)).cumsum()
        added = cost, ends, row.astype(np.uint32), entries[column, row] * self._factor[row]
        self._columns = Columns(*map(np.concatenate, zip(self._columns, added, strict=True)))
        self._usage = np.append(self._usage, np.zeros(len(cost)))
