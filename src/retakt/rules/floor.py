"""The line as it stands at one moment."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from retakt.model import limits
from retakt.model.graph import with_followers
from retakt.model.line import Line
from retakt.model.parts import Leg, Task, Worker

#: Two times that differ by less than this are equal.
TOLERANCE = 1e-6


@lru_cache(maxsize=limits.TASKS)
def _at_standard_pace(name: str) -> Worker:
    return Worker.model_construct(id=name)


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

    @cached_property
    def position_conflicts(self) -> set[frozenset[str]]:
        return {frozenset(pair) for pair in self.line.position_conflicts}

    @cached_property
    def leaders(self) -> dict[str, str]:
        """For each task of a simultaneous group, the group's first."""
        return {task: group[0] for group in self.line.simultaneous for task in group}

    @cached_property
    def benches(self) -> dict[str, list[str]]:
        """The tasks of each bench that has any, in flow order."""
        tasks: dict[str, list[str]] = {bench.id: [] for bench in self.line.benches}
        for task in self.line.tasks if tasks else ():
            tasks[task.bench or ""].append(task.id)
        return {bench: held for bench, held in tasks.items() if held}

    @cached_property
    def at_stake(self) -> dict[str, float]:
        """The cost of finishing each task, and all that follow it, off the line. Its own is by default its time."""

        def own(task: Task) -> float:
            if task.incompletion_cost is not None:
                return task.incompletion_cost
            return task.workers * sum(share * task.standard_time(model) for model, share in self.shares.items())

        return with_followers({task.id: task.after for task in self.line.tasks}, list(map(own, self.line.tasks)))

    @cached_property
    def _bench_legs(self) -> dict[str | None, Leg]:
        return {bench.id: bench.leg for bench in self.line.benches if self.line.layout == "u"}

    @cached_property
    def _station_limits(self) -> dict[str, dict[str, float]]:
        return {station.id: station.limits for station in self.line.stations or ()}

    @cached_property
    def _windows(self) -> dict[str, float | None]:
        return {station.id: station.window for station in self.line.stations or ()}

    def leg_of(self, task: Task) -> Leg | None:
        """The leg that a task is held to."""
        return self._bench_legs.get(task.bench, task.leg)

    def worker(self, name: str) -> Worker:
        """Someone on the roster, or else a worker at standard pace."""
        return self.roster.get(name) or _at_standard_pace(name)

    def movable_copies(self, tool: str) -> float:
        """A tool that is named nowhere is unlimited."""
        return self.line.equipment.get(tool, 0 if tool in self.fixed_at else math.inf)

    def limit_at(self, station: str, capacity: str) -> float:
        return self._station_limits.get(station, {}).get(capacity, self.line.capacities[capacity].limit)

    def limit_of(self, worker: str, capacity: str) -> float:
        return self.worker(worker).limits.get(capacity, self.line.capacities[capacity].limit)

    def window_at(self, station: str) -> float:
        return self._windows.get(station) or self.line.window

    def meets_takt(self, cycle_time: float) -> bool:
        return cycle_time <= (self.line.takt or math.inf) + TOLERANCE

    def most_replicas(self, tasks: Iterable[Task]) -> int:
        """How many parallel replicas a station with these tasks may have."""
        threshold = self.line.takt if self.line.replicate_above == "takt" else self.line.replicate_above
        if not threshold:
            return 1
        longest = max((task.standard_time(model) for task in tasks for model in self.shares), default=0)
        return max(1, math.ceil(min(longest / threshold, limits.REPLICAS) - TOLERANCE))

    def borrow_index(self, other: "Floor | None") -> None:
        """Take the other's `tasks`, if it has the very same list. A large line's takes a while to build."""
        if other and other.line.tasks is self.line.tasks:
            vars(self)["tasks"] = other.tasks

    def with_line(self, line: Line) -> "Floor":
        return Floor(line, self.absent, self.down)

    def with_policy(self, **fields: object) -> "Floor":
        return self.with_line(self.line.with_policy(**fields))
