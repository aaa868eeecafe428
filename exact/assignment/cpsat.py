"""The CP-SAT back end."""

from math import inf

import numpy as np
from ortools.sat.python import cp_model

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import Reports, Request
from sonet.exact.assignment.linear import LinearModel

_ENOUGH_WORKERS = 8


class _Incumbents(cp_model.CpSolverSolutionCallback):
    def __init__(self, reports: Reports) -> None:
        super().__init__()
        self.reports = reports

    def on_solution_callback(self) -> None:
        self.reports.solution(np.array(self.response_proto.solution))


def solve_cpsat(linear: LinearModel, request: Request, reports: Reports) -> np.ndarray | None:
    model, solver = cpsat_model(linear)[0], cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = request.seconds
    parameters.random_seed = request.seed % 2**31
    parameters.num_workers = request.threads
    parameters.catch_sigint_signal = False
    if request.threads < _ENOUGH_WORKERS:
        # Left to choose among few workers, CP-SAT drops the two subsolvers that raise the bound.
        parameters.subsolvers.extend(["core", "max_lp"])
        parameters.num_full_subsolvers = 2
        parameters.interleave_search = request.threads == 1
    if request.verbose:
        parameters.log_search_progress, parameters.log_to_stdout = True, False
        solver.log_callback = reports.log
    solver.best_bound_callback = reports.bound
    status = solver.solve(model, _Incumbents(reports))
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT rejects the model: {model.validate()[:200]}")
    reports.bound(inf if status == cp_model.INFEASIBLE else solver.best_objective_bound)
    if status != cp_model.OPTIMAL:
        return None
    # It may be another solution of the same cost than the last that the callback saw.
    reports.solution(optimum := np.array(solver.response_proto.solution))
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
