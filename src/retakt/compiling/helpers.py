"""Compiling a function that only kernels call, with as little work as numba allows."""

import copy
from collections.abc import Callable
from typing import Any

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
