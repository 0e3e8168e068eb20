"""The workers that a search may use: their times, what they can do, and where they stand."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count, islice

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.model.assignment import Assignment
from retakt.model.parts import Worker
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


def posts(workers: Sequence[str], plan: Assignment | None, slot_of: Mapping[str, int]) -> Ints:
    at = plan.worker_stations() if plan else {}
    return np.array([slot_of.get(at[w], GONE) if w in at else NOWHERE for w in workers], np.int64)
