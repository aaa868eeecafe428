"""The kinds of search that CP-SAT runs on the assignment model, for `cpsat` and for a user's formulation."""

import time
from math import inf
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from sonet.exact.assignment.linear import BoundFrom

_ENOUGH_WORKERS = 8
# On one worker: the time for a first design, and then the share of the rest that goes to core-guided search.
_FIRST_SHARE, _MOST_FIRST_SECONDS, _CORE_SHARE = 0.25, 1.0, 0.75
_CORE_ALONE = "optimize_with_core: true linearization_level: 0"


class Answer(NamedTuple):
    status: Any
    values: list[int] | None
    bound: float


def answer_of(solver: cp_model.CpSolver) -> Answer:
    """Return what the solver's last run found."""
    response = solver.response_proto
    has_solution = response.status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    bound = inf if response.status == cp_model.INFEASIBLE else response.best_objective_bound
    return Answer(response.status, list(response.solution) if has_solution else None, bound)


def solve_tuned(
    model: cp_model.CpModel,
    solver: cp_model.CpSolver,
    workers: int,
    bound_from: BoundFrom,
    on_solution: cp_model.CpSolverSolutionCallback | None = None,
) -> Answer:
    """Solve within the solver's limits, with the kinds of search that suit the model. It may change the hint."""
    phases, portfolio = _Phases(model, solver, on_solution), _portfolio(workers, bound_from)
    if workers == 1 and bound_from == "counts":
        # Core-guided search finds no design until it finds the best, so there must be one before it begins.
        if not phases.has_design:
            phases.run(portfolio, _FIRST_SHARE, _MOST_FIRST_SECONDS)
        if not phases.has_design:
            phases.run(f"{portfolio} stop_after_first_solution: true")
        if phases.has_design and phases.seconds_left >= phases.limit / 2:
            was_cut_short = phases.run(_CORE_ALONE, _CORE_SHARE)
            phases.is_over |= was_cut_short  # by Ctrl-C, for example
    phases.run(portfolio)
    return phases.best


class _Phases:
    """Runs of one solver that share its limits. Each starts from the best design so far."""

    def __init__(
        self, model: cp_model.CpModel, solver: cp_model.CpSolver, on_solution: cp_model.CpSolverSolutionCallback | None
    ) -> None:
        self._model, self._solver, self._on_solution = model, solver, on_solution
        self._given, self._began = str(solver.parameters), time.monotonic()
        self.limit, self._work_left = solver.parameters.max_time_in_seconds, solver.parameters.max_deterministic_time
        self.best, self._least, self.is_over = Answer(cp_model.UNKNOWN, None, 0), inf, False

    @property
    def has_design(self) -> bool:
        return len(self._model.proto.solution_hint.vars) > 0

    @property
    def seconds_left(self) -> float:
        return max(self.limit - (time.monotonic() - self._began), 0)

    def run(self, search: str, share: float = 1, most_seconds: float = inf) -> bool:
        """Spend this share of what is left. Return whether the solver stopped well before that."""
        if self.is_over:
            return False
        solver, parameters = self._solver, self._solver.parameters
        seconds, work = min(share * self.seconds_left, most_seconds), share * self._work_left
        parameters.merge_text_format(search)
        parameters.max_time_in_seconds, parameters.max_deterministic_time = seconds, work
        try:
            solver.solve(self._model, self._on_solution)
        finally:
            parameters.parse_text_format(self._given)
        self._keep(answer_of(solver))
        self._work_left -= solver.deterministic_time
        self.is_over |= not self.seconds_left or self._work_left <= 0
        return solver.wall_time < seconds / 2 and solver.deterministic_time < work / 2

    def _keep(self, answer: Answer) -> None:
        if answer.status not in (cp_model.UNKNOWN, cp_model.FEASIBLE):
            self.best, self.is_over = answer, True
            return
        bound = max(self.best.bound, answer.bound)
        if answer.values is not None and self._solver.objective_value < self._least:
            self.best, self._least = answer, self._solver.objective_value
            self._model.clear_hints()
            self._model.proto.solution_hint.vars.extend(range(len(answer.values)))
            self._model.proto.solution_hint.values.extend(answer.values)
        self.best = self.best._replace(bound=bound)


def _portfolio(workers: int, bound_from: BoundFrom) -> str:
    """Left to choose among few workers, CP-SAT drops the subsolvers that raise the bound."""
    if workers >= _ENOUGH_WORKERS:
        return ""
    # A worker that no subsolver takes improves the design, by local search.
    needs_no_lp = (workers, bound_from) in {(1, "counts"), (2, "counts"), (2, "priced counts")}
    names = ["core"] if needs_no_lp else ["core", "max_lp"]
    return f"subsolvers: {names} num_full_subsolvers: {len(names)} interleave_search: {workers == 1}"
