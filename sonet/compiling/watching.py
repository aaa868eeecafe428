"""While Numba compiles: telling the user, and holding Ctrl-C until it is safe."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

# Compiling must not be counted twice, or announced twice, so the count is the process's.
_compiled = [0]
_waiting: dict[object, Callable[[], object]] = {}


def compiled_count() -> int:
    return _compiled[0]


@contextmanager
def when_compiling(action: Callable[[], object]) -> Iterator[None]:
    """Call it once, as soon as anything has to be compiled."""
    _waiting[key := object()] = action
    try:
        yield
    finally:
        _waiting.pop(key, None)


def note_compiling() -> None:
    """The first is logged at INFO and the rest at DEBUG, so that a log gets one line and a terminal can count."""
    _compiled[0] += 1
    while _waiting:
        _waiting.popitem()[1]()
    log = logging.getLogger("sonet.compiling")
    if _compiled[0] == 1:
        log.info(
            "Compiling for this machine. That can take a minute or two, is kept for later runs, and is off the clock."
        )
    log.debug("compiling for this machine, off the clock: part %d", _compiled[0])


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
