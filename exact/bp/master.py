"""The master LP of one case, on HiGHS: cover every block by rings at least cost."""

from collections.abc import Mapping
from typing import NamedTuple

import highspy
import numpy as np

from sonet.base.errors import SolverError
from sonet.exact.bp.case import Case, Rings
from sonet.exact.bp.counts import BOUGHT, NODES, RINGS

_INFINITY = highspy.kHighsInf
# The dual simplex is quicker from scratch. After that, added columns leave the basis fit for the primal.
DUAL, _PRIMAL = 1, 4
_OPENING = {"simplex_strategy": DUAL, "simplex_iteration_limit": 2**31 - 1, "simplex_dual_edge_weight_strategy": -1}


class Duals(NamedTuple):
    """A ring is worth adding if its blocks' profit less its resources' cost passes the threshold. By tariff."""

    profit: np.ndarray
    cost: np.ndarray
    threshold: np.ndarray
    per_step: float  # what a price step of a ring's route costs

    @classmethod
    def of(cls, case: Case, row_duals: np.ndarray, cost: np.ndarray, per_step: float) -> "Duals":
        """The counts' prices are taken off the costs."""
        blocks = len(case.size)
        rebate = case.form.counts.weights.T @ count_prices(case, row_duals)
        if case.form.counts_adms:
            cost = (cost - rebate[:, NODES:] - rebate[:, BOUGHT, None]) * case.for_sale
        threshold = per_step * case.form.tariffs.ring_cost - rebate[:, RINGS]
        return cls(np.maximum(row_duals[:blocks], 0) * case.admits, cost, threshold, per_step)


def count_prices(case: Case, row_duals: np.ndarray) -> np.ndarray:
    """[weighting, subject]."""
    prices = np.zeros(case.least.shape, row_duals.dtype)
    prices.flat[case.watched] = row_duals[len(case.size) :]
    return prices


def ring_columns(case: Case, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
    """Their costs, and their entries as [ring, row]."""
    resources, form = case.resources_of(rings.holds), case.form
    counted = case.subjects_of(rings, resources)[:, case.watched_subject] * case.watched_weight[rings.tariff]
    cost = (resources @ form.resource_cost.T + form.ring_cost)[np.arange(len(resources)), rings.tariff]
    return cost + rings.route_cost / form.cost_unit, np.concatenate([rings.holds, counted], axis=1, dtype=np.float32)


def idle_adms(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """An ADM that serves no demand is a real option, so no count's price can make one cost less than nothing."""
    subject, blocks = case.watched_subject, len(case.size)
    if not (subject > RINGS).any():
        return np.zeros(0), np.zeros((0, blocks + len(subject)))
    is_watched = np.bincount(subject, minlength=case.least.shape[1]) > 0
    tariff, node = (case.for_sale & (is_watched[NODES:] | is_watched[BOUGHT])).nonzero()
    entries = case.watched_weight[tariff] * ((subject == NODES + node[:, None]) | (subject == BOUGHT))
    counted = entries.any(axis=1)
    return case.form.resource_cost[tariff, node][counted], np.hstack(
        [np.zeros((counted.sum(), blocks)), entries[counted]]
    )


def new_among(rings: Rings, known: set[tuple[int, bytes]]) -> Rings:
    """Those that are neither empty nor known. They become known."""
    fresh = []
    for index, key in enumerate(rings.identities()):
        if key not in known and b"\1" in key[1]:
            known.add(key)
            fresh.append(index)
    return rings.only(fresh)


def new_solver() -> highspy.Highs:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("simplex_scale_strategy", 0)
    return solver


class Master:
    """Rows: the blocks, and then the case's watched counts."""

    def __init__(self, solver: highspy.Highs, case: Case, penalty: float) -> None:
        blocks = len(case.size)
        self.case, self.solver = case, solver
        self.lower = np.concatenate([np.ones(blocks), case.least.flat[case.watched]])
        self.upper = np.concatenate([np.full(blocks, _INFINITY), case.most.flat[case.watched]])
        self.rings = Rings.empty(0, blocks, case.form)
        self.value = 0.0
        self._known: set[tuple[int, bytes]] = set()
        solver.clearModel()
        set_options(solver, _OPENING)
        rows, none = len(self.lower), np.zeros(0, np.int32)
        solver.addRows(rows, self.lower, self.upper, 0, none, none, np.zeros(0))
        # Slack columns keep the LP feasible and bound its duals.
        row = np.tile(np.arange(rows, dtype=np.int32), 2)
        cost, sign = np.full(len(row), penalty), np.ones(len(row))
        cost[rows : rows + blocks], sign[rows:] = 0, -1
        self._penalty, self._box_columns = penalty, np.concatenate([row[:blocks], rows + row[:blocks]])
        self._add_columns(cost, np.arange(len(row), dtype=np.int32), row, sign)
        self._add_table(*(idle := idle_adms(case)))
        self.slacks = len(row) + len(idle[0])

    def add(self, rings: Rings) -> int:
        """Add those of the rings that are new, and say how many were."""
        if count := len((rings := new_among(rings, self._known)).tariff):
            self._add_table(*ring_columns(self.case, rings))
            self.rings = Rings.joined([self.rings, rings])
        return count

    def confine_prices(self, low: np.ndarray | float = 0.0, high: np.ndarray | float = np.inf) -> None:
        """Keep the blocks' duals in a box, by what the slack columns cost. With no arguments, free them."""
        cost = np.zeros((2, len(self.case.size)))
        cost[0], cost[1] = np.minimum(high, self._penalty), -np.maximum(low, 0)
        # A ring that must earn more than the penalty on the ring count would make the LP unbounded.
        cost[1] /= max(-cost[1].sum() / self._penalty, 1)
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
        self.take_duals(np.array(solution.row_dual))
        self.usage = np.array(solution.col_value[self.slacks :])
        self._solution = solution
        return True

    def take_duals(self, row_duals: np.ndarray) -> None:
        self.row_duals, self.value = row_duals, self.dual_value(row_duals)

    def count_values(self) -> np.ndarray:
        """[weighting, subject]."""
        case, used = self.case, self.usage > 1e-7
        rings = self.rings.only(used)
        subjects = case.subjects_of(rings, case.resources_of(rings.holds))
        return (case.form.counts.weights[:, rings.tariff] * self.usage[used]) @ subjects

    def reduced_costs(self) -> np.ndarray:
        return np.array(self._solution.col_dual[self.slacks :])

    def keep_best(self, count: int) -> None:
        """Drop all but the `count` rings of least reduced cost. Rings in the basis stay."""
        reduced = self.reduced_costs()
        dropped = np.flatnonzero(reduced > max(np.sort(reduced)[count], 1e-6))
        self.solver.deleteCols(len(dropped), (dropped + self.slacks).astype(np.int32))
        self._known.difference_update(self.rings.only(dropped).identities())
        self.rings = self.rings.only(np.delete(np.arange(len(reduced)), dropped))

    def duals(self) -> Duals:
        return Duals.of(self.case, self.row_duals, self.case.form.resource_cost, 1 / self.case.form.cost_unit)

    def dual_value(self, row_duals: np.ndarray) -> float:
        """The bound that these duals give if no ring passes their threshold."""
        return float(row_duals @ np.where((row_duals < 0) & (self.upper < _INFINITY), self.upper, self.lower))

    def _add_table(self, cost: np.ndarray, entries: np.ndarray) -> None:
        column, row = entries.nonzero()
        starts = column.searchsorted(np.arange(len(cost))).astype(np.int32)
        self._add_columns(cost, starts, row.astype(np.int32), entries[column, row].astype(float))

    def _add_columns(self, cost: np.ndarray, starts: np.ndarray, row: np.ndarray, value: np.ndarray) -> None:
        count = len(cost)
        self.solver.addCols(count, cost, np.zeros(count), np.full(count, _INFINITY), len(row), starts, row, value)


def set_options(solver: highspy.Highs, options: Mapping[str, float]) -> None:
    for name, value in options.items():
        solver.setOptionValue(name, value)
