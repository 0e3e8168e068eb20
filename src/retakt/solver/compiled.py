"""How kernels are compiled and cached.

Kernels allocate nothing, so they run without numba's reference counting, which would dominate their time.
They release the GIL, and return after a few milliseconds of work.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import Compiler
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


class _HelperCompiler(Compiler):  # type: ignore[misc]
    """Optimises lightly. numba optimises a helper again inside every caller, so the kernel's pass is enough."""

    def compile_extra(self, function: Any) -> Any:
        theirs, numba.config.OPT = numba.config.OPT, 1
        try:
            return super().compile_extra(function)
        finally:
            numba.config.OPT = theirs


_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _HelperCompiler}


def kernel(function: Function) -> Function:
    """An entry point that Python calls."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """A helper on a hot path. It is copied into its callers."""
    return cast(Function, numba.njit(function, forceinline=True, **_INNER))


def routine(function: Function) -> Function:
    """A helper that does enough work to be worth a call."""
    return cast(Function, numba.njit(function, **_INNER))


def interpreted(helper: Function) -> Function:
    """A helper as plain Python, which is the only way to call it from outside a kernel."""
    return cast(Function, cast(Any, helper).py_func)


@cache
def cache_folder() -> Path:
    """A writable folder named after all kernel sources, as numba misses edits to a callee in another file.

    One that cannot be written, as in an image, is copied: numba does not read from such a folder.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    name = hashlib.sha256(b"".join(text for text in sources if _defines_kernels(text))).hexdigest()[:16]
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")
    try:
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "retakt").expanduser() / name
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return _scratch()
    return folder if os.access(folder, os.W_OK) else Path(shutil.copytree(folder, _scratch() / name))


def _scratch() -> Path:
    folder = tempfile.mkdtemp(prefix="retakt-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _defines_kernels(source: bytes) -> bool:
    return any(mark in source for mark in (b"@kernel", b"@inline", b"@routine", b"Struct"))
