"""From a line's capacities to whole numbers."""

from collections.abc import Sequence

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.model.parts import Task
from retakt.rules.floor import Floor
from retakt.solver.arrays import Capacities
from retakt.solver.ticks import UNLIMITED, Scale


class CapacityLimits:
    """Each capacity has a scale of its own. Those that no task uses are left out."""

    def __init__(self, floor: Floor, rows: Sequence[Task]) -> None:
        self._floor = floor
        self.names = [name for name in floor.line.capacities if any(task.uses.get(name) for task in rows)]
        amounts: list[Floats] = [np.array([task.uses.get(name, 0.0) for task in rows]) for name in self.names]
        self._scales = [Scale.fitting(each, float(each.sum())) for each in amounts]
        self.uses = np.zeros((len(rows), len(self.names)), np.int64)
        """By row and capacity."""
        for column, (scale, each) in enumerate(zip(self._scales, amounts, strict=True)):
            self.uses[:, column] = scale.of_work(each)
        self._totals: list[int] = self.uses.sum(axis=0).tolist()

    def at(self, station: str) -> tuple[int, ...]:
        return self._whole("station", [self._floor.limit_at(station, name) for name in self.names])

    def of(self, worker: str) -> tuple[int, ...]:
        return self._whole("worker", [self._floor.limit_of(worker, name) for name in self.names])

    def as_arrays(self, first_row: Ints, slots: Sequence[str | None], kinds: Sequence[str]) -> Capacities:
        """`kinds` names one worker of each kind."""
        by_task, count = np.add.reduceat(self.uses, first_row, axis=0), len(self.names)
        return Capacities(
            count=count,
            uses=np.vstack([by_task, np.zeros((1, count), np.int64)]),
            at_slot=np.array([self.at(name or "") for name in slots] if count else [()] * len(slots), np.int64),
            of_kind=np.array(list(map(self.of, kinds)), np.int64),
            per_unit=np.count_nonzero(by_task, axis=0) / np.maximum(1, by_task.sum(axis=0)),
        )

    def _whole(self, per: str, limits: list[float]) -> tuple[int, ...]:
        capacities = (self._floor.line.capacities[name] for name in self.names)
        return tuple(
            int(min(scale.of_cycle(limit), total)) if capacity.per == per else UNLIMITED
            for capacity, scale, limit, total in zip(capacities, self._scales, limits, self._totals, strict=True)
        )
