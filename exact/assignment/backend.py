"""What CP-SAT and the MIP solvers have in common: a request, and reports."""

import time
from collections.abc import Callable
from math import ceil
from typing import NamedTuple

import numpy as np

from sonet.exact.assignment.linear import LinearModel
from sonet.exact.assignment.model import Known
from sonet.model.design import Design
from sonet.model.network import Network

# The largest capacity or cost, in whole units, that each solver is trusted with in a row.
RESOLUTION = {"cpsat": 10**9, "highs": 10**5, "cbc": 10**5}
_RELATIVE_ERROR = 1e-10


class Request(NamedTuple):
    solver: str
    network: Network
    start: Design | None
    known: Known
    strengthen: bool
    threads: int
    seed: int
    ends_at: float  # on the time.time() clock, which processes share
    folder: str  # for the solver's own files
    verbose: bool

    @property
    def seconds(self) -> float:
        return max(0.0, self.ends_at - time.time())


class Reports(NamedTuple):
    """How a back end tells of its progress. A bound of infinity means infeasible."""

    solution: Callable[[np.ndarray], None]
    bound: Callable[[float], None]
    log: Callable[[str], None]


# Returns the optimum's values if it proved one.
Backend = Callable[[LinearModel, Request, Reports], np.ndarray | None]


def whole_bound(value: float) -> int:
    """Costs are whole, so a solver's bound rounds up. Its error in floating point must not carry it past one."""
    return ceil(value * (1 - _RELATIVE_ERROR) - 1e-3)
