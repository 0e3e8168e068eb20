"""Who can do which task, as arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from retakt.model.parts import Worker
from retakt.rules.floor import Floor


class Abilities:
    """For one list of tasks, and any people."""

    def __init__(self, floor: Floor) -> None:
        self.tasks = floor.line.tasks
        self.column = {task.id: index for index, task in enumerate(self.tasks)}
        self._skills = sorted({skill for task in self.tasks for skill in task.skills if floor.line.workers is not None})
        needs = [[skill in task.skills for task in self.tasks] for skill in self._skills]
        self._needs = np.array(needs, np.float32).reshape(-1, len(self.tasks))

    def unable(self, people: Sequence[Worker]) -> NDArray[np.bool_]:
        """By person and task."""
        lacks = [[skill not in own for skill in self._skills] for own in (set(worker.skills) for worker in people)]
        unable: NDArray[np.bool_] = (
            np.array(lacks, np.float32).reshape(len(people), len(self._skills)) @ self._needs > 0
        )
        for row, worker in enumerate(people):
            unable[row, [self.column[task] for task in worker.cannot if task in self.column]] = True
        return unable
