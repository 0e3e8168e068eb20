"""How kernels are compiled.

Kernels allocate nothing, so they run without numba's reference counting, which would dominate their time.
They release the GIL, and return after a few milliseconds of work.
"""

import copy
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numpy.typing import NDArray

from retakt.solver.kernel_cache import folder_of

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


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


def _helper(function: Function, **options: Any) -> Function:
    """It is compiled once for plain types, and not again for each constant that a caller passes."""
    helper = numba.njit(function, **options, **_INNER)
    template_for = helper.get_call_template
    helper.get_call_template = lambda kinds, named: template_for(tuple(map(numba.types.unliteral, kinds)), named)
    return cast(Function, helper)


_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _HelperCompiler}


def kernel(function: Function) -> Function:
    """An entry point that Python calls."""
    return _entry(function, nogil=True)


def short_kernel(function: Function) -> Function:
    """One that takes microseconds. It keeps the GIL, as getting it back from another lane would take longer."""
    return _entry(function, nogil=False)


def _entry(function: Function, nogil: bool) -> Function:
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder_of(function.__module__))
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=nogil, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """A helper on a hot path. It is copied into its callers."""
    return _helper(function, forceinline=True)


def routine(function: Function) -> Function:
    """A helper that does enough work to be worth a call."""
    return _helper(function)


def interpreted(helper: Function) -> Function:
    """A helper as plain Python, which is the only way to call it from outside a kernel."""
    return cast(Function, cast(Any, helper).py_func)
