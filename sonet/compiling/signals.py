"""Holding Ctrl-C while Numba compiles, until it is safe."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class _HeldSignals(event.Listener):
    """Delivers them between two of the compiler's passes."""

    def __init__(self) -> None:
        self._held: list[int] = []
        self._handlers: dict[int, Any] = {}

    def hold(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(signal.getsignal(number)):
                self._handlers[number] = signal.signal(number, lambda number, _: self._held.append(number))

    def release(self) -> None:
        while self._handlers:
            signal.signal(*self._handlers.popitem())
        while self._held:
            signal.raise_signal(self._held.pop(0))

    def on_start(self, _: object) -> None:
        if self._held and threading.current_thread() is threading.main_thread():
            self.release()
            self.hold()

    def on_end(self, _: object) -> None:
        """Required by Numba."""


@contextmanager
def holding_signals() -> Iterator[None]:
    """LLVM calls back into Python, where an exception is swallowed and leaves the code half made."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    signals = _HeldSignals()
    signals.hold()
    try:
        with event.install_listener("numba:run_pass", signals):
            yield
    finally:
        signals.release()
