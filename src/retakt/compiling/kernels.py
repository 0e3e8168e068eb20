"""How kernels are compiled.

Kernels allocate nothing, so they run without numba's reference counting, which would dominate their time.
They release the GIL, and return after a few milliseconds of work.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from retakt.compiling.cache import folder_of
from retakt.compiling.libraries import compile_helper, compile_kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Function = TypeVar("Function", bound=Callable[..., Any])


_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """An entry point that Python calls."""
    return _entry(function, nogil=True)


def short_kernel(function: Function) -> Function:
    """One that takes microseconds. It keeps the GIL, as getting it back from another thread would take longer."""
    return _entry(function, nogil=False)


def _entry(function: Function, nogil: bool) -> Function:
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder_of(function.__module__))
    try:
        return cast(Function, compile_kernel(function, cache=True, nogil=nogil, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """A helper on a hot path. It is copied into its callers."""
    return cast(Function, compile_helper(function, forceinline=True, **_OPTIONS))


def routine(function: Function) -> Function:
    """A helper that does enough work to be worth a call."""
    return cast(Function, compile_helper(function, **_OPTIONS))


def interpreted(helper: Function) -> Function:
    """A helper as plain Python, which is the only way to call it from outside a kernel."""
    return cast(Function, cast(Any, helper).py_func)
