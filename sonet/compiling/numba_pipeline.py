"""Numba's compiler, without the work that kernels do not need. It rests on Numba's insides, as `numba_private` does.

Numba optimises each helper three times and makes machine code of it, though only its inlined copies ever run. It also
copies a whole array's description to read one element, and leaves LLVM to clean up.
"""

import gc
import operator
import sys
from functools import cache
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
from numba.core import cgutils, ir, typed_passes as typed, types, untyped_passes as untyped
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.lowering import Lower
from numba.core.types.functions import BaseFunction
from numba.cpython.builtins import do_minmax
from numba.extending import intrinsic


class _KernelLibrary(JITCodeLibrary):
    """Optimised once, with its helpers linked in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"
            elif function.name.startswith("_ZN7cpython"):  # it only unpacks the arguments
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        # Our loops are short, so unrolling them costs time to compile and saves none.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Lower(Lower):
    """The same meaning in fewer instructions."""

    def init(self) -> None:
        super().init()
        self._unchanged_arguments: dict[str, Any] = {}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if argidx is not None and len(self.func_ir._definitions[name]) == 1:
            self._unchanged_arguments[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._unchanged_arguments[name] if name in self._unchanged_arguments else super().loadvar(name)

    def delvar(self, name: str) -> None:
        """No reference is counted, so there is none to release."""

    def lower_getitem(self, wanted: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_getitem(wanted, expression, array, index, signature)
        stored = self.typeof(array.name).dtype
        return self.context.cast(self.builder, self.context.unpack_value(self.builder, stored, address), stored, wanted)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        stored = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, stored, self._cast_var(value, stored), address)

    def _address(self, array: Any, index: Any) -> Any:
        """Of one element of a contiguous array. None for any other indexing, and where bounds are checked."""
        kind, by, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        axes = tuple(by) if isinstance(by, types.BaseTuple) else (by,)
        is_plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned and len(axes) == kind.ndim
        if self.context.enable_boundscheck or not (is_plain and all(isinstance(each, types.Integer) for each in axes)):
            return None
        value, indices, model = (
            self.loadvar(array.name),
            self.loadvar(index.name),
            self.context.data_model_manager[kind],
        )
        offset = None
        for axis, integer in enumerate(axes):
            at = builder.extract_value(indices, axis) if isinstance(by, types.BaseTuple) else indices
            at = self.context.cast(builder, at, integer, types.intp if integer.signed else types.uintp)
            size = builder.extract_value(value, [model.get_field_position("shape"), axis])
            if integer.signed:
                at = builder.select(builder.icmp_signed("<", at, at.type(0)), builder.add(at, size), at)
            offset = builder.add(builder.mul(offset, size), at) if axis else at
        return builder.gep(model.get(builder, value, "data"), [offset])

    def lower_expr(self, wanted: Any, expression: Any) -> Any:
        if expression.op == "getiter" and isinstance(wanted, types.RangeIteratorType):
            made_by = self.func_ir._definitions[expression.value.name]
            if len(made_by) == 1 and self._is_range_without_step(made_by[0]):
                builder = self.builder
                start, stop, step = cgutils.unpack_tuple(builder, self.loadvar(expression.value.name), 3)
                count = builder.sub(stop, start)
                count = builder.select(builder.icmp_signed(">", count, count.type(0)), count, count.type(0))
                at, left = (cgutils.alloca_once_value(builder, each) for each in (start, count))
                return cgutils.make_anonymous_struct(builder, [at, stop, step, left])
        return super().lower_expr(wanted, expression)

    def _is_range_without_step(self, made: Any) -> bool:
        is_range = getattr(made, "op", "") == "call" and getattr(self.typeof(made.func.name), "typing_key", 0) is range
        return is_range and len(made.args) < 3 and not made.vararg


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed.NativeLowering):
    _name = "sonet_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        is_helper = state.flags.no_compile = state.flags.no_cpython_wrapper
        library = _HelperLibrary if is_helper else _KernelLibrary
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        super().run_pass(state)
        if is_helper:
            # Numba finds a function's code by its entry point. Any unique built-in will do, and this one raises.
            state.cr = state.cr._replace(cfunc={}.popitem)
            state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return True


def _extreme(is_better: Any) -> Any:
    @intrinsic
    def extreme(context: Any, *values: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return do_minmax(context, builder, values, cgutils.unpack_tuple(builder, arguments[0]), is_better)

        are_scalars = all(isinstance(each, types.Number | types.Boolean) for each in values)
        return (context.unify_types(*values)(types.StarArgTuple.from_types(values)), emit) if are_scalars else None

    return extreme


@register_pass(mutates_CFG=False, analysis_only=False)
class _InlineMinAndMax(FunctionPass):
    """Numba would compile each as a function of its own, for each mix of types. Ours take only scalars."""

    _name = "sonet_min_and_max"
    _replacements = ((min, _extreme(operator.lt)), (max, _extreme(operator.gt)))

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                for builtin, replacement in self._replacements:
                    if isinstance(statement.value, ir.Global) and statement.value.value is builtin:
                        statement.value.value = replacement
        return True


# Numba's own order, without the passes for closures, exceptions, whole-array arithmetic and the like.
_PASSES = (
    untyped.TranslateByteCode,
    untyped.FixupArgs,
    untyped.IRProcessing,
    _InlineMinAndMax,
    untyped.DeadBranchPrune,
    untyped.GenericRewrites,
    untyped.ReconstructSSA,
    untyped.DeadBranchPrune,
    typed.NopythonTypeInference,
    typed.PreLowerStripPhis,
    typed.IRLegalization,
    _Lowering,
    typed.NoPythonBackend,
)


class Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("sonet")
        for each in _PASSES:
            manager.add_pass(each)
        manager.finalize()
        return [manager]


def ignore_constants(helper: Any) -> None:
    """Numba would compile it again for each constant that it is given. LLVM folds them anyway, once it is inlined."""
    template = helper.get_call_template
    helper.get_call_template = lambda arguments, keywords: template(tuple(map(types.unliteral, arguments)), keywords)


def dedicate_process() -> None:
    """Savings that change no code, but would disturb anything else that ran in the process."""
    gc.disable()
    # Numba imports all of scipy.linalg, just to learn whether it can.
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    import_module("numba.np.arraymath")
    del sys.modules["scipy.linalg"]
    resolve = BaseFunction.get_call_type
    remembered = cache(lambda function, context, arguments: resolve(function, context, arguments, {}))
    BaseFunction.get_call_type = lambda function, context, arguments, keywords: (
        resolve(function, context, arguments, keywords) if keywords else remembered(function, context, tuple(arguments))
    )
