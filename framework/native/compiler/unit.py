"""Numba, driven so that a function and its helpers are optimised together, once, and never loaded by numba itself.

Left alone, numba optimises and assembles every helper on its own, and again within each of its callers, which
triples the time that a first run spends compiling. These are numba's internals, so pyproject.toml pins its version.
"""

import dis
import inspect
import json
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, registry
from numba.extending import intrinsic

from ..contract import CompileError
from ..machine import target_machine
from . import intrinsics

_CONTEXT = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    entry, thorough = "", False

    def add_linking_library(self, library: Any) -> None:
        if library is not self:
            super().add_linking_library(library)

    def add_llvm_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith("__excinfo_unwrap") and not function.is_declaration:
                function.linkage = "linkonce_odr"  # every function that raises with like arguments defines it
        super().add_llvm_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name != self.entry:
                function.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=3 if self.thorough else 2)
        tuning.loop_unrolling = tuning.slp_vectorization = self.thorough
        tuning.loop_vectorization = True
        builder = llvm.create_pass_builder(target_machine(), tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._finalize_dynamic_globals()
        if self.has_dynamic_globals:
            raise CompileError("it refers to data that lives only in this process")


class Unit:
    """One module of machine code in the making."""

    def __init__(self, thorough: bool) -> None:
        self._typing, self._target = registry.cpu_target.typing_context, registry.cpu_target.target_context
        self._typing.refresh()
        self._target.refresh()
        self._library = _Library(self._target.codegen(), "unit")
        self._library.thorough = thorough

    def subroutine(self, function: Callable[..., Any], attempted: bool = False) -> Any:
        """What compiled code in this unit calls in place of a Python function, or of an `Attempt` of it."""
        declared = inspect.signature(function)
        compiled: dict[tuple[Any, ...], Any] = {}

        def typer(_context: Any, *arguments: Any, **keywords: Any) -> Any:
            given = declared.bind(*arguments, **keywords).arguments
            types = tuple(
                numba.types.unliteral(given[name]) if name in given else numba.typeof(parameter.default)
                for name, parameter in declared.parameters.items()
            )
            if types not in compiled:
                compiled[types] = self._compile(function, types, None)
            result = compiled[types]

            def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return context.call_internal(builder, result.fndesc, signature, values)

            def attempt(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                status, value = context.call_internal_no_propagate(builder, result.fndesc, result.signature, values)
                return context.make_tuple(builder, signature.return_type, [status.is_error, value])

            if not attempted:
                return result.signature, build
            outcome = numba.types.Tuple([numba.types.boolean, result.signature.return_type])
            return result.signature.replace(return_type=outcome), attempt

        parameters = [_CONTEXT, *(p.replace(kind=_CONTEXT.kind) for p in declared.parameters.values())]
        typer.__signature__ = declared.replace(parameters=parameters)  # type: ignore[attr-defined]
        typer.__name__ = function.__name__
        return intrinsic(typer)

    def finish(self, entry: Callable[..., Any], name: str) -> bytes:
        """The unit as the loader takes it. No other unit may have this name."""
        module = self.optimised(entry)
        module.get_function(self._library.entry).name = name
        outside = [part.name for part in (*module.functions, *module.global_variables) if part.is_declaration]
        header = [name, [symbol for symbol in outside if not symbol.startswith("llvm.")]]
        return json.dumps(header).encode() + b"\n" + bytes(target_machine().emit_object(module))

    def optimised(self, entry: Callable[..., Any]) -> Any:
        """The whole unit as an LLVM module, with `entry` as a C function."""
        with numba.core.compiler_lock.global_compiler_lock:
            result = self._compile(entry, intrinsics.ENTRY.args, intrinsics.ENTRY.return_type)
            self._library.entry = result.fndesc.llvm_cfunc_wrapper_name
            self._library.finalize()
        return llvm.parse_assembly(self._library.get_llvm_str())

    def _compile(self, function: Callable[..., Any], types: tuple[Any, ...], returns: Any) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.nrt = True
        # Rewriting takes time, and only `raise` and `assert` need it.
        flags.no_rewrites = dis.opmap["RAISE_VARARGS"] not in function.__code__.co_code[::2]
        flags.no_cfunc_wrapper = returns is None
        flags.error_model = "numpy"
        return compiler.compile_extra(self._typing, self._target, function, types, returns, flags, {}, self._library)
