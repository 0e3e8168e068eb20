"""What a crew can do at best on a line, from the work that needs each set of skills."""

import numpy as np
from numpy.typing import NDArray

from retakt.model.parts import Need, Worker
from retakt.plant.site import Member
from retakt.rules.floor import TOLERANCE
from retakt.rules.timing import standard_work

Floats = NDArray[np.float64]


class Workload:
    """It needs no search. As it leaves out precedence, pins and restrictions, it is a bound."""

    def __init__(self, member: Member) -> None:
        floor = member.floor
        self._units, self._takt = member.units, floor.line.takt or np.inf
        self.needs = list(dict.fromkeys([frozenset[Need](), *(frozenset(task.needs) for task in floor.line.tasks)]))
        """Sets of skills. The first is empty, and stands for all the work."""
        self.skills = frozenset[Need]().union(*self.needs)
        self._tasks, self._models = floor.tasks, floor.shares
        tasks_by_need = ([task for task in floor.line.tasks if need.issubset(task.needs)] for need in self.needs)
        self.work = np.array([standard_work(floor, tasks) for tasks in tasks_by_need]).clip(min=TOLERANCE)

    def skills_of(self, worker: Worker) -> frozenset[Need]:
        """Return those that count on this line."""
        return frozenset(filter(worker.has, self.skills))

    def strength(self, worker: Worker) -> Floats:
        """What they add for each need, where 1 is a worker at standard pace."""
        own = ((self._tasks.get(task), time) for task, time in worker.task_times.items())
        speeds = [max(map(task.standard_time, self._models)) / max(time, TOLERANCE) for task, time in own if task]
        speed, skills = max([1 / worker.time_factor, *speeds]), self.skills_of(worker)
        return np.array([speed * (need <= skills) for need in self.needs])

    def units_short(self, strength: Floats) -> float:
        """For the summed strength of a crew."""
        output = float((strength * self._takt / self.work).min()) if self._units else 1.0
        return self._units * max(0.0, 1 - output - TOLERANCE)
