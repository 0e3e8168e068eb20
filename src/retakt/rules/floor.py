"""The line as it stands at one moment."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from retakt.model import limits
from retakt.model.line import Line
from retakt.model.parts import Task, Worker

#: Two times that differ by less than this are equal.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Floor:
    """A line, who is away and which stations are down."""

    line: Line
    absent: frozenset[str] = frozenset()
    down: frozenset[str] = frozenset()

    @cached_property
    def tasks(self) -> dict[str, Task]:
        return {task.id: task for task in self.line.tasks}

    @cached_property
    def roster(self) -> dict[str, Worker]:
        return {worker.id: worker for worker in self.line.workers or ()}

    @cached_property
    def shares(self) -> dict[str, float]:
        return self.line.shares

    @cached_property
    def present(self) -> list[Worker] | None:
        """Who can work. None if the crew is unlimited."""
        if self.line.workers is None:
            return None
        return [worker for worker in self.line.workers if worker.id not in self.absent]

    @cached_property
    def usable(self) -> list[str] | None:
        """The stations that are up, in flow order. None if the engine names stations."""
        if self.line.stations is None:
            return None
        return [station.id for station in self.line.stations if station.id not in self.down]

    @cached_property
    def fixed_at(self) -> dict[str, set[str]]:
        """For each fixed tool, the stations that have it."""
        places: dict[str, set[str]] = {}
        for station in self.line.stations or ():
            for tool in station.equipment:
                places.setdefault(tool, set()).add(station.id)
        return places

    def worker(self, name: str) -> Worker:
        """Someone on the roster, or else a worker at standard pace."""
        return self.roster.get(name) or Worker.model_construct(id=name)

    def movable_copies(self, tool: str) -> float:
        """A tool that is named nowhere is unlimited."""
        return self.line.equipment.get(tool, 0 if tool in self.fixed_at else math.inf)

    def meets_takt(self, cycle_time: float) -> bool:
        return cycle_time <= (self.line.takt or math.inf) + TOLERANCE

    def most_replicas(self, tasks: Iterable[Task]) -> int:
        """How many parallel replicas a station with these tasks may have."""
        threshold = self.line.takt if self.line.replicate_above == "takt" else self.line.replicate_above
        if not threshold:
            return 1
        longest = max((task.standard_time(model) for task in tasks for model in self.shares), default=0)
        return max(1, math.ceil(min(longest / threshold, limits.REPLICAS) - TOLERANCE))
