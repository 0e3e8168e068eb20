"""Running sums of task times. A *row* holds the work of one worker at one station."""

import math

import numpy as np

from retakt.compiling.kernels import Ints, inline
from retakt.compiling.structs import Struct


class Loads(Struct, constant=True):
    work: Ints
    """By pace, task and model. The last task is the empty one."""
    task_variance: Ints
    """By pace and task."""
    pace: Ints
    """Of each row."""
    total: Ints
    """By row, leg and model. With one model, the two legs of a U share one sum."""
    variance: Ints
    """By row. A load includes its root, as a reserve."""
    empty_task: int
    varies: bool


def new_loads(work: Ints, pace: Ints, legs: int = 1, task_variance: Ints | None = None) -> Loads:
    return Loads(
        work=work,
        task_variance=np.zeros(work.shape[:2], np.int64) if task_variance is None else task_variance,
        pace=pace,
        total=np.zeros((len(pace), legs, work.shape[2]), np.int64),
        variance=np.zeros(len(pace), np.int64),
        empty_task=work.shape[1] - 1,
        varies=task_variance is not None and bool(task_variance.any()),
    )


def loads_at_one_pace(work: Ints, rows: int, legs: int = 1) -> Loads:
    """`work` is by task and model, without the empty task."""
    return new_loads(np.ascontiguousarray(np.pad(work, ((0, 1), (0, 0)))[None]), np.zeros(rows, np.int64), legs)


@inline
def clear_load(loads: Loads, row: int) -> None:
    loads.total[row].fill(0)
    loads.variance[row] = 0


@inline
def count_load(loads: Loads, row: int, task: int, leg: int, sign: int) -> None:
    """Add a task to a row (+1), or take it out (-1)."""
    pace, leg = loads.pace[row], min(leg, loads.total.shape[1] - 1)
    for model in range(loads.total.shape[2]):
        loads.total[row, leg, model] += sign * loads.work[pace, task, model]
    if loads.varies:
        loads.variance[row] += sign * loads.task_variance[pace, task]


@inline
def sum_after(loads: Loads, row: int, leg: int, model: int, leaving: int, coming: int) -> int:
    """One model's work on one leg, if one task left and another came."""
    pace = loads.pace[row]
    return loads.total[row, leg, model] + loads.work[pace, coming, model] - loads.work[pace, leaving, model]


@inline
def worst_model_after(loads: Loads, row: int, leg: int, leaving: int, coming: int) -> int:
    worst = 0
    for model in range(loads.total.shape[2]):
        worst = max(worst, sum_after(loads, row, leg, model, leaving, coming))
    return worst


@inline
def reserve_after(loads: Loads, row: int, leaving: int, coming: int) -> int:
    if not loads.varies:
        return 0
    pace = loads.pace[row]
    variance = loads.variance[row] + loads.task_variance[pace, coming] - loads.task_variance[pace, leaving]
    return math.ceil(math.sqrt(variance))


@inline
def row_load_with(loads: Loads, row: int, task: int, leg: int) -> int:
    """The worst model on each leg and the reserve, with one more task."""
    total, work, last_leg = loads.total[row], loads.work[loads.pace[row], task], loads.total.shape[1] - 1
    leg, this_leg, other_leg = min(leg, last_leg), 0, 0
    for model in range(len(work)):
        this_leg = max(this_leg, total[leg, model] + work[model])
        other_leg = max(other_leg, total[last_leg - leg, model])
    return this_leg + other_leg * last_leg + reserve_after(loads, row, loads.empty_task, task)


@inline
def row_load_after(loads: Loads, row: int, leaving: int, from_leg: int, coming: int, to_leg: int) -> int:
    """The same, if one task left and another came. Either may be the empty task."""
    load, last_leg = reserve_after(loads, row, leaving, coming), loads.total.shape[1] - 1
    for leg in range(last_leg + 1):
        lost = leaving if leg == min(from_leg, last_leg) else loads.empty_task
        gained = coming if leg == min(to_leg, last_leg) else loads.empty_task
        load += worst_model_after(loads, row, leg, lost, gained)
    return load
