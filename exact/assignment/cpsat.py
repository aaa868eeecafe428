"""The CP-SAT back end, and the choice of its parameters."""

import time
from collections.abc import Callable, Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import Reports, Request
from sonet.exact.assignment.linear import BoundFrom, LinearModel

_ENOUGH_WORKERS = 8
# On one worker: the time for a first design, and then the share of the rest that goes to core-guided search.
_FIRST_SHARE, _MOST_FIRST_SECONDS, _CORE_SHARE = 0.25, 1.0, 0.75
_CORE_ALONE = "optimize_with_core: true linearization_level: 0"


class Answer(NamedTuple):
    status: Any
    values: list[int] | None
    bound: float


class _Incumbents(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[np.ndarray], None]) -> None:
        super().__init__()
        self.on_solution = on_solution

    def on_solution_callback(self) -> None:
        self.on_solution(np.array(self.response_proto.solution))


def solve_cpsat(linear: LinearModel, request: Request, reports: Reports) -> np.ndarray | None:
    model, solver = cpsat_model(linear)[0], cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = request.seconds
    parameters.random_seed = request.seed % 2**31
    parameters.num_workers = request.threads
    parameters.catch_sigint_signal = False
    if request.verbose:
        parameters.log_search_progress, parameters.log_to_stdout = True, False
        solver.log_callback = reports.log
    solver.best_bound_callback = reports.bound
    answer = solve_tuned(model, solver, request.threads, linear.bound_from, _Incumbents(reports.solution))
    if answer.status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT rejects the model: {model.validate()[:200]}")
    reports.bound(answer.bound)
    if answer.status != cp_model.OPTIMAL:
        return None
    # It may be another solution of the same cost than the last that the callback saw.
    reports.solution(optimum := np.array(answer.values))
    return optimum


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
    """Solve within the solver's time limit, with the kinds of search that suit the model. It may change the hint."""
    given, best, least = str(solver.parameters), Answer(cp_model.UNKNOWN, None, 0), inf
    ends_at = time.monotonic() + solver.parameters.max_time_in_seconds
    portfolio = _portfolio(workers, bound_from)

    def phases() -> Iterator[tuple[str, float]]:
        """Yield each phase's parameters and seconds. Core-guided search finds no design until it finds the best."""
        if workers == 1 and bound_from == "counts":
            if not model.proto.solution_hint.vars:
                yield portfolio, min(_FIRST_SHARE * (ends_at - time.monotonic()), _MOST_FIRST_SECONDS)
            if model.proto.solution_hint.vars:  # a model that gave no design so soon is too large to prove
                yield _CORE_ALONE, _CORE_SHARE * (ends_at - time.monotonic())
        yield portfolio, ends_at - time.monotonic()

    for parameters, seconds in phases():
        solver.parameters.parse_text_format(given)
        solver.parameters.merge_text_format(parameters)
        solver.parameters.max_time_in_seconds = max(seconds, 0)
        solver.solve(model, on_solution)
        answer = answer_of(solver)
        if answer.status not in (cp_model.UNKNOWN, cp_model.FEASIBLE):
            best = answer
            break
        bound = max(best.bound, answer.bound)
        if answer.values is not None and solver.objective_value < least:
            best, least = answer, solver.objective_value
            _hint(model, answer.values)
        best = best._replace(bound=bound)
    solver.parameters.parse_text_format(given)
    return best


def _portfolio(workers: int, bound_from: BoundFrom) -> str:
    """Left to choose among few workers, CP-SAT drops the subsolvers that raise the bound."""
    if workers >= _ENOUGH_WORKERS:
        return ""
    # A worker that no subsolver takes improves the design, by local search.
    names = ["core"] if bound_from != "relaxation" and workers <= 2 else ["core", "max_lp"]
    return f"subsolvers: {names} num_full_subsolvers: {len(names)} interleave_search: {workers == 1}"


def _hint(model: cp_model.CpModel, values: list[int]) -> None:
    model.clear_hints()
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values)


def cpsat_model(linear: LinearModel) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    model = cp_model.CpModel()
    variables = [model.new_int_var(0, upper, name) for name, upper in zip(linear.names, linear.upper, strict=True)]
    for indices, coefficients, sense, limit in linear.rows:
        total = cp_model.LinearExpr.weighted_sum([variables[index] for index in indices], coefficients)
        model.add_linear_constraint(
            total, cp_model.INT_MIN if sense == "<=" else limit, cp_model.INT_MAX if sense == ">=" else limit
        )
    costly = [variables[index] for index in linear.objective]
    model.minimize(cp_model.LinearExpr.weighted_sum(costly, list(linear.objective.values())))
    for variable, value in zip(variables, linear.start or [], strict=False):
        model.add_hint(variable, value)
    return model, variables
