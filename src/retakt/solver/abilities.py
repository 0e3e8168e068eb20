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
        by_task = [task.needs if floor.line.workers is not None else [] for task in self.tasks]
        self._needs = sorted({need for needs in by_task for need in needs})
        row_of = {need: row for row, need in enumerate(self._needs)}
        self._is_needed = np.zeros((len(self._needs), len(self.tasks)), np.float32)
        for column, needs in enumerate(by_task):
            for need in needs:
                self._is_needed[row_of[need], column] = 1

    def unable(self, people: Sequence[Worker]) -> NDArray[np.bool_]:
        """By person and task."""
        every = set(self._needs)
        lacks = [[need not in met for need in self._needs] for met in (worker.has_among(every) for worker in people)]
        unable: NDArray[np.bool_] = (
            np.array(lacks, np.float32).reshape(len(people), len(self._needs)) @ self._is_needed > 0
        )
        for row, worker in enumerate(people):
            unable[row, [self.column[task] for task in worker.cannot if task in self.column]] = True
        return unable
