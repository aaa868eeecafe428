"""Keeping a child process from one run to the next, so that its libraries stay loaded."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sonet.running.child import Child

_IDLE_SECONDS = 30

_is_reusing = ContextVar("is_reusing", default=False)
_spares: dict[Child, threading.Timer] = {}


@contextmanager
def reusing_processes() -> Iterator[None]:
    """Within this, a child that ends its run by itself is kept for a run that follows soon."""
    before = _is_reusing.set(True)
    try:
        yield
    finally:
        _is_reusing.reset(before)


def is_reusing() -> bool:
    return _is_reusing.get()


@contextmanager
def borrowed(module: str, keeps_errors: bool = False) -> Iterator[Child]:
    """Lend a child for one run. It is killed afterwards, unless the borrower has marked it as idle."""
    child = _take_spare(module) or Child(module, keeps_errors)
    child.is_idle = False
    try:
        child.folder.mkdir(0o700)
        yield child
    finally:
        is_kept = child.is_idle and is_reusing()
        if not is_kept:
            child.close()
        shutil.rmtree(child.folder, ignore_errors=True)
        if is_kept:
            _keep(child)


def _take_spare(module: str) -> Child | None:
    for child in list(_spares) if is_reusing() else ():
        if child.module == module and (timer := _spares.pop(child, None)):
            timer.cancel()
            if child.process.poll() is None and not child.folder.exists():
                return child
            child.close()
    return None


def _keep(child: Child) -> None:
    timer = _spares[child] = threading.Timer(_IDLE_SECONDS, _dismiss, [child])
    timer.daemon = True
    timer.start()


def _dismiss(child: Child) -> None:
    if _spares.pop(child, None):
        child.close()
