"""The MIP back ends, through PuLP: HiGHS, CBC, and model files for any other solver."""

import re
import sys
import tempfile
import warnings
from contextlib import chdir
from math import inf
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pulp

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import Reports, Request
from sonet.exact.assignment.linear import LinearModel

_SENSES = {"<=": pulp.LpConstraintLE, "==": pulp.LpConstraintEQ, ">=": pulp.LpConstraintGE}
_CBC_BOUND = re.compile(r"^Lower bound:\s+(\S+)", re.MULTILINE)
# CBC tells of its design only when it stops, so it is asked to stop early.
_CBC_MARGIN_SECONDS = 0.3


def model_file(linear: LinearModel, suffix: str, price_step: float) -> bytes:
    """Its objective is in the user's money."""
    problem, _ = pulp_problem(linear, price_step)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{suffix}"
        (problem.writeLP if suffix == ".lp" else problem.writeMPS)(str(path))
        return path.read_bytes()


def solve_highs(linear: LinearModel, request: Request, reports: Reports) -> np.ndarray | None:
    problem, variables = pulp_problem(linear)
    highspy.Highs.resetGlobalScheduler(True)  # an earlier run in this process may have had other threads
    # PuLP builds the HiGHS model; we run it, since PuLP passes on neither a start nor a bound.
    builder = pulp.HiGHS(gapRel=0, threads=request.threads, log_to_console=False, random_seed=request.seed % 2**31)
    builder.createAndConfigureSolver(problem)
    builder.buildSolverModel(problem)
    highs, column = problem.solverModel, np.array([variable.index for variable in variables], np.int32)
    if linear.start is not None:
        highs.setSolution(len(column), column, np.array(linear.start, float))

    def whole(values: Any) -> np.ndarray:
        return np.rint(np.asarray(values)[column]).astype(np.int64)

    def progress(event: Any) -> None:
        if event.data_out.mip_dual_bound < inf:
            reports.bound(event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(lambda event: reports.solution(whole(event.data_out.mip_solution)))
    highs.cbMipLogging.subscribe(progress)
    if request.verbose:
        highs.cbLogging.subscribe(lambda event: reports.log(event.message))
    highs.setOptionValue("mip_min_logging_interval", 0.2)
    highs.setOptionValue("time_limit", request.seconds)
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        reports.bound(inf)
        return None
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    optimum = whole(highs.getSolution().col_value) if status == highspy.HighsModelStatus.kOptimal else None
    if optimum is not None:
        reports.solution(optimum)
    if highs.getInfo().mip_dual_bound < inf:
        reports.bound(highs.getInfo().mip_dual_bound)
    return optimum


def solve_cbc(linear: LinearModel, request: Request, reports: Reports) -> np.ndarray | None:
    problem, variables = pulp_problem(linear)
    log_path, seconds = Path(request.folder) / "cbc.log", max(0.1, request.seconds - _CBC_MARGIN_SECONDS)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # notices about PuLP 4
        solver = pulp.PULP_CBC_CMD(
            keepFiles=True,
            msg=False,
            timeLimit=seconds,
            gapRel=0,
            warmStart=linear.start is not None,
            logPath=str(log_path),
            # On Windows, PuLP's build of CBC hangs with several threads.
            threads=request.threads if request.threads > 1 and sys.platform != "win32" else None,
            options=[f"randomCbcSeed {1 + request.seed % 2**30}"],
        )
    # With keepFiles, PuLP gives CBC bare names. It would split a path at a space, and on Windows lose the start.
    with chdir(request.folder):
        problem.solve(solver)
    log = log_path.read_text()
    if request.verbose:
        reports.log(log)
    if problem.status == pulp.LpStatusInfeasible:
        # Preprocessing that is cut short also says "infeasible".
        if request.seconds > 2 * _CBC_MARGIN_SECONDS and "ctrl-c" not in log:
            reports.bound(inf)
        return None
    values = np.rint([variable.varValue or 0 for variable in variables]).astype(np.int64)
    if problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        reports.solution(values)
    if problem.sol_status == pulp.LpSolutionOptimal and "Result - Optimal solution found" in log:
        reports.bound(sum(cost * int(values[index]) for index, cost in linear.objective.items()))
        return values
    if found := _CBC_BOUND.search(log):
        reports.bound(float(found[1]))
    return None


def pulp_problem(linear: LinearModel, price_step: float = 1) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("sonet", pulp.LpMinimize)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # notices about PuLP 4
        variables = [
            pulp.LpVariable(name, 0, upper, pulp.LpInteger)
            for name, upper in zip(linear.names, linear.upper, strict=True)
        ]
    costs = ((variables[index], cost * price_step) for index, cost in linear.objective.items())
    problem.setObjective(pulp.LpAffineExpression(costs))
    for indices, coefficients, sense, limit in linear.rows:
        total = pulp.LpAffineExpression(zip((variables[index] for index in indices), coefficients, strict=True))
        problem.addConstraint(pulp.LpConstraint(total, _SENSES[sense], rhs=limit))
    for variable, value in zip(variables, linear.start or [], strict=False):
        variable.setInitialValue(value)
    return problem, variables
