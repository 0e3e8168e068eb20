"""What a line is made of: tasks, workers, stations and demand."""

import math
from collections import Counter
from collections.abc import Iterable, Set
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Discriminator, Field, Tag, model_validator

from retakt.model import limits as most
from retakt.model.base import (
    Attributes,
    Cost,
    Count,
    Document,
    Flag,
    Id,
    Moment,
    Number,
    PositiveTime,
    Text,
    Time,
    is_empty,
    is_none,
)
from retakt.model.errors import InvalidInput

Leg = Literal["front", "back"]
#: Work that adds value, work that adds none but is necessary, and waste.
ValueClass = Literal["added", "necessary", "waste"]
#: How long a unit stays within a worker's reach, in takts.
Window = Annotated[Number, Field(ge=1, le=100)]
Names = Annotated[list[Id], Field(max_length=most.TASKS)]
#: The model of each unit, in the order of launch.
Launches = Annotated[list[Id], Field(min_length=1, max_length=most.UNITS)]
Amounts = Annotated[dict[Id, Time], Field(max_length=most.CAPACITIES, exclude_if=is_empty)]
Levels = Annotated[dict[Id, Cost], Field(max_length=most.TASKS, exclude_if=is_empty)]
TimeTable = Annotated[dict[Id, dict[Id, Time]], Field(max_length=most.TASKS, exclude_if=is_empty)]
TaskTime = Annotated[
    Annotated[Time, Tag("<number>")] | Annotated[dict[Id, Time], Field(max_length=most.MODELS), Tag("<by model>")],
    Discriminator(lambda time: "<by model>" if isinstance(time, dict) else "<number>"),
]


class Need(NamedTuple):
    """A skill that some work takes."""

    skill: str
    level: float = 0
    """The least. With 0, any level above that will do."""

    def __str__(self) -> str:
        return f'"{self.skill}" at level {self.level:g}' if self.level else f'"{self.skill}"'

    def is_met_by(self, other: "Need") -> bool:
        return self.skill == other.skill and self.level <= other.level


class Task(Document):
    """A piece of work that is not split between stations."""

    id: Id
    name: Text | None = None
    time: TaskTime
    """A number, or a time for each model. A model left out takes 0."""
    after: Names = []
    """Direct predecessors."""
    confirmed: Names = Field(default=[], exclude_if=is_empty)
    """The predecessors that an engineer has confirmed. Retakt does not suggest dropping them."""
    stations: Annotated[Names, Field(min_length=1)] | None = None
    """Where it may be. One entry pins it."""
    skills: Names = []
    levels: Levels = Field(default_factory=dict)
    """The least level of each of these skills. They need not be in `skills` too."""
    equipment: Names = []
    attended_time: Time | None = None
    """The part that needs the worker, where a machine does the rest."""
    side: Id | None = None
    leg: Leg | None = None
    workers: Annotated[Count, Field(ge=1, le=most.REPLICAS)] = 1
    """How many do it together."""
    position: Id | None = None
    """Mounting position."""
    bench: Id | None = None
    """On a line with benches, the one at which it is done."""
    stddev: TaskTime | None = None
    distribution: Literal["normal", "lognormal", "triangular"] = "normal"
    incompletion_cost: Time | None = None
    move_cost: Cost = 1
    """The cost of moving it to another station."""
    uses: Amounts = Field(default_factory=dict)
    """How much it takes of each of the line's capacities."""
    value: ValueClass | None = Field(default=None, exclude_if=is_none)
    """Whether it adds value. This is reported, and changes no plan."""
    attributes: Attributes = Field(default_factory=dict)

    @property
    def needs(self) -> list[Need]:
        """Its skills, each with the least level."""
        if not self.levels:
            return list(map(Need, self.skills))
        skills = dict.fromkeys([*self.skills, *filter(self.levels.get, self.levels)])
        return [Need(skill, self.levels.get(skill, 0)) for skill in skills]

    def standard_time(self, model: str) -> float:
        return self.time.get(model, 0.0) if isinstance(self.time, dict) else self.time

    def variation(self, model: str) -> float:
        """The standard deviation as a share of the time, which holds for a slower or faster worker too."""
        stddev = self.stddev.get(model) if isinstance(self.stddev, dict) else self.stddev
        return stddev / time if stddev and (time := self.standard_time(model)) else 0.0

    def clashes_with(self, other: "Task", position_conflicts: Set[frozenset[str]]) -> bool:
        """Whether a tool or their positions keep the two from being done at once at one station."""
        if self.position and other.position:
            positions = frozenset((self.position, other.position))
            if len(positions) == 1 or positions in position_conflicts:
                return True
        return any(tool in other.equipment for tool in self.equipment)


def needs_of(tasks: Iterable[Task]) -> list[Need]:
    """Return what it takes to do them all: each skill once, at its highest level, in the order of the names."""
    needs = sorted({need for task in tasks for need in task.needs})
    return list({need.skill: need for need in needs}.values())


def skills_of(tasks: Iterable[Task]) -> list[str]:
    """Someone who has these as their `skills` can do them all."""
    return [need.skill for need in needs_of(tasks)]


class Worker(Document):
    """A person on the roster."""

    id: Id
    name: Text | None = None
    skills: Names = []
    levels: Levels = Field(default_factory=dict)
    """Their level in each of these skills, where 0 is none. A skill that is only in `skills` has every level."""
    certified_until: Annotated[dict[Id, Moment], Field(max_length=most.TASKS, exclude_if=is_empty)] = Field(
        default_factory=dict
    )
    """From then on they lack that skill."""
    cannot: Names = []
    """Tasks that this worker must not be given."""
    time_factor: Annotated[Number, Field(ge=0.01, le=100)] = 1
    """1.2 is 20% slower than the standard time."""
    task_times: Annotated[dict[Id, Time], Field(max_length=most.TASKS)] = {}
    """This worker's own times, which override the factor."""
    crew: Id | None = Field(default=None, exclude_if=is_none)
    """They work only this crew's shifts. Without it they work all."""
    floater: Flag = False
    """They belong to the plant. This line only keeps their record, and they work where they are lent."""
    limits: Amounts = Field(default_factory=dict)
    """Their own limits, in place of the line's, on capacities that are per worker."""
    attributes: Attributes = Field(default_factory=dict)

    @property
    def has_own_pace(self) -> bool:
        return bool(self.task_times) or self.time_factor != 1

    @property
    def lapsed(self) -> frozenset[str]:
        """The skills whose certificate has ended. A record does not know the time, but `certificates.as_of` does."""
        return frozenset()

    def level_in(self, skill: str) -> float:
        return self.levels.get(skill, math.inf if skill in self.skills else 0)

    def has(self, need: Need) -> bool:
        level = self.level_in(need.skill)
        return level > 0 and level >= need.level and need.skill not in self.lapsed

    def lacks(self, needs: Iterable[Need]) -> list[Need]:
        return [need for need in needs if not self.has(need)]

    def has_among(self, needs: Set[Need]) -> set[Need]:
        """The same as `has` for each, and quick for many."""
        if self.levels or self.lapsed:
            return set(filter(self.has, needs))
        skills = set(self.skills)
        return {need for need in needs if need.skill in skills}

    def can_do(self, task: Task) -> bool:
        return task.id not in self.cannot and all(map(self.has, task.needs))


class Station(Document):
    """A physical place on the line."""

    id: Id
    name: Text | None = None
    equipment: Names = []
    """Tools fixed here."""
    window: Window | None = Field(default=None, exclude_if=is_none)
    """In place of the line's."""
    limits: Amounts = Field(default_factory=dict)
    """Its own limits, in place of the line's, on capacities that are per station."""
    attributes: Attributes = Field(default_factory=dict)


class Capacity(Document):
    """Something besides time that tasks use up, such as floor space or ergonomic strain."""

    per: Literal["station", "worker"]
    limit: Time


class CapacityUse(Document):
    """How much of a capacity a station uses, or a worker there."""

    capacity: str
    station: str
    worker: str | None = Field(default=None, exclude_if=is_none)
    used: float
    limit: float


class Setups(Document):
    """Times between particular tasks of one worker. A missing pair takes none."""

    forward: TimeTable = {}
    """By task and next task."""
    backward: TimeTable = {}
    """By last task on one unit and first task on the next."""

    @property
    def tasks(self) -> set[str]:
        return set().union(self.forward, self.backward, *self.forward.values(), *self.backward.values())


class Bench(Document):
    """A place whose tasks and tools never move. A worker's station is then the benches that they cover."""

    id: Id
    name: Text | None = None
    leg: Leg = "front"


class Demand(Document):
    """Units of each model to build within a horizon."""

    horizon: PositiveTime
    units: Annotated[dict[Id, Time], Field(max_length=most.MODELS)]
    sequence: Launches | None = Field(default=None, exclude_if=is_none)
    """The order of the units, where the MES fixes it."""

    @property
    def total(self) -> float:
        return sum(self.units.values())

    @property
    def units_left(self) -> float:
        return self.total

    @property
    def time_left(self) -> float:
        return self.horizon

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not self.total:
            raise InvalidInput.at("units", "the demand is zero, so there is no takt; ask for at least one unit")
        if not 1e-6 <= self.horizon / self.total <= most.TIME:
            raise InvalidInput.at("units", f"a takt of {self.horizon / self.total:g} is out of range")
        check_order(self.sequence, self.units)
        return self


class RestOfShift(Demand):
    """The demand of a line that catches up. It keeps all its units for the sequence, and its horizon sets the takt."""

    rest: float = Field(exclude=True)
    """The units that are still to be built."""

    @property
    def units_left(self) -> float:
        return self.rest

    @property
    def time_left(self) -> float:
        return self.rest * self.horizon / self.total


def check_order(sequence: list[str] | None, units: dict[str, float]) -> None:
    """Raises `InvalidInput` unless a fixed order has just these units."""
    counts = Counter(sequence)
    for model in (*counts, *units) if sequence else ():
        if counts[model] != units.get(model, 0):
            raise InvalidInput.at(
                "sequence", f'has {counts[model]} of "{model}", but "units" has {units.get(model, 0):g}'
            )
