"""The clock of one solve."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_USUAL_LOAD_SECONDS = 1.5


class Deadline:
    """Wall time since the solve began."""

    def __init__(self, seconds: float) -> None:
        self.limit = seconds
        self.paused_seconds = 0.0
        self.lost_seconds = 0.0  # taken off the limit for slow loading
        self._loading_seconds = 0.0
        self._paused_at: float | None = None
        self._began = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._began - self.paused_seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    @contextmanager
    def shortened(self, limit: float) -> Iterator[None]:
        whole, lost, self.limit = self.limit, self.lost_seconds, min(limit, self.limit)
        try:
            yield
        finally:
            self.limit = whole - (self.lost_seconds - lost)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for the program's start-up, such as compiling, which is no work on the instance."""
        began = self._paused_at = time.perf_counter()
        try:
            yield
        finally:
            self.paused_seconds += time.perf_counter() - began
            self._paused_at = None

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Stop it to load code. A slow load comes out of the time limit, so that a busy machine still ends in time."""
        excused, before = max(self._loading_seconds, _USUAL_LOAD_SECONDS), self.paused_seconds
        with self.paused():
            yield
        self._loading_seconds += self.paused_seconds - before
        taken = min(max(self._loading_seconds - excused, 0), self.remaining / 2)
        self.limit -= taken
        self.lost_seconds += taken
