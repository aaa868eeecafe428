"""How solver kernels are compiled and cached.

Kernels run without Numba's runtime: they allocate nothing, so passing arrays costs no reference counting.
"""

import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

from sonet.model.errors import warn

Function = TypeVar("Function", bound=Callable[..., Any])
# Casts that a type checker takes for plain integers. An unsigned index is spared the test for a negative one.
unsigned: Callable[[Any], Any] = np.uint32
signed: Callable[[Any], Any] = np.int64
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_ANY_ORDER = {"reassoc", "nsz"}


def inlined(function: Function) -> Function:
    """A helper that is compiled into its callers. Python must not call it, and it compiles faster for that."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined_sum(function: Function) -> Function:
    """The same for a helper that may add up floats in any order, and so several at a time."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath=_ANY_ORDER, **_OPTIONS)(function)


def kernel(function: Function) -> Function:
    """An entry point, compiled on first use and cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder():
        # Numba watches only a function's own file, so the folder's name covers the files that it draws on.
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder / _fingerprint(function.__module__))
        try:
            compiled.enable_caching()
        except RuntimeError as error:
            warn(f"Compiled code cannot be cached ({error}), so each run compiles it again.")
        else:
            compiled._cache.save_overload = _forgiving(compiled._cache.save_overload)
        finally:
            numba.config.CACHE_DIR = users_choice
    return compiled


class _Announcer(event.Listener):
    has_compiled = False

    def on_start(self, _: object) -> None:
        if not self.has_compiled:
            self.has_compiled = True
            logging.getLogger("sonet").info("Compiling for this machine. This happens once, and takes a few seconds.")

    def on_end(self, _: object) -> None:
        """Required by Numba."""


@contextmanager
def announcing_compilation() -> Iterator[_Announcer]:
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        yield announcer


def _forgiving(save: Callable[..., None]) -> Callable[..., None]:
    def save_or_warn(*arguments: Any) -> None:
        try:
            save(*arguments)
        except OSError as error:
            warn(f"Compiled code cannot be cached ({error.strerror}), so the next run compiles it again.")

    return save_or_warn


@cache
def _cache_folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "sonet"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        warn(f"Compiled code cannot be cached in {folder} ({error.strerror}). Set NUMBA_CACHE_DIR to another folder.")
        return None
    return folder


@cache
def _fingerprint(name: str) -> str:
    """A hash of a module's source and of the modules of ours that it imports from."""
    module = sys.modules[name]
    imported = {getattr(value, "__module__", None) or "" for value in vars(module).values()} - {name}
    parts = [_fingerprint(other) for other in sorted(imported) if other.startswith("sonet.")]
    return hashlib.sha256("".join([inspect.getsource(module), *parts]).encode()).hexdigest()[:16]
