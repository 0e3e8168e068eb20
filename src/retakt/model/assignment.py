"""Who does what, where: the part of a plan that the floor acts on."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, model_validator

from retakt.model import limits
from retakt.model.base import Document, Id, Time, is_none
from retakt.model.parts import Leg, Names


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
    """Stations in flow order. A whole plan may be given in its place; only its stations are read."""

    stations: Annotated[list[StationPlan], Field(max_length=limits.TASKS)]

    @model_validator(mode="before")
    @classmethod
    def _take_stations_of_a_plan(cls, data: Any) -> Any:
        if cls is Assignment and isinstance(data, dict) and "stations" in data:
            return {"stations": data["stations"]}
        return data

    def workplaces(self) -> Iterator[tuple[str, Workplace]]:
        """Each workplace, with its station's id."""
        return ((station.id, place) for station in self.stations for place in station.workplaces)

    def task_stations(self) -> dict[str, str]:
        return {step.id: step.station or station for station, place in self.workplaces() for step in place.tasks}

    def worker_stations(self) -> dict[str, str]:
        return {worker: station for station, place in self.workplaces() for worker in place.workers}
