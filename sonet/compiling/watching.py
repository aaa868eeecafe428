"""Telling the user that Numba compiles, and finding out whether it would have to."""

import logging
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache

# Calls some kernels on toy arguments, so that Numba loads or compiles them.
Loader = Callable[[], object]
LOG = logging.getLogger("sonet.compiling")

_is_forbidden = ContextVar("is_forbidden", default=False)


class NotCached(Exception):
    """A kernel would have to be compiled."""


def load_if_cached(loader: Loader) -> bool:
    token = _is_forbidden.set(True)
    try:
        loader()
    except NotCached:
        return False
    finally:
        _is_forbidden.reset(token)
    return True


def note_compiling() -> None:
    if _is_forbidden.get():
        raise NotCached
    _announce()


@cache
def _announce() -> None:
    LOG.info("Compiling for this machine. That is done only once, and does not count against a time limit.")
