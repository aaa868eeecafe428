"""What compiled functions are written with: two decorators, casts, and counts of bits."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload, register_jitable

from sonet.compiling.kernels import OPTIONS, Kernel
from sonet.compiling.uncompiled import uncompiled

Function = TypeVar("Function", bound=Callable[..., Any])
_HELPER_OPTIONS = OPTIONS | {"forceinline": True}
_IS_COMPILING = not numba.config.DISABLE_JIT


def inlined(function: Function) -> Function:
    """Mark a helper, which is compiled into its callers. Python must not call it."""
    return register_jitable(**_HELPER_OPTIONS)(function)


def kernel(function: Function) -> Function:
    """Mark an entry point, which is compiled on first use and cached on disk. To another kernel it is a helper."""
    entry = Kernel(function) if _IS_COMPILING else uncompiled(function)
    overload(entry, _HELPER_OPTIONS, strict=False)(lambda *arguments: function)
    return cast(Function, entry)


@intrinsic
def _ones(context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def _zeros(context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.cttz(
        arguments[0], context.get_constant(numba.boolean, False)
    )


count_ones: Any = _ones if _IS_COMPILING else lambda bits: (int(bits) % 2**64).bit_count()
trailing_zeros: Any = _zeros if _IS_COMPILING else lambda bits: ((int(bits) & -int(bits) or 2**64) - 1).bit_count()
# Casts that a type checker takes for plain integers. An unsigned index is spared the test for a negative one.
# Numba widens the result again before any arithmetic, which numpy's own scalars would not do.
unsigned: Callable[[Any], Any] = np.uint32 if _IS_COMPILING else lambda value: int(value) % 2**32
signed: Callable[[Any], Any] = np.int64 if _IS_COMPILING else int


@inlined
def lowest(bits: Any) -> int:
    """Return the position of the lowest bit that is set, as an unsigned index."""
    return unsigned(trailing_zeros(bits))
