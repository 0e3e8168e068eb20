"""What the events have said about one line. Its size does not grow with the line's age."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, Self

from retakt.facts.drift import Evidence, Track
from retakt.model.base import Attributes, Document
from retakt.model.certificates import line_as_of
from retakt.model.events import Event
from retakt.model.line import Line
from retakt.model.loans import Terms, Transfer
from retakt.model.parts import Demand, RestOfShift, TaskTime, Worker
from retakt.model.policy import Policy
from retakt.model.shifts import DatedShift, ScheduleEntry
from retakt.rules.floor import TOLERANCE, Floor

#: In place of the digest of a definition's plan that is not known. Every plan counts as that one.
ANY_PLAN = "any"


class _Span:
    if TYPE_CHECKING:  # Each document lists its own fields, as their order is part of a digest.
        start: datetime | None
        until: datetime | None

    def covers(self, moment: datetime) -> bool:
        """For a moment that is not in the past."""
        has_begun = self.start is None or self.start <= moment
        return has_begun and (self.until is None or moment < self.until)


class Absence(Document, _Span):
    """An absence in progress or to come."""

    worker: str
    start: datetime | None = None
    """Null once it has begun."""
    until: datetime | None = None
    attributes: Attributes = {}
    since: datetime | None = None
    """Once it has begun: from when it has counted. Only a return after that ends it."""

    @property
    def subject(self) -> str:
        return self.worker


class Downtime(Document, _Span):
    """A breakdown, or planned maintenance. Its dates are as those of an absence."""

    station: str
    start: datetime | None = None
    until: datetime | None = None
    since: datetime | None = None
    reason: str | None = None

    @property
    def subject(self) -> str:
        return self.station


class OnLoan(Document):
    """A worker whom this line lends or borrows."""

    terms: Terms
    worker: str
    is_guest: bool
    stage: Literal["promised", "booked", "running"]
    """A promised worker stays until this line has the people that it borrows."""
    is_recalled: bool = False

    @property
    def transfer(self) -> Transfer:
        transfer = self.terms.of(self.worker)
        assert transfer
        return transfer


class Observed(Document):
    """What has been measured on the floor."""

    tracks: dict[str, dict[str, Track]] = {}
    """By task and model."""
    stations: dict[str, Evidence] = {}
    learning: dict[str, int] = {}
    """For each task that is new to its worker, how many more observations to pass over."""


class ScheduledShift(ScheduleEntry):
    """An entry of the schedule. With `keep_units`, it has never had units of its own."""

    has_line_demand: bool = False
    """Whether a change of demand during the shift has taken the place of its units."""
    units_end: datetime | None = None
    """If it has no units of its own and its end has moved: it builds what the line's takt gives until then."""


class StatedTime(Document):
    """What the sender has said of a task, before the floor taught otherwise."""

    time: TaskTime
    stddev: TaskTime | None = None


class Launches(Document):
    """The times that put counts of launched units in order."""

    restarted: datetime | None = None
    counted: datetime | None = None
    count: int = 0


class Course(Document):
    """What was left of a shift when its line last balanced for that."""

    units_left: float
    time_left: float
    is_behind: bool = False


class Output(Document):
    """The last count of the running shift. On a line with no shifts it has only the first two fields."""

    count: int
    counted: datetime
    start: datetime | None = None
    horizon: float = 0
    time_left: float = 0
    """Working time, from the count."""
    units: float | None = None
    """Of the whole shift."""
    course: Course | None = None
    """None while the line keeps to the shift's own takt."""

    @property
    def units_left(self) -> float:
        return (self.units or 0) - self.count

    @property
    def planned(self) -> float | None:
        """The units that were due by the count."""
        return self.units * (1 - self.time_left / self.horizon) if self.units and self.horizon else None

    def for_the_rest(self, line: Line) -> Line:
        """Return the line with the takt that builds the units left. With none left, it keeps its own."""
        if self.units_left < 0.5 or self.time_left <= 0 or not line.takt:
            return line
        takt = max(self.time_left / self.units_left, TOLERANCE)
        if line.replicate_above == "takt":  # Or a count could make the replicas of the plan in force too many.
            line = line.replacing(replicate_above=line.takt)
        if line.demand is None:
            return line.replacing(cycle_time=takt)
        demand = line.demand.replacing(horizon=takt * line.demand.total)
        return line.replacing(demand=demand.extended(RestOfShift, rest=self.units_left))


class Posting(Document):
    """Who had which tasks until some moment."""

    until: datetime
    tasks: dict[str, list[str]] | None
    """By worker. Null if that is no longer known."""


class PastLoan(Document):
    transfer: Transfer
    until: datetime
    """When it was to end."""
    is_ended_by_hand: bool = False


class ShiftDemand(Document):
    start: datetime
    demand: Demand


class History(Document):
    """The little of the past that it takes to understand news that is late, sent again, or about a guest."""

    given_plan: str | None = None
    """A digest of the last plan that came with a definition, or else of the line's first plan."""
    stated_times: dict[str, StatedTime] = {}
    """For each task that has a learned time or spread."""
    launches: Launches = Launches()
    demand_changed: datetime | None = None
    """The time of the last change of demand that had no date, on a line that works in shifts."""
    shift_demand: ShiftDemand | None = None
    """What a change of demand gave a scheduled shift, once a definition has stated the line's own demand again."""
    postings: list[Posting] = []
    """The last few, oldest first. Only on a line whose people differ in pace."""
    loans: list[PastLoan] = []
    heard: list[Event] = []
    """What this line has been told about its guests, as events for their own lines."""


class Facts(Document):
    """What the events have said."""

    line: Line
    absences: list[Absence] = []
    loans: list[OnLoan] = []
    down: list[str] = []
    """The stations whose downtime has begun."""
    downtimes: list[Downtime] = []
    revision: str | None = None
    pending_revisions: list[Event] = []
    """With `pending_demands` and `pending_changes`, this is how the `agenda` is stored."""
    next_shift: datetime | None = None
    """When the calendar next has something due: planning a shift, or its start or end."""
    pending_demands: list[Event] = []
    pending_changes: list[Event] = []
    schedule: list[ScheduledShift] = []
    shift: DatedShift | None = None
    """The shift that is running, or else the next that will."""
    is_idle: bool = False
    """Whether no shift is running, on a line that works in shifts."""
    coming: DatedShift | None = None
    """The next shift, once it is time to plan it."""
    output: Output | None = None
    last_lapse: datetime | None = None
    """The latest end of a certificate that has passed."""
    stamps: dict[str, datetime] = {}
    """For each fact, the time of the event that last set it."""
    observed: Observed = Observed()
    history: History = History()

    def remembering(self, **fields: Any) -> Self:
        return self.replacing(history=self.history.replacing(**fields))

    @property
    def transfers(self) -> list[Transfer]:
        """Of its past loans, and then of its present ones."""
        return [each.transfer for each in self.history.loans] + [each.transfer for each in self.loans]

    def is_away(self, worker: str, moment: datetime) -> bool:
        """Return whether an absence covers a moment that is not in the past."""
        return any(absence.worker == worker and absence.covers(moment) for absence in self.absences)

    @property
    def absent(self) -> frozenset[str]:
        return frozenset(absence.worker for absence in self.absences if absence.start is None)

    def floor(self, *overrides: Policy | None) -> Floor:
        """With these policy fields. On a line that works in shifts it has the shift's demand, and only its crew."""
        line, shift, absent = self.line, self.shift, self.absent
        for policy in overrides:
            line = line.overridden_by(policy)
        if shift and shift.demand:
            line = line.replacing(demand=shift.demand, cycle_time=None)
        if shift and self.output and self.output.start == shift.start and line.policy.catch_up:
            line = self.output.for_the_rest(line)
        if self.loans or any(worker.floater for worker in line.workers or ()):
            line, absent = self._with_loans(line)
        if shift and shift.crew and line.workers:
            crew = [worker for worker in line.workers if shift.is_worked_by(worker)]
            line, absent = line.replacing(workers=crew), absent.intersection(worker.id for worker in crew)
        if self.last_lapse:
            line = line_as_of(line, self.last_lapse)
        return Floor(line, absent, frozenset(self.down))

    def _with_loans(self, line: Line) -> tuple[Line, frozenset[str]]:
        """With its guests and without floaters; and who is away, as those whom it has lent are."""
        running = [loan for loan in self.loans if loan.stage == "running"]
        guests = {loan.worker: as_a_guest_of(line, loan.transfer.person) for loan in running if loan.is_guest}
        own = {each.id: each for each in line.workers or () if not each.floater and each.id not in guests}
        away = (self.absent & {*own, *guests}) | {loan.worker for loan in running if loan.worker in own}
        return line.replacing(workers=[*own.values(), *guests.values()]), away


def as_a_guest_of(line: Line, person: Worker) -> Worker:
    """Return the person without what is said of tasks and capacities that the line does not have."""
    if not (person.cannot or person.task_times or person.limits):
        return person
    tasks = {task.id for task in line.tasks}
    per_worker = {name for name, capacity in line.capacities.items() if capacity.per == "worker"}
    return person.replacing(
        cannot=[task for task in person.cannot if task in tasks],
        task_times={task: time for task, time in person.task_times.items() if task in tasks},
        limits={name: limit for name, limit in person.limits.items() if name in per_worker},
    )


@dataclass(frozen=True)
class Whereabouts:
    """What an event may speak of that only the line's plans know."""

    task_stations: Mapping[str, str] = field(default_factory=dict)
    task_workers: Mapping[str, list[str]] = field(default_factory=dict)
    stations: Collection[str] = ()
    """Those that have a task."""
    named_stations: Collection[str] = ()
    """On a line that lists no stations."""
    named_workers: Collection[str] = ()
    """On a line that has no roster."""
