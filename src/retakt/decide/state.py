"""Everything that is remembered about one line. Its size does not grow with the line's age."""

from datetime import datetime
from typing import Any, Literal, Self

from retakt.decide.drift import Evidence, Track
from retakt.model.assignment import Assignment
from retakt.model.base import Attributes, Document
from retakt.model.events import Event
from retakt.model.kpis import Shortfall
from retakt.model.line import Line
from retakt.model.loans import Terms, Transfer
from retakt.model.outgoing import Blockage, Totals
from retakt.model.plan import Plan
from retakt.model.policy import Policy
from retakt.model.scenario import Estimate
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


class Memory(Document):
    """The plan that people knew before some absences or breakdowns, which still last."""

    disruptions: list[str]
    plan: Assignment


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


class Proposal(Document):
    plan: Plan
    named_stations: list[str] = []


class Trouble(Document):
    """What is known of a line that is blocked or short of its takt."""

    is_proven: bool = False
    """Whether it is certain that no plan exists, or that none meets the takt."""
    seconds_left: float = 0
    """How much longer a service keeps looking for a better plan."""
    seconds_spent: float = 0
    request: dict[str, Any] = {}
    """The policy fields that were requested for the decision."""


class Habit(Document):
    """Where someone last worked, and on what."""

    station: str
    tasks: list[str]


class Announcement(Document):
    """What has been decided for the coming shift."""

    start: datetime
    plan: Plan | None = None
    named_stations: list[str] = []
    is_waiting: bool = False
    """Whether the plan is a proposal that has not been approved."""
    trouble: Trouble | None = None
    message: str | None = None
    """Why there is no plan."""


class Standing(Document):
    """The results of the decisions so far: the plan in force, and whatever is wrong with it or waits."""

    plan: Assignment | None = None
    is_unpublished: bool = False
    """Whether that plan came with a definition and broke a rule, so that it is only a start for the next."""
    trouble: Trouble | None = None
    similarity: float | None = None
    shortfall: Shortfall | None = None
    forecast: Estimate | None = None
    blockage: Blockage | None = None
    proposal: Proposal | None = None
    memories: list[Memory] = []
    named_stations: list[str] = []
    last_station_number: int = 0
    last_worker_number: int = 0
    shift: datetime | None = None
    """The start of the last shift that has been given its plan."""
    habits: dict[str, Habit] = {}
    """By worker, on a line that works in shifts."""
    announcement: Announcement | None = None

    @property
    def scheduled(self) -> Plan | None:
        return self.announcement.plan if self.announcement and not self.announcement.is_waiting else None

    @property
    def proposed_ahead(self) -> Plan | None:
        return self.announcement.plan if self.announcement and self.announcement.is_waiting else None

    @property
    def proposed(self) -> Plan | None:
        """For the running shift, or else for the coming one."""
        return self.proposal.plan if self.proposal else self.proposed_ahead


class SeenBlock(Document):
    """Digests of some consecutive events, and the latest time among them."""

    digests: str = ""
    latest: datetime | None = None


class Ledger(Document):
    """Counters and seen events. They are kept when a line is retired, so that no version is used twice."""

    version: int = 0
    decisions: int = 0
    totals: Totals = Totals()
    seen: list[SeenBlock] = []
    horizon: datetime | None = None
    """Events from before this time may have dropped out of `seen`, or are about a line that was retired then."""


class LineState(Document):
    """A line between two decisions. Treat it as opaque: store it with `dump` and get it back with `load`."""

    format: Literal[1]
    id: str
    facts: Facts | None = None
    """Null once the line is retired."""
    standing: Standing = Standing()
    ledger: Ledger = Ledger()

    @property
    def starting_shift(self) -> DatedShift | None:
        """The shift that is running, as long as it has not been given its plan."""
        shift = self.facts.shift if self.facts and not self.facts.is_idle else None
        return shift if shift and shift.start != self.standing.shift else None

    def with_standing(self, **fields: object) -> Self:
        return self.replacing(standing=self.standing.replacing(**fields))

    def dump(self) -> bytes:
        return self.model_dump_json(exclude_defaults=True).encode()

    @classmethod
    def load(cls, stored: bytes) -> Self:
        return cls.model_validate_json(stored)
