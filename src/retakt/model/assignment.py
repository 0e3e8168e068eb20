"""Who does what, where: the part of a plan that the floor acts on."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

from pydantic import Field, model_validator

from retakt.model import limits
from retakt.model.base import Count, Document, Id, Time, is_empty, is_none
from retakt.model.errors import InvalidInput
from retakt.model.parts import Launches, Leg, Names


class Step(Document):
    """A task at a workplace."""

    id: Id
    start: Time | None = Field(default=None, exclude_if=is_none)
    """On sided and multi-manned lines."""
    leg: Leg | None = Field(default=None, exclude_if=is_none)
    """On a U-line."""
    station: Id | None = Field(default=None, exclude_if=is_none)
    """Where it is done, if that is a neighbour of its worker's own station."""


class Workplace(Document):
    """One list of tasks in working order, and one worker for each replica of it."""

    side: Id | None = Field(default=None, exclude_if=is_none)
    workers: Names
    tasks: Annotated[list[Step], Field(max_length=limits.TASKS)]


class StationPlan(Document):
    """The work at one station."""

    id: Id
    workplaces: Annotated[list[Workplace], Field(max_length=limits.REPLICAS)]

    @property
    def tasks(self) -> list[str]:
        return list(dict.fromkeys(step.id for place in self.workplaces for step in place.tasks))

    @property
    def covered(self) -> list[str]:
        """This station, and the neighbours at which its worker also has tasks."""
        others = (step.station for place in self.workplaces for step in place.tasks if step.station)
        return list(dict.fromkeys([self.id, *others]))

    @property
    def workers(self) -> list[str]:
        return [worker for place in self.workplaces for worker in place.workers]


class Assignment(Document):
    """Stations in flow order, and any launch sequence. A whole plan may be given in its place."""

    stations: Annotated[list[StationPlan], Field(max_length=limits.TASKS)]
    sequence: Launches | None = Field(default=None, exclude_if=is_none)
    """Under `mix: sequenced`: the model of each unit."""
    launched: Count = Field(default=0, exclude_if=is_empty)
    """How many of those are on the line or built, and so cannot change."""

    @model_validator(mode="before")
    @classmethod
    def _take_stations_of_a_plan(cls, data: Any) -> Any:
        if cls is Assignment and isinstance(data, dict) and "stations" in data:
            return {field: data[field] for field in cls.model_fields if field in data}
        return data

    @property
    def assignment(self) -> "Assignment":
        """Of a whole plan, only this part."""
        return Assignment.model_construct(**{field: getattr(self, field) for field in Assignment.model_fields})

    def continuing(self, sequence: list[str] | None, launched: int | None) -> "Assignment":
        """With another sequence, or another count of launched units, where given. Raises `InvalidInput`."""
        count = (0 if sequence else self.launched) if launched is None else launched
        if count > len(sequence or self.sequence or ()):
            raise InvalidInput.at("launched", "needs an earlier sequence with at least so many units")
        return self.assignment.changed(sequence=sequence or self.sequence, launched=count)

    def workplaces(self) -> Iterator[tuple[str, Workplace]]:
        """Each workplace, with its station's id."""
        return ((station.id, place) for station in self.stations for place in station.workplaces)

    def task_stations(self) -> dict[str, str]:
        return {step.id: step.station or station for station, place in self.workplaces() for step in place.tasks}

    def worker_stations(self) -> dict[str, str]:
        return {worker: station for station, place in self.workplaces() for worker in place.workers}

    def task_workers(self) -> dict[str, list[str]]:
        workers: dict[str, list[str]] = {}
        for _, place in self.workplaces():
            for step in place.tasks:
                workers.setdefault(step.id, []).extend(place.workers)
        return workers

    def worker_tasks(self) -> dict[str, list[str]]:
        return {worker: [step.id for step in place.tasks] for _, place in self.workplaces() for worker in place.workers}


class Places(NamedTuple):
    """An assignment, by task."""

    task_stations: dict[str, str]
    task_workers: dict[str, list[str]]
    stations: set[str]
    """Those that have a task."""

    @classmethod
    def of(cls, plan: Assignment) -> "Places":
        task_stations = plan.task_stations()
        return cls(task_stations, plan.task_workers(), set(task_stations.values()))
