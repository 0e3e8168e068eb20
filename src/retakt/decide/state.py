"""Everything that is remembered about one line. Its size does not grow with the line's age."""

from datetime import datetime
from typing import Any, Literal, Self

from retakt.decide.drift import Evidence, Track
from retakt.model.assignment import Assignment
from retakt.model.base import Attributes, Document
from retakt.model.events import Event
from retakt.model.kpis import Shortfall
from retakt.model.line import Line
from retakt.model.outgoing import Blockage, Totals
from retakt.model.plan import Plan
from retakt.model.scenario import Estimate
from retakt.rules.floor import Floor


class Absence(Document):
    """An absence in progress or to come."""

    worker: str
    start: datetime | None = None
    """Null once it has begun."""
    until: datetime | None = None
    attributes: Attributes = {}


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


class Facts(Document):
    """What the events have said."""

    line: Line
    absences: list[Absence] = []
    down: list[str] = []
    revision: str | None = None
    pending_revisions: list[Event] = []
    """In the order of their dates."""
    next_shift: datetime | None = None
    """When the calendar's next rebalance is due."""
    stamps: dict[str, datetime] = {}
    """For each fact, the time of the event that last set it."""
    observed: Observed = Observed()

    @property
    def absent(self) -> frozenset[str]:
        return frozenset(absence.worker for absence in self.absences if absence.start is None)

    def floor(self) -> Floor:
        return Floor(self.line, self.absent, frozenset(self.down))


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

    def dump(self) -> bytes:
        return self.model_dump_json(exclude_defaults=True).encode()

    @classmethod
    def load(cls, stored: bytes) -> Self:
        return cls.model_validate_json(stored)
