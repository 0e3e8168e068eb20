"""Code libraries and compilers that give LLVM less to do than numba's own."""

import copy
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


def compile_helper(function: Callable[..., Any], **options: Any) -> Any:
    """It is compiled once for plain types, and not again for each constant that a caller passes."""
    helper = numba.njit(
        function, no_cpython_wrapper=True, no_cfunc_wrapper=True, pipeline_class=_HelperCompiler, **options
    )
    template_for = helper.get_call_template
    helper.get_call_template = lambda kinds, named: template_for(tuple(map(numba.types.unliteral, kinds)), named)
    return helper


def compile_kernel(function: Callable[..., Any], **options: Any) -> Any:
    return numba.njit(function, pipeline_class=_KernelCompiler, **options)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Most loops in a kernel run over one or two models or workers. Unrolling them only makes the code larger."""

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = tuning.loop_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A helper is only ever linked into a kernel, so it needs no machine code or whole-module pass of its own.

    numba would make both again at each level of calls, which doubles the time of the first compile.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _HelperCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None  # It would write to the machine code's globals.
        self.state.library = _HelperLibrary(codegen, function.__qualname__)
        return super().compile_extra(function)
