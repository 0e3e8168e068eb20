import numpy as np
import pytest

from retakt.compiling.kernels import Floats, Ints
from retakt.compiling.structs import Struct
from tests.compiling.test_kernels import uncached


class Table(Struct, constant=True):
    cells: Ints
    factor: float


class Tally(Struct):
    table: Table
    sums: Floats
    count: int = 0
    is_done: bool = False


def new_tally():
    return Tally(table=Table(cells=np.arange(6).reshape(2, 3), factor=0.5), sums=np.zeros(2))


def test_a_kernel_and_python_see_the_same_fields():
    @uncached
    def add_up(tally):
        for row in range(len(tally.sums)):
            for cell in tally.table.cells[row]:
                tally.sums[row] += tally.table.factor * cell
                tally.count += 1
        tally.is_done = True

    tally = new_tally()
    tally.count = 10
    add_up(tally)
    assert (tally.sums.tolist(), tally.count, tally.is_done) == ([1.5, 6], 16, True)


def test_neither_an_array_nor_a_constant_can_be_replaced():
    @uncached
    def change(table):
        table.factor = 2.0

    tally = new_tally()
    with pytest.raises(AttributeError, match="sums cannot be replaced"):
        tally.sums = np.ones(2)
    with pytest.raises(TypeError, match="factor cannot be replaced"):
        change(tally.table)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(ValueError, match="not contiguous"):
        Table(cells=np.arange(6)[::2], factor=1)
