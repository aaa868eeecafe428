"""The CP-SAT back end."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import Reports, Request
from sonet.exact.assignment.cpsat_tuning import solve_tuned
from sonet.exact.assignment.linear import LinearModel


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
