"""Running the checker's searches against the clock."""

import time
from collections.abc import Callable

from sonet.checker.terms import Rejected

REFUTED, SURVIVES, UNFINISHED, TOO_LARGE = range(4)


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
        first_call()
        self._ends += time.monotonic() - began

    def refutes(self, step: Callable[[], int]) -> bool:
        """Run a search to its end, a slice at a time."""
        while (outcome := step()) == UNFINISHED:
            self.check()
        if outcome == TOO_LARGE:
            raise Rejected("The certificate asks for a search too large to hold in memory.")
        return outcome == REFUTED
