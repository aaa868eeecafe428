"""A master on HiGHS's simplex, stabilised by the boxstep method (Marsten, Hogan and Blankenship, 1975)."""

from collections.abc import Callable

import highspy
import numpy as np

from sonet.base.errors import SolverError
from sonet.exact.columns.generation import Master
from sonet.exact.columns.matrix import Matrix
from sonet.exact.columns.pool import Columns
from sonet.running.board import Task

_STATUS = highspy.HighsModelStatus
_SLICE_SECONDS = 0.05
_COLUMNS_PER_ROW = 3.5
# The dual simplex is quicker from scratch. After that, added columns leave the basis fit for the primal.
_DUAL, _PRIMAL = 1, 4
_DEFAULT_WEIGHTS, _DEVEX = -1, 1


def new_solver() -> highspy.Highs:
    solver = highspy.Highs()
    _set_options(solver, output_flag=False, presolve="off", simplex_scale_strategy=0)
    return solver


def _set_options(solver: highspy.Highs, **options: float | str) -> None:
    for name, value in options.items():
        solver.setOptionValue(name, value)


class SimplexMaster(Master):
    """The first rows are for the items, and have no upper limit. A step is the half-width of a box around their prices.

    Each row has two slack columns, which keep the LP feasible and its duals within the penalty, or within the box.
    """

    solves_exactly = True

    def __init__(
        self,
        solver: highspy.Highs,
        matrix_of: Callable[[Columns], Matrix],
        limits: tuple[np.ndarray, np.ndarray],
        fixed: Matrix,
        penalty: float,
        layout_size: int = 0,
    ) -> None:
        """`limits` are the rows' lower and upper ones. The `fixed` columns are no rings."""
        rows, none = len(limits[0]), np.zeros(0, np.int32)
        super().__init__(int(_COLUMNS_PER_ROW * rows), layout_size)
        self._solver, self._matrix_of, self._penalty = solver, matrix_of, penalty
        self.duals = np.zeros(rows)
        self.centre_on(np.zeros(0), np.zeros(0))
        solver.clearModel()
        _set_options(solver, simplex_strategy=_DUAL, simplex_iteration_limit=highspy.kHighsIInf)
        _set_options(solver, simplex_dual_edge_weight_strategy=_DEFAULT_WEIGHTS)
        solver.addRows(rows, *limits, 0, none, none, np.zeros(0))
        each, sign = np.arange(2 * rows + 1), np.repeat([1.0, -1.0], rows)
        self._enter(Matrix(np.full(2 * rows, penalty), each, each[:-1] % rows, sign))
        self._enter(fixed)
        self._first_ring = solver.getNumCol()

    def centre_on(self, prices: np.ndarray, spread: np.ndarray) -> None:
        """Put the box around these prices for the items. Each one's side is the step times its spread."""
        self._centre, self._spread, self._step = prices, spread, 0.0

    def add(self, columns: Columns) -> Columns:
        fresh = super().add(columns)
        self._enter(self._matrix_of(fresh))
        return fresh

    def keep(self, positions: np.ndarray) -> None:
        dropped = self._first_ring + np.delete(np.arange(self.columns.size, dtype=np.int32), positions)
        self._solver.deleteCols(len(dropped), dropped)
        super().keep(positions)

    def solve(self, step: float) -> Task:
        if step != self._step:
            self._confine(step)
        while (status := self._run_slice()) == _STATUS.kTimeLimit:
            yield
        if status != _STATUS.kOptimal:
            raise SolverError(f"HiGHS ended the master LP with: {self._solver.modelStatusToString(status)}")
        self._solver.setOptionValue("simplex_strategy", _PRIMAL)
        solution, rings = self._solver.getSolution(), slice(self._first_ring, None)
        self.duals, self.usage = np.array(solution.row_dual), np.array(solution.col_value[rings])
        self.reduced_cost = np.array(solution.col_dual[rings])

    def probe(self, counts: np.ndarray, values: np.ndarray, iterations: int) -> np.ndarray:
        """Return, by side and count, the LP's value if that count were rounded down or up. The LP is left changed.

        `counts` says what each ring adds to each count. This is strong branching (Applegate and others, 1995).
        """
        solver, free, rows = self._solver, np.full(len(values), np.inf), Matrix.of(values, counts.T)
        columns = (self._first_ring + rows.row).astype(np.int32)
        solver.addRows(
            len(values), -free, free, len(columns), rows.first[:-1].astype(np.int32), columns, rows.coefficient
        )
        # A few iterations tell enough, and are too few to repay steepest-edge weights.
        _set_options(solver, simplex_strategy=_DUAL, simplex_iteration_limit=iterations, time_limit=np.inf)
        _set_options(solver, simplex_dual_edge_weight_strategy=_DEVEX)
        reached, basis = np.full((2, len(values)), np.inf), solver.getBasis()
        for at, whole in enumerate(np.floor(values).tolist()):
            for side, limits in enumerate(((-np.inf, whole), (whole + 1, np.inf))):
                solver.changeRowBounds(len(self.duals) + at, *limits)
                solver.setBasis(basis)
                solver.run()
                if solver.getModelStatus() != _STATUS.kInfeasible:
                    reached[side, at] = solver.getObjectiveValue()
            solver.changeRowBounds(len(self.duals) + at, -np.inf, np.inf)
        return reached

    def _confine(self, step: float) -> None:
        self._step, width = step, step * self._spread
        high, low = np.minimum(self._centre + width, self._penalty), np.maximum(self._centre - width, 0)
        # A ring that must earn more than the penalty on the ring count would make the LP unbounded.
        low /= max(low.sum() / self._penalty, 1)
        item = np.arange(len(high), dtype=np.int32)
        self._solver.changeColsCost(2 * len(item), np.append(item, len(self.duals) + item), np.append(high, -low))

    def _run_slice(self) -> highspy.HighsModelStatus:
        solver = self._solver
        solver.setOptionValue("time_limit", solver.getRunTime() + _SLICE_SECONDS)
        solver.run()
        if solver.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
            solver.clearSolver()  # numerical trouble usually goes with the basis
            solver.run()
        return solver.getModelStatus()

    def _enter(self, matrix: Matrix) -> None:
        count, starts, row = len(matrix.cost), matrix.first[:-1].astype(np.int32), matrix.row.astype(np.int32)
        limits = np.zeros(count), np.full(count, np.inf)
        self._solver.addCols(count, matrix.cost, *limits, len(row), starts, row, matrix.coefficient)
