"""The master LP of one case, on HiGHS: cover every block by rings at least cost."""

from typing import NamedTuple

import highspy
import numpy as np

from sonet.base.errors import SolverError
from sonet.exact.bp.case import Case

_INFINITY = highspy.kHighsInf
# The dual simplex is quicker from scratch. After that, added columns leave the basis fit for the primal.
_DUAL, _PRIMAL = 1, 4


class Duals(NamedTuple):
    """A ring is worth adding if its blocks' profit less its resources' cost passes the threshold."""

    profit: np.ndarray
    cost: np.ndarray
    threshold: float


def new_solver() -> highspy.Highs:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("simplex_scale_strategy", 0)
    return solver


class Master:
    """Rows: the blocks, the ring count, then the ADM count of each watched node."""

    def __init__(self, solver: highspy.Highs, case: Case, penalty: float) -> None:
        blocks, watched = len(case.size), case.watched
        self.case, self.solver = case, solver
        self.base_cost = case.form.resource_cost
        self.lower = np.concatenate([np.ones(blocks), [case.least_rings], case.least_adms[watched]])
        self.upper = np.concatenate([np.full(blocks, _INFINITY), [case.most_rings], case.most_adms[watched]])
        self.rings = np.zeros((0, blocks), bool)
        self.value = 0.0
        self._known: set[bytes] = set()
        solver.clearModel()
        solver.setOptionValue("simplex_strategy", _DUAL)
        rows, none = len(self.lower), np.zeros(0, np.int32)
        solver.addRows(rows, self.lower, self.upper, 0, none, none, np.zeros(0))
        # Slack columns keep the LP feasible and bound its duals. An idle ADM is a real option, so it has its true cost.
        row = np.tile(np.arange(rows, dtype=np.int32), 2)
        self._slacks = len(row)
        cost, sign = np.full(len(row), penalty), np.ones(len(row))
        cost[blocks + 1 : rows], cost[rows : rows + blocks], sign[rows:] = 1, 0, -1
        self._penalty, self._box_columns = penalty, np.concatenate([row[:blocks], rows + row[:blocks]])
        self._add_columns(cost, np.arange(len(row), dtype=np.int32), row, sign)

    def add(self, rings: np.ndarray) -> int:
        """Add those of the rings that are new, and say how many were."""
        fresh, known = [], self._known
        for index, ring in enumerate(rings):
            key = ring.tobytes()
            if key not in known and b"\1" in key:
                known.add(key)
                fresh.append(index)
        if fresh:
            rings = rings[fresh]
            resources = self.case.resources_of(rings)
            entries = np.concatenate([rings, np.ones((len(rings), 1), bool), resources[:, self.case.watched]], axis=1)
            column, row = entries.nonzero()
            starts = column.searchsorted(np.arange(len(rings))).astype(np.int32)
            self._add_columns(resources @ self.base_cost, starts, row.astype(np.int32), np.ones(len(row)))
            self.rings = np.concatenate([self.rings, rings])
        return len(fresh)

    def confine_prices(self, low: np.ndarray | float = 0.0, high: np.ndarray | float = np.inf) -> None:
        """Keep the blocks' duals in a box, by what the slack columns cost. With no arguments, free them."""
        cost = np.zeros((2, len(self.case.size)))
        cost[0], cost[1] = np.minimum(high, self._penalty), -np.maximum(low, 0)
        self.solver.changeColsCost(cost.size, self._box_columns, cost.ravel())

    def solve(self, seconds: float) -> bool:
        """False if it needs more time. The next call goes on from where this one stopped."""
        solver = self.solver
        solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
        solver.run()
        if solver.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            solver.clearSolver()
            solver.run()
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            return False
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS ended the master LP with: {solver.modelStatusToString(status)}")
        solver.setOptionValue("simplex_strategy", _PRIMAL)
        solution = solver.getSolution()
        self.row_duals = np.array(solution.row_dual)
        self.value = self.dual_value(self.row_duals)
        self.usage = np.array(solution.col_value[self._slacks :])
        self._solution = solution
        return True

    def reduced_costs(self) -> np.ndarray:
        return np.array(self._solution.col_dual[self._slacks :])

    def keep_best(self, count: int) -> None:
        """Drop all but the `count` rings of least reduced cost. Rings in the basis stay."""
        reduced = self.reduced_costs()
        dropped = np.flatnonzero(reduced > max(np.sort(reduced)[count], 1e-6))
        self.solver.deleteCols(len(dropped), (dropped + self._slacks).astype(np.int32))
        self._known.difference_update(ring.tobytes() for ring in self.rings[dropped])
        self.rings = np.delete(self.rings, dropped, axis=0)

    def duals(self) -> Duals:
        row_duals, blocks, cost = self.row_duals, len(self.case.size), self.base_cost.copy()
        cost[self.case.watched] -= row_duals[blocks + 1 :]
        return Duals(np.maximum(row_duals[:blocks], 0), cost, -row_duals[blocks])

    def dual_value(self, row_duals: np.ndarray) -> float:
        """The bound that these duals give if no ring passes their threshold."""
        return float(row_duals @ np.where((row_duals < 0) & (self.upper < _INFINITY), self.upper, self.lower))

    def _add_columns(self, cost: np.ndarray, starts: np.ndarray, row: np.ndarray, value: np.ndarray) -> None:
        count = len(cost)
        self.solver.addCols(count, cost, np.zeros(count), np.full(count, _INFINITY), len(row), starts, row, value)
