"""Task times in ticks, for each pace of worker."""

import math
from collections.abc import Sequence

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.model.parts import Task, Worker
from retakt.rules.floor import Floor
from retakt.rules.timing import is_by_hand
from retakt.rules.variation import relative_reserve
from retakt.solver import people
from retakt.solver.changeover_times import ChangeoverTimes
from retakt.solver.ticks import Scale


class TaskTimes:
    """Arrays by pace, then by task in the order given, then by model."""

    def __init__(
        self,
        floor: Floor,
        tasks: Sequence[Task],
        paces: Sequence[Worker],
        changeovers: ChangeoverTimes | None,
        mixes: Floats,
    ) -> None:
        self._floor, self._tasks, self._mixes = floor, tasks, mixes
        self.standard = np.array([[task.standard_time(model) for task in tasks] for model in floor.shares]).T
        row_of = {task.id: row for row, task in enumerate(tasks)}
        whole = np.stack([people.durations(self.standard, row_of, worker) for worker in paces])
        limit = np.array([math.inf if task.attended_time is None else task.attended_time for task in tasks])
        self._attended = self._mixed(np.minimum(whole, limit[:, None]))
        self._length, self._reserve = self._mixed(whole).max(axis=2), self._reserves(whole)
        total = float((self._length + self._reserve).max(axis=0).sum()) * floor.line.workplaces_per_station
        times = np.append(self._attended, self._length)
        if changeovers:
            times, total = np.append(times, changeovers.distinct), total + changeovers.most_in_all
        self.varies = bool(self._reserve.any())
        self.scale = Scale.for_squares(total) if self.varies else Scale.fitting(times, total)

    @property
    def length(self) -> Ints:
        """One duration for all models."""
        return self.scale.of_work(self._length)

    @property
    def task_variance(self) -> Ints:
        """The square of each task's reserve."""
        return np.ceil((self._reserve * self.scale.ticks) ** 2).astype(np.int64)

    def work(self, blocks: Ints) -> Ints:
        """Attended time by block. `blocks` is where each begins among the tasks."""
        return self.scale.of_work(np.add.reduceat(self._attended, blocks, axis=1))

    def span(self, blocks: Ints) -> Ints:
        return self.scale.of_work(np.maximum.reduceat(self._length + self._reserve, blocks, axis=1))

    def variance(self, blocks: Ints) -> Ints:
        by_hand = np.array([not self.varies or is_by_hand(self._floor, task) for task in self._tasks])
        return np.add.reduceat(self.task_variance * by_hand, blocks, axis=1)

    def scatter(self, variation: Floats, blocks: Ints) -> Floats:
        """The true variance of each block and of the empty task, from each task's variation by model."""
        by_block = np.add.reduceat((self._attended * variation * self.scale.ticks) ** 2, blocks, axis=1)
        return np.pad(by_block, ((0, 0), (0, 1), (0, 0)))

    def _mixed(self, by_model: Floats) -> Floats:
        return by_model if self._floor.line.policy.mix == "every_model" else np.asarray(by_model @ self._mixes.T)

    def _reserves(self, whole: Floats) -> Floats:
        if not (confidence := self._floor.line.policy.confidence):
            return np.zeros(whole.shape[:2])
        shares = [[relative_reserve(task, model, confidence) for model in self._floor.shares] for task in self._tasks]
        reserves: Floats = np.sqrt(self._mixed((whole * np.array(shares)) ** 2).max(axis=2))
        return reserves
