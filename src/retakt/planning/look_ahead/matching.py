"""The assignment problem."""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

_STEPS_A_UNIT = 1_000


def cheapest_matching(costs: NDArray[np.float64]) -> list[tuple[int, int]]:
    """Rows and columns, each used at most once, and as many pairs as there can be."""
    rows, columns = costs.shape
    size = max(rows, columns)
    square = np.zeros((size, size), np.int64)
    square[:rows, :columns] = np.rint(costs * _STEPS_A_UNIT)
    solver = SimpleLinearSumAssignment()
    left, right = np.indices(square.shape, np.int32)
    solver.add_arcs_with_cost(left.ravel(), right.ravel(), square.ravel())
    solver.solve()
    return [(row, column) for row in range(rows) if (column := solver.right_mate(row)) < columns]
