"""What the events have said about one line. Its size does not grow with the line's age."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from retakt.facts.drift import Evidence, Track
from retakt.model.base import Attributes, Document
from retakt.model.events import Event
from retakt.model.line import Line
from retakt.model.loans import Terms, Transfer
from retakt.model.policy import Policy
from retakt.model.shifts import DatedShift, ScheduleEntry
from retakt.rules.floor import Floor


class Absence(Document):
    """An absence in progress or to come."""

    worker: str
    start: datetime | None = None
    """Null once it has begun."""
    until: datetime | None = None
    attributes: Attributes = {}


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


class Entry(ScheduleEntry):
    """An entry of the schedule."""

    has_line_demand: bool = False
    """Whether a change of demand during the shift has taken the place of its units."""


class Facts(Document):
    """What the events have said."""

    line: Line
    absences: list[Absence] = []
    loans: list[OnLoan] = []
    down: list[str] = []
    revision: str | None = None
    pending_revisions: list[Event] = []
    """In the order of their dates."""
    next_shift: datetime | None = None
    """When the calendar next has something due: planning a shift, or its start or end."""
    pending_demands: list[Event] = []
    """In the order of their dates."""
    schedule: list[Entry] = []
    shift: DatedShift | None = None
    """The shift that is running, or else the next that will."""
    is_idle: bool = False
    """Whether no shift is running, on a line that works in shifts."""
    coming: DatedShift | None = None
    """The next shift, once it is time to plan it."""
    stamps: dict[str, datetime] = {}
    """For each fact, the time of the event that last set it."""
    observed: Observed = Observed()

    @property
    def absent(self) -> frozenset[str]:
        return frozenset(absence.worker for absence in self.absences if absence.start is None)

    def floor(self, *overrides: Policy | None) -> Floor:
        """With these policy fields. On a line that works in shifts it has the shift's demand, and only its crew."""
        line, shift, absent = self.line, self.shift, self.absent
        for policy in filter(None, overrides):
            line = line.replacing(policy=line.policy.overridden_by(policy))
        if shift and shift.demand:
            line = line.replacing(demand=shift.demand, cycle_time=None)
        if self.loans or any(worker.floater for worker in line.workers or ()):
            line, absent = self._with_loans(line)
        if shift and shift.crew and line.workers:
            crew = [worker for worker in line.workers if worker.crew in (None, shift.crew)]
            line, absent = line.replacing(workers=crew), absent.intersection(worker.id for worker in crew)
        return Floor(line, absent, frozenset(self.down))

    def _with_loans(self, line: Line) -> tuple[Line, frozenset[str]]:
        """With its guests and without floaters; and who is away, as those whom it has lent are."""
        running = [loan for loan in self.loans if loan.stage == "running"]
        guests = {loan.worker: loan.transfer.person for loan in running if loan.is_guest}
        own = {each.id: each for each in line.workers or () if not each.floater and each.id not in guests}
        away = (self.absent & {*own, *guests}) | {loan.worker for loan in running if loan.worker in own}
        return line.replacing(workers=[*own.values(), *guests.values()]), away


@dataclass(frozen=True)
class Whereabouts:
    """What an event may speak of that only the line's plans know."""

    task_stations: Mapping[str, str] = field(default_factory=dict)
    task_workers: Mapping[str, list[str]] = field(default_factory=dict)
    named_stations: Collection[str] = ()
    """On a line that lists no stations."""
    named_workers: Collection[str] = ()
    """On a line that has no roster."""
