"""Names of Numba's that it does not promise to keep. pyproject.toml caps its version for their sake."""

import pickle
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import intrinsic

# Code without Numba's runtime allocates nothing, so passing arrays costs no reference counting.
ENTRY_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
HELPER_OPTIONS = ENTRY_OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
IS_COMPILING = not numba.config.DISABLE_JIT


@intrinsic
def _ones(context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def _zeros(context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.cttz(
        arguments[0], context.get_constant(numba.boolean, False)
    )


count_ones: Any = _ones if IS_COMPILING else lambda bits: (int(bits) % 2**64).bit_count()
trailing_zeros: Any = _zeros if IS_COMPILING else lambda bits: ((int(bits) & -int(bits) or 2**64) - 1).bit_count()


class _Cache:
    """What a dispatcher asks of its cache. Numba's own also loads the whole compiler, which a hit does not need."""

    def __init__(self, load: Callable[[str], bytes | None], save: Callable[[str, bytes], None]) -> None:
        self._load, self._save = load, save

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (content := self._load(self._variant(signature, context))) is None:
            return None
        parts, bitcode = pickle.loads(content)
        compiled = CompileResult._rebuild(context, *parts)
        compiled.library._get_module_for_linking = cache(lambda: llvm.parse_bitcode(bitcode))
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """The bitcode is slow to parse, and is needed only to compile a caller. Loading needs just its symbols."""
        if compiled.library.has_dynamic_globals:
            return
        (name, kind, (machine_code, bitcode)), *rest = compiled._reduce()
        module = llvm.parse_bitcode(bitcode)
        symbols = [each.name for each in (*module.functions, *module.global_variables) if not each.is_declaration]
        outline = llvm.parse_assembly("\n".join(f'@"{symbol}" = global i8 0' for symbol in symbols))
        parts = (name, kind, (machine_code, outline.as_bitcode())), *rest
        self._save(self._variant(signature, compiled.target_context), dumps((parts, bitcode)))

    @staticmethod
    def _variant(signature: Any, context: Any) -> str:
        return f"{signature} {context.codegen().magic_tuple()}"


def use_cache(dispatcher: Any, load: Callable[[str], bytes | None], save: Callable[[str, bytes], None]) -> None:
    """Both are given a description of the arguments' types and the processor."""
    dispatcher._cache = _Cache(load, save)


def compile_within(dispatcher: Any, surroundings: Callable[[], Any]) -> None:
    """Have each compilation, and each load from the cache, run in this context manager."""
    dispatcher.compile = surroundings()(dispatcher.compile)
