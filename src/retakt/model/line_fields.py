"""The fields of a line. `line` adds the checks across them."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag

from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.base import Attributes, Count, Document, Id, Number, PositiveTime, Text, Time, is_empty, is_none
from retakt.model.calendar import Calendar
from retakt.model.parts import Bench, Capacity, Demand, Names, Setups, Station, Task, TimeTable, Window, Worker
from retakt.model.policy import Policy

TimeUnit = Literal["s", "min", "h", "cmin", "tmu"]
SECONDS_PER: dict[TimeUnit, float] = {"s": 1, "min": 60, "h": 3600, "cmin": 0.6, "tmu": 0.036}

#: The name of the only model of a line that names none.
SINGLE_MODEL = "all"

CycleTime = Annotated[Number, Field(ge=1e-6, le=limits.TIME)]
Groups = Annotated[list[Names], Field(max_length=limits.GROUPS)]
Stations = Annotated[list[Station], Field(min_length=1, max_length=limits.STATIONS)]
Equipment = Annotated[dict[Id, Annotated[Count, Field(le=10**6)]], Field(max_length=limits.GROUPS)]
Capacities = Annotated[dict[Id, Capacity], Field(max_length=limits.CAPACITIES, exclude_if=is_empty)]
Reach = Annotated[Count, Field(ge=1, le=limits.STATIONS)]
Threshold = Annotated[
    Annotated[PositiveTime, Tag("<time>")] | Annotated[Literal["takt"], Tag("<takt>")],
    Discriminator(lambda threshold: "<takt>" if isinstance(threshold, str) else "<time>"),
]


class LineFields(Document):
    """A line whose fields are each valid, but may not fit one another."""

    id: Id
    name: Text | None = None
    plant: Id | None = Field(default=None, exclude_if=is_none)
    """Lines of one plant may lend each other people. A worker's id is the same person on all of them."""
    priority: Annotated[Number, Field(gt=0, le=1000, exclude_if=lambda weight: weight == 1)] = 1
    """What one of its units counts for, against those of the plant's other lines."""
    layout: Literal["straight", "u", "sided", "multi_manned"] = "straight"
    time_unit: TimeUnit = "s"
    demand: Demand | None = None
    cycle_time: CycleTime | None = None
    """The takt, where no demand gives it."""
    tasks: Annotated[list[Task], Field(min_length=1, max_length=limits.TASKS)]
    stations: Stations | None = None
    """The physical stations in flow order. Without them the engine names stations."""
    workers: Annotated[list[Worker], Field(max_length=limits.WORKERS)] | None = None
    """The roster. Without it the crew is unlimited and the engine names workers."""
    together: Groups = []
    """Groups of tasks that share a station."""
    apart: Groups = []
    """Groups of tasks that all get different stations."""
    prefer_together: Groups = []
    """Groups of tasks that should share a station, if that costs no move."""
    replicate_above: Threshold | None = None
    """A station may have up to ceil(longest task / this) parallel replicas."""
    equipment: Equipment = {}
    """Movable copies of each tool, besides those fixed at stations."""
    sides: Annotated[list[Id], Field(min_length=1, max_length=limits.REPLICAS)] = ["L", "R"]
    max_workers_per_station: Annotated[Count, Field(ge=1, le=limits.REPLICAS)] = 2
    max_stations_per_worker: Reach = Field(default=1, exclude_if=lambda most: most == 1)
    """How many neighbouring stations one worker may cover. Their load is the work at all of them."""
    position_conflicts: Annotated[list[tuple[Id, Id]], Field(max_length=limits.GROUPS)] = []
    simultaneous: Groups = []
    benches: Annotated[list[Bench], Field(max_length=limits.STATIONS)] = []
    """In flow order. With them, only the number of workers and the benches that each covers can change."""
    window: Window = Field(default=1, exclude_if=lambda takts: takts == 1)
    """How long a unit stays within reach of a station, in takts. With r replicas it is r - 1 more."""
    walking: TimeTable = {}
    """Times between mounting positions. They are the same both ways, unless both are given."""
    tool_change: Time = Field(default=0, exclude_if=is_empty)
    """The time to take up a task that needs equipment which the task before it did not."""
    setups: Setups | None = Field(default=None, exclude_if=is_none)
    capacities: Capacities = {}
    calendar: Calendar | None = None
    policy: Policy = Policy.model_construct()
    plan: Assignment | None = None
    """The line as it runs today. A definition takes it as its `plan`."""
    attributes: Attributes = {}

    def with_policy(self, **fields: object) -> Self:
        """Return a copy with some fields of its policy replaced, unchecked."""
        return self.replacing(policy=self.policy.replacing(**fields))

    def overridden_by(self, policy: Policy | None) -> Self:
        """Return a copy with the fields that this policy states, unchecked."""
        return self.replacing(policy=self.policy.overridden_by(policy)) if policy else self

    @property
    def takt(self) -> float | None:
        return self.demand.horizon / self.demand.total if self.demand else self.cycle_time

    @property
    def is_scheduled(self) -> bool:
        """Whether several people work on one unit at a station, so that each task has a start."""
        return self.layout in ("sided", "multi_manned")

    @property
    def works_in_shifts(self) -> bool:
        """Whether each shift gets a plan of its own."""
        return bool(self.calendar and self.calendar.has_ends)

    @property
    def crews(self) -> set[str]:
        """Those that the calendar or the roster names."""
        of_shifts = (crew for shift in self.calendar.shifts for crew in shift.crews) if self.calendar else ()
        return {worker.crew for worker in self.workers or () if worker.crew}.union(of_shifts)

    @property
    def has_changeovers(self) -> bool:
        """Whether time passes between a worker's tasks, so that their order matters."""
        return bool(self.walking or self.tool_change or (self.setups and (self.setups.forward or self.setups.backward)))

    @property
    def has_bound_tasks(self) -> bool:
        return bool(self.together or self.simultaneous or self.benches)

    @property
    def workplaces_per_station(self) -> int:
        return {"sided": len(self.sides), "multi_manned": self.max_workers_per_station}.get(self.layout, 1)

    @property
    def shares(self) -> dict[str, float]:
        """Each model's share of the output: by demand, or else equal. Models with no demand are left out."""
        if self.demand:
            total = self.demand.total
            return {model: units / total for model, units in self.demand.units.items() if units}
        named = {model for task in self.tasks if isinstance(task.time, dict) for model in task.time}
        models = sorted(named) or [SINGLE_MODEL]
        return dict.fromkeys(models, 1 / len(models))
