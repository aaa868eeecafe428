"""A kernel's first call: load it from the cache, or compile it and save it there."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import Any

import numba
from numba.core import event

from sonet.base.errors import warn
from sonet.compiling.cache import KernelFolder, cache_folder
from sonet.compiling.signals import holding_signals
from sonet.compiling.watching import NotCached, note_compiling

# `_nrt` is the one private option that we use. Code without Numba's runtime allocates nothing, so it counts no
# references to the arrays that it passes on. With the runtime, the annealer is 8 times slower.
OPTIONS = {"error_model": "numpy", "_nrt": False}
_may_compile = ContextVar("may_compile", default=False)


class Kernel:
    """A function under `numba.njit`, with the GIL released. A cache that is damaged or unwritable only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._folder = function, KernelFolder(function)
        # The setting is read just here, so the caller's own compiled functions keep their cache.
        before, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, _LOCATOR
        try:
            self.dispatcher = numba.njit(cache=True, nogil=True, **OPTIONS)(function)
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = before
        self._is_loaded = False

    def __call__(self, *arguments: Any) -> Any:
        try:
            if self._is_loaded:
                return self.dispatcher(*arguments)
            if self._folder.is_sound():
                return self._first_call(arguments, may_compile=False)
        except NotCached:
            pass  # the arguments have types that it has not been compiled for
        note_compiling()
        try:
            with self._folder.writing():
                return self._first_call(arguments, may_compile=True)
        except OSError as error:
            cause = f"Compiled code cannot be cached in {cache_folder()} ({error.strerror})."
            warn(f"{cause} Set NUMBA_CACHE_DIR to another folder.")
        self.dispatcher = self._uncached
        return self._first_call(arguments, may_compile=True)

    def _first_call(self, arguments: tuple[Any, ...], may_compile: bool) -> Any:
        token = _may_compile.set(may_compile)
        try:
            with holding_signals():
                outcome = self.dispatcher(*arguments)
        finally:
            _may_compile.reset(token)
        self._is_loaded = True
        return outcome

    @cached_property
    def _uncached(self) -> Any:
        return numba.njit(nogil=True, **OPTIONS)(self._function)


class _CacheMisses(event.Listener):
    """Stops Numba from compiling one of our kernels unasked. It sends this event only when its cache has missed."""

    def on_start(self, compiling: Any) -> None:
        if not _may_compile.get() and compiling.data["dispatcher"].py_func.__module__.startswith("sonet."):
            raise NotCached

    def on_end(self, _: object) -> None:
        """Numba requires it."""


_LOCATOR = f"{KernelFolder.__module__}.{KernelFolder.__name__}"
event.register("numba:compile", _CacheMisses())
