"""Each private part of numba still does what it is used for."""

import numpy as np
import pytest
from numba.core.errors import NumbaError

from retakt.compiling import kernels
from retakt.compiling.kernels import inline, interpreted, routine
from retakt.compiling.libraries import compile_kernel


def uncached(function):
    """numba's cache does not see an edit to a test."""
    return compile_kernel(function, **kernels._OPTIONS)


@routine
def scaled(value, factor):
    return value * factor


@inline
def twice_and_thrice(value):
    return scaled(value, 2) + scaled(value, 3)


def test_a_helper_is_compiled_once_for_all_constants_and_has_no_machine_code_of_its_own():
    assert uncached(lambda value: twice_and_thrice(value))(4) == 20
    (compiled,) = scaled.overloads.values()
    assert compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name) == 0


def test_a_kernel_counts_no_references():
    first = uncached(lambda values: values[1:][0])
    assert first(np.arange(3)) == 1
    assert "@NRT_incref" not in first.inspect_llvm(first.signatures[0])


def test_a_kernel_cannot_allocate():
    with pytest.raises((NumbaError, RuntimeError), match="NRT"):
        uncached(lambda: np.zeros(3)[0])()


def test_a_helper_runs_as_plain_python():
    assert interpreted(scaled)("ab", 2) == "abab"


def test_a_kernels_loops_are_left_as_they_are():
    @uncached
    def total(values):
        result = 0
        for value in values:
            result += value
        return result

    assert total(np.arange(100)) == 4950
    assert "vector.body" not in total.inspect_llvm(total.signatures[0])
