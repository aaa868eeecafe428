"""What compiled functions are written with: two decorators, casts, counts of bits, and calls by address."""

import ctypes
from collections import namedtuple
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload, register_jitable

from sonet.compiling.kernels import OPTIONS, Kernel
from sonet.compiling.uncompiled import uncompiled

WORD_BITS = 64
Function = TypeVar("Function", bound=Callable[..., Any])
Tuned = TypeVar("Tuned")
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


def own_cache_line(value: int = 0) -> np.ndarray:
    """Return an array for a few counters, padded so that those of two threads never share a cache line."""
    return np.full(16, value, np.int64)


def constants(tuning: Tuned) -> Tuned:
    """Return a dataclass's fields as a named tuple, whose values are compiled into the kernels that read it."""
    return cast(Tuned, namedtuple("Constants", vars(tuning))(**vars(tuning)))


@intrinsic
def _ones(context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def _zeros(context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.cttz(
        arguments[0], context.get_constant(numba.boolean, False)
    )


@intrinsic
def _call(context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * len(arguments))
        operands = [builder.extract_value(values[1], at) for at in range(len(arguments))]
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), operands)

    return numba.float64(address, numba.types.UniTuple(numba.float64, len(arguments))), generate


def c_function_type(arity: int) -> Any:
    """Return the ctypes type of a function of so many floats, which gives a float."""
    return ctypes.CFUNCTYPE(*[ctypes.c_double] * (1 + arity))


# Calls such a function by its address. As a plain number, that needs no kernel of its own for each function.
call_at: Any = _call if _IS_COMPILING else lambda address, values: c_function_type(len(values))(address)(*values)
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
