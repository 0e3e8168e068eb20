"""The form in which a line's state is stored. No field here may change.

Format 2 is format 1 and these additions: the fields that `stored_parts` keeps in its part `ADDITIONS`, and fields
that only lines with later features have.
"""

from datetime import datetime
from typing import Literal

from retakt.decide.standing import (
    Blocked,
    Habit,
    Idle,
    Memory,
    Planned,
    Postponement,
    Proposal,
    ShiftStanding,
    Standing,
    Status,
    Trouble,
    Unplanned,
    Wait,
    Waiting,
)
from retakt.facts.repeats import Ledger
from retakt.facts.state import Facts
from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.kpis import Shortfall
from retakt.model.outgoing import Blockage
from retakt.model.plan import Plan
from retakt.model.scenario import Estimate


class StoredComingShift(Document):
    start: datetime
    plan: Plan | None = None
    named_stations: list[str] = []
    is_waiting: bool = False
    """Whether the plan is a proposal."""
    trouble: Trouble | None = None
    message: str | None = None
    """Why there is no plan."""
    meanwhile: Proposal | None = None
    """The plan that stays announced while the proposal waits."""
    wait: Wait = Wait()

    @classmethod
    def of(cls, shift: ShiftStanding) -> "StoredComingShift":
        assert shift.start
        proposal, blockage = shift.proposal, shift.blockage
        meanwhile = None
        if proposal and shift.announced:
            meanwhile = Proposal(plan=shift.announced, named_stations=list(shift.named_stations))
        return cls.model_construct(
            start=shift.start,
            plan=proposal.plan if proposal else shift.announced,
            named_stations=proposal.named_stations if proposal else list(shift.named_stations),
            is_waiting=proposal is not None,
            trouble=shift.trouble,
            message=blockage.message if blockage else None,
            meanwhile=meanwhile,
            wait=proposal.wait if proposal else Wait(),
        )

    def restored(self, line: str) -> ShiftStanding:
        shift = ShiftStanding(self.start)
        if self.plan is None:
            is_proven = bool(self.trouble and self.trouble.is_proven)
            return shift.block(blockage_ahead(line, self.message or "", is_proven), self.trouble)
        if self.meanwhile:
            shift = shift.put_in_force(self.meanwhile.plan, tuple(self.meanwhile.named_stations))
        if self.is_waiting:
            return shift.propose(Proposal(plan=self.plan, named_stations=self.named_stations, wait=self.wait))
        shift = shift.put_in_force(self.plan, tuple(self.named_stations))
        shift = shift.settle(self.plan.shortfall, None, forecast=None)
        return shift.look_on(self.trouble) if self.trouble else shift


def blockage_ahead(line: str, message: str, is_proven: bool) -> Blockage:
    """Return all that is kept of why the coming shift has no plan."""
    return Blockage(line=line, caused_by=[], message=message, reasons=[], proven=is_proven, stale_version=None)


class StoredStanding(Document):
    """The running shift's fields stand at the top, and its status follows from which of them are set."""

    plan: Assignment | None = None
    is_unpublished: bool = False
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
    habits: dict[str, Habit] = {}
    announcement: StoredComingShift | None = None
    postponement: Postponement | None = None

    @classmethod
    def of(cls, standing: Standing) -> "StoredStanding":
        running = standing.running
        return cls.model_construct(
            plan=running.plan,
            is_unpublished=running.is_given,
            trouble=running.trouble,
            similarity=standing.similarity,
            shortfall=running.shortfall,
            forecast=running.forecast,
            blockage=running.blockage,
            proposal=running.proposal,
            memories=standing.memories,
            named_stations=list(running.named_stations),
            last_station_number=standing.last_station_number,
            last_worker_number=standing.last_worker_number,
            shift=running.start,
            habits=standing.habits,
            announcement=StoredComingShift.of(standing.coming) if standing.coming else None,
            postponement=standing.postponement,
        )

    def restored(self, line: str, *, is_idle: bool) -> Standing:
        running = ShiftStanding(
            start=self.shift,
            plan=self.plan,
            is_given=self.is_unpublished,
            named_stations=tuple(self.named_stations),
            forecast=self.forecast,
            status=self._status(is_idle),
        )
        return Standing(
            running=running,
            coming=self.announcement.restored(line) if self.announcement else None,
            postponement=self.postponement,
            similarity=self.similarity,
            memories=self.memories,
            habits=self.habits,
            last_station_number=self.last_station_number,
            last_worker_number=self.last_worker_number,
        )

    def _status(self, is_idle: bool) -> Status:
        if self.blockage:
            return Blocked(self.blockage, self.trouble)
        if self.proposal:
            return Waiting(self.proposal, self.shortfall)
        if self.plan is None:
            return Unplanned()
        return Idle() if is_idle and not self.is_unpublished else Planned(self.shortfall, self.trouble)


class StoredState(Document):
    format: Literal[1, 2]
    id: str
    facts: Facts | None = None
    standing: StoredStanding = StoredStanding()
    ledger: Ledger = Ledger()
