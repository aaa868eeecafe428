"""The tabu search with a user's own objective or diversification. It runs in the user's process, as a function does."""

import ctypes
import inspect
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from math import isnan, nan
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from sonet.compiling.functions import c_function_type
from sonet.heuristics.tabu import outer_loop as tabu
from sonet.heuristics.tabu.walk import Variation, Walk
from sonet.heuristics.user.job import Job, UserFunction, numbered
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.running.child import Send

_PARAMETERS = ("cost", "overload", "bottleneck", "opened", "was_feasible", "capacity")


@dataclass(frozen=True)
class VariedTabu:
    network: Network
    options: Options
    start: np.ndarray | None
    klb: int

    def __call__(self, functions: Mapping[str, Any], send: Send) -> UserFunction:
        """Load and compile all that it needs, and return it as a user's heuristic."""
        tabu.load_kernels()
        objective = _Objective(functions["objective"], send) if "objective" in functions else None

        def search(job: Job) -> Iterator[np.ndarray]:
            ends_at = time.monotonic() + job.time_limit
            diversify = partial(_diversify, functions["diversify"], job) if "diversify" in functions else None
            own = Variation(objective.address if objective else 0, diversify)
            walk = tabu.begun(self.network, self.options, self.start, self.klb, own)
            try:
                for labels in tabu.improvements(walk):
                    if labels is not None:
                        yield labels
                    if objective:
                        objective.raise_any_fault()
                    if time.monotonic() > ends_at:
                        return
            finally:
                send("iterations", walk.steps_taken)

        return search


def _diversify(function: Callable[..., Any], job: Job, walk: Walk) -> None:
    walk.jump(numbered(function(job, walk.state.ring_of.copy(), walk.rng), job)[0])


class _Objective:
    """A user's objective as a C function. Since that cannot raise, it keeps its first fault for later."""

    def __init__(self, function: Callable[..., float], send: Send) -> None:
        try:
            inspect.signature(function).bind(*_PARAMETERS)
        except TypeError:
            raise TypeError(f"an objective must take the arguments ({', '.join(_PARAMETERS)})") from None
        self._function, self._fault = function, list[Exception]()
        self._interpreted = c_function_type(len(_PARAMETERS))(self._call_in_python)
        try:
            self._compiled = _compiled(function, self._interpreted)
            self.address = self._compiled.address
        except Exception as error:  # Numba raises many kinds
            lines = [line for line in str(error).splitlines() if line.strip() and "Failed in nopython" not in line]
            send("warning", f"runs far more slowly, since Numba cannot compile its objective: {' '.join(lines[:1])}")
            self.address = ctypes.cast(self._interpreted, ctypes.c_void_p).value

    def raise_any_fault(self) -> None:
        if self._fault:
            raise self._fault[0]

    def _call_in_python(self, *values: float) -> float:
        arguments = (*values[:4], bool(values[4]), values[5])
        try:
            if not self._fault and isnan(value := float(self._function(*arguments))):
                raise ValueError(f"the objective is not a number at {dict(zip(_PARAMETERS, arguments, strict=True))}")
        except Exception as error:
            self._fault.append(error)
        return nan if self._fault else value


def _compiled(function: Any, interpreted: Any) -> Any:
    """Where the compiled code fails, it calls the `interpreted` function, which can keep a traceback.

    Further parameters keep their defaults, or the values that a `functools.partial` gives them.
    """
    later = tuple(each.default for each in list(inspect.signature(function).parameters.values())[len(_PARAMETERS) :])
    earlier, plain = (function.args, function.func) if isinstance(function, partial) else ((), function)
    inner = plain if is_jitted(plain) else numba.njit(plain)

    def guarded(cost: float, overload: float, most: float, opened: float, fitted: float, capacity: float) -> float:
        given = (cost, overload, most, opened, fitted != 0, capacity)
        try:
            value = float(inner(*(earlier + given + later)))
        except Exception:
            value = nan
        return interpreted(cost, overload, most, opened, fitted, capacity) if isnan(value) else value

    return numba.cfunc(numba.float64(*[numba.float64] * len(_PARAMETERS)))(guarded)
