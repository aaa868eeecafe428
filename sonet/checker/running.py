"""Compiling the checker's searches, and running them against the clock."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from sonet.checker.design import Rejected
from sonet.model.errors import warn

Function = TypeVar("Function", bound=Callable[..., Any])
REFUTED, SURVIVES, UNFINISHED, TOO_LARGE = range(4)


def helper(function: Function) -> Function:
    import numba

    return numba.njit(
        forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False
    )(function)


def search(function: Function) -> Function:
    import numba

    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:
        warn("No folder is writable for the checker's compiled code, so each run compiles it again.")
    return compiled


class Clock:
    def __init__(self, seconds: float) -> None:
        self.seconds, self._ends = seconds, time.monotonic() + seconds

    def check(self) -> None:
        if time.monotonic() > self._ends:
            raise Rejected(
                f"The certificate was not confirmed within {self.seconds:g} s. --time-limit gives it longer."
            )

    def stop(self) -> None:
        self._ends = 0.0

    def prepare(self, first_call: Callable[[], object]) -> None:
        """Compile or load a search, off the clock."""
        began = time.monotonic()
        try:
            first_call()
        except OSError as error:  # it is compiled, and only the saving failed
            warn(f"The checker's compiled code cannot be cached ({error.strerror}).")
        self._ends += time.monotonic() - began

    def refutes(self, step: Callable[[], int]) -> bool:
        """Run a search to its end, a slice at a time."""
        while (outcome := step()) == UNFINISHED:
            self.check()
        if outcome == TOO_LARGE:
            raise Rejected("The certificate asks for a search too large to hold in memory.")
        return outcome == REFUTED
