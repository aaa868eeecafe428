"""Telling the user, and whatever waits for it, that Numba compiles."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
