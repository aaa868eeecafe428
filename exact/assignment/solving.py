"""Running a back end until its answer holds in exact arithmetic."""

from collections.abc import Callable
from math import inf

import numpy as np

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import RESOLUTION, Backend, Reports, Request, whole_bound
from sonet.exact.assignment.by_family import assignment_of
from sonet.exact.assignment.model import Strengthening
from sonet.model.result import NO_DESIGN


def load(solver: str) -> None:
    """Import all that a request may need, so that none of it is on the clock."""
    _backend(solver)


def solve_request(request: Request, send: Callable[[str, object], None]) -> None:
    """Sends ("design", Design), ("bound", int) and ("log", str) as they come."""
    network, resolution = request.network, RESOLUTION[request.solver]
    if network.split and request.solver != "cpsat" and network.capacity > resolution:
        raise SolverError(f"floating point cannot split a capacity of over {resolution:,} units exactly; use cpsat")
    strengthening = Strengthening(request.strengthen, request.strengthen)
    assignment = assignment_of(network, request.start, request.known, strengthening, resolution)

    def solution(values: np.ndarray) -> None:
        if assignment.fits(design := assignment.design(values)):
            send("design", design)

    def bound(value: float) -> None:
        if value > 0:
            send("bound", NO_DESIGN if value == inf else whole_bound(value))

    backend, reports = _backend(request.solver), Reports(solution, bound, lambda line: send("log", line))
    while (optimum := backend(assignment.model, request, reports)) is not None:
        if network.split or not assignment.exclude_if_overloaded(assignment.design(optimum)):
            return


def _backend(solver: str) -> Backend:
    if solver == "cpsat":
        from sonet.exact.assignment.cpsat import solve_cpsat

        return solve_cpsat
    from sonet.exact.assignment.mip import solve_cbc, solve_highs

    return solve_cbc if solver == "cbc" else solve_highs
