"""Decorators for compiled functions. They allocate nothing, and release the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from sonet.compiling import numba_private
from sonet.compiling.cache import KernelCache
from sonet.compiling.numba_pipeline import Pipeline, ignore_constants
from sonet.compiling.signals import holding_signals
from sonet.compiling.uncompiled import uncompiled
from sonet.compiling.watching import note_compiling

Function = TypeVar("Function", bound=Callable[..., Any])
# Casts that a type checker takes for plain integers. An unsigned index is spared the test for a negative one.
# Numba widens the result again before any arithmetic, which numpy's own scalars would not do.
unsigned: Callable[[Any], Any] = np.uint32 if numba_private.IS_COMPILING else lambda value: int(value) % 2**32
signed: Callable[[Any], Any] = np.int64 if numba_private.IS_COMPILING else int


def inlined(function: Function) -> Function:
    """A helper that is compiled into its callers. Python must not call it, and it compiles faster for that."""
    if not numba_private.IS_COMPILING:
        return function
    ignore_constants(helper := numba.njit(pipeline_class=Pipeline, **numba_private.HELPER_OPTIONS)(function))
    return helper


def kernel(function: Function) -> Function:
    """An entry point, compiled on first use and cached on disk."""
    if not numba_private.IS_COMPILING:
        return cast(Function, uncompiled(function))
    dispatcher = numba.njit(pipeline_class=Pipeline, **numba_private.ENTRY_OPTIONS)(function)
    stored = KernelCache(function)

    def load(variant: str) -> bytes | None:
        if (content := stored.load(variant)) is None:
            note_compiling()
        return content

    numba_private.use_cache(dispatcher, load, stored.save)
    numba_private.compile_within(dispatcher, holding_signals)
    return dispatcher
