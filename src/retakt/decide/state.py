"""Everything that is remembered about one line. Its size does not grow with the line's age."""

from datetime import datetime
from typing import Any, Literal, Self

from retakt.facts.repeats import Ledger
from retakt.facts.state import Facts
from retakt.facts.timers import next_timer
from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.kpis import Shortfall
from retakt.model.outgoing import Blockage
from retakt.model.plan import Plan
from retakt.model.scenario import Estimate
from retakt.model.shifts import DatedShift


class Memory(Document):
    """The plan that people knew before some absences or breakdowns, which still last."""

    disruptions: list[str]
    plan: Assignment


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


def next_wakeup(state: LineState | None) -> datetime | None:
    """Return when the line must be decided again, even if no event comes."""
    return next_timer(state.facts) if state and state.facts else None
