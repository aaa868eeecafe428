"""Telling the user that Numba compiles, and forbidding it where a caller would rather not wait."""

import logging
from collections.abc import Callable
from contextvars import ContextVar

# Calls some kernels on toy arguments, so that Numba loads or compiles them. It is a module's own function.
Loader = Callable[[], object]

# Compiling must not be counted twice, or announced twice, so the count is the process's.
_compiled = [0]
_is_forbidden = ContextVar("is_forbidden", default=False)


class _NotCached(Exception):
    pass


def compiled_count() -> int:
    return _compiled[0]


def load_if_cached(loader: Loader) -> bool:
    token = _is_forbidden.set(True)
    try:
        loader()
    except _NotCached:
        return False
    finally:
        _is_forbidden.reset(token)
    return True


def note_compiling() -> None:
    """The first is logged at INFO and the rest at DEBUG, so that a log gets one line and a terminal can count."""
    if _is_forbidden.get():
        raise _NotCached
    _compiled[0] += 1
    log = logging.getLogger("sonet.compiling")
    if _compiled[0] == 1:
        log.info("Compiling for this machine. That takes some seconds, and is kept for later runs.")
    log.debug("compiling for this machine: part %d", _compiled[0])
