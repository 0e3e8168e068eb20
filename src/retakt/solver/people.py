"""The workers that a search may use: their times, what they can do, and where they stand."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count, islice

import numpy as np

from retakt.compiling.kernels import Flags, Floats, Ints
from retakt.model.assignment import Assignment
from retakt.model.parts import Worker
from retakt.rules.floor import Floor
from retakt.solver.arrays import GONE, NOWHERE
from retakt.solver.request import SearchRequest


def available(request: SearchRequest, most: int) -> list[str]:
    """Those present. An unlimited crew is the people already at work, and then the first free names."""
    floor = request.floor
    if floor.present is not None:
        return [worker.id for worker in floor.present]
    plans = filter(None, (request.current, request.known))
    at_work = dict.fromkeys(w for plan in plans for w in plan.worker_stations() if w not in floor.absent)
    names = (f"W{number}" for number in count(1))
    free = (name for name in names if name not in at_work and name not in floor.absent)
    return [*at_work, *islice(free, most)]


def classify(keys: Iterable[Hashable]) -> tuple[Ints, list[int]]:
    """Number the distinct keys. Returns each key's number, and the first index that has each number."""
    first: dict[Hashable, tuple[int, int]] = {}
    numbers = [first.setdefault(key, (len(first), index))[0] for index, key in enumerate(keys)]
    return np.array(numbers, np.int64), [index for _, index in first.values()]


def pace_key(worker: Worker) -> Hashable:
    return worker.time_factor, tuple(sorted(worker.task_times.items()))


def durations(standard: Floats, row_of: Mapping[str, int], worker: Worker) -> Floats:
    """A worker's time by task and model."""
    times = standard * worker.time_factor
    rows = [row_of[task] for task in worker.task_times]
    times[rows] = np.array(list(worker.task_times.values()))[:, None] * (standard[rows] > 0)
    return times


def inability(floor: Floor, row_of: Mapping[str, int]) -> Flags:
    """By worker present and task: whether a skill or a restriction stands in the way."""
    present, holders = floor.present or [], defaultdict(list)
    for index, worker in enumerate(present):
        for skill in worker.skills:
            holders[skill].append(index)
    is_able = np.ones((len(row_of), len(present)), np.bool_)
    for task in floor.line.tasks:
        for skill in task.skills:
            has_it = np.zeros(len(present), np.bool_)
            has_it[holders[skill]] = True
            is_able[row_of[task.id]] &= has_it
    for index, worker in enumerate(present):
        for name in worker.cannot:
            is_able[row_of[name], index] = False
    return np.ascontiguousarray(~is_able.T)


def posts(workers: Sequence[str], plan: Assignment | None, slot_of: Mapping[str, int]) -> Ints:
    at = plan.worker_stations() if plan else {}
    return np.array([slot_of.get(at[w], GONE) if w in at else NOWHERE for w in workers], np.int64)
