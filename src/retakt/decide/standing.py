"""Where a line stands: for the running shift and for the coming one, a plan and one of five states.

    Unplanned  nothing has been decided for the shift
    Planned    the plan holds. It may miss the takt
    Waiting    a proposal waits for approval. The plan may or may not hold
    Blocked    no known plan holds
    Idle       no shift is running, so nobody asks whether the plan holds

A line with no shifts has one running shift, which never ends.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Self

from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.kpis import Shortfall
from retakt.model.outgoing import Blockage
from retakt.model.plan import Cause, Plan
from retakt.model.scenario import Estimate


class Wait(Document):
    """How long a proposal may wait."""

    since: datetime | None = None
    """With `approve_within`: when it was made, or when the one before it was, if the line has stood still since."""
    for_loans: datetime | None = None
    """Until then a loan may make it needless."""
    needs_approval: bool = True
    due: datetime | None = None
    """When it is published with no answer."""


class Proposal(Document):
    plan: Plan
    named_stations: list[str] = []
    wait: Wait = Wait()

    @property
    def id(self) -> str:
        assert self.plan.proposal
        return self.plan.proposal


class Trouble(Document):
    """What is known of a shift that is blocked or short of its takt, or whose announced plan may yet be beaten."""

    is_proven: bool = False
    """Whether it is certain that no plan exists, or that none meets the takt."""
    seconds_left: float = 0
    """How much longer a service keeps looking for a better plan."""
    seconds_spent: float = 0
    request: dict[str, Any] = {}
    """The policy fields that were requested for the decision."""


class Memory(Document):
    """The plan that people knew before some absences or breakdowns, which still last."""

    disruptions: list[str]
    plan: Assignment


class Postponement(Document):
    """The coming shift needs a search, and the running shift has gone first."""

    since: datetime
    caused_by: list[Cause]
    """What that search answers."""
    because: list[str]


class Habit(Document):
    """Where someone last worked, and on what."""

    station: str
    tasks: list[str]


@dataclass(frozen=True)
class Unplanned:
    pass


@dataclass(frozen=True)
class Planned:
    shortfall: Shortfall | None = None
    trouble: Trouble | None = None
    """None if nothing has searched. If the takt is met, only a coming shift can have it."""


@dataclass(frozen=True)
class Waiting:
    proposal: Proposal
    shortfall: Shortfall | None = None
    """That of the plan which the crew works meanwhile."""


@dataclass(frozen=True)
class Blocked:
    blockage: Blockage
    trouble: Trouble | None = None
    """None if a plan is known, and has been declined."""


@dataclass(frozen=True)
class Idle:
    pass


Status = Unplanned | Planned | Waiting | Blocked | Idle


@dataclass(frozen=True)
class ShiftStanding:
    """One shift's plan and status. Only the transitions below change them."""

    start: datetime | None = None
    """Null on a line with no shifts."""
    plan: Assignment | None = None
    """The plan in force; or for the coming shift, the whole plan that was announced."""
    is_given: bool = False
    """Whether a definition brought that plan, and it is only a start for the next, as it does not hold."""
    named_stations: tuple[str, ...] = ()
    """On a line that lists no stations: those named so far, open or closed, in flow order."""
    forecast: Estimate | None = None
    status: Status = Unplanned()

    @property
    def proposal(self) -> Proposal | None:
        return self.status.proposal if isinstance(self.status, Waiting) else None

    @property
    def blockage(self) -> Blockage | None:
        return self.status.blockage if isinstance(self.status, Blocked) else None

    @property
    def shortfall(self) -> Shortfall | None:
        return self.status.shortfall if isinstance(self.status, Planned | Waiting) else None

    @property
    def trouble(self) -> Trouble | None:
        return self.status.trouble if isinstance(self.status, Planned | Blocked) else None

    @property
    def announced(self) -> Plan | None:
        return self.plan if isinstance(self.plan, Plan) else None

    def start_shift(self, start: datetime | None) -> Self:
        return replace(self, start=start)

    def start_from(self, given: Assignment, named_stations: tuple[str, ...]) -> Self:
        """Take a definition's plan that does not hold as the one to stay close to."""
        return replace(self, plan=given, is_given=True, named_stations=named_stations)

    def put_in_force(self, plan: Assignment, named_stations: tuple[str, ...]) -> Self:
        """Take a plan that has been sent. One of the transitions below follows."""
        return replace(self, plan=plan, is_given=False, named_stations=named_stations)

    def withdraw(self) -> Self:
        """Drop an announced plan that no longer holds."""
        return replace(self, plan=None, named_stations=(), forecast=None)

    def count_launches(self, count: int) -> Self:
        assert self.plan
        return replace(self, plan=self.plan.replacing(launched=count))

    def end_sequence(self) -> Self:
        """Another shift has begun, so the plan's units are built."""
        assert self.plan
        return replace(self, plan=self.plan.replacing(sequence=None, launched=0))

    def settle(self, shortfall: Shortfall | None, trouble: Trouble | None, forecast: Estimate | None) -> Self:
        """The plan holds, and nothing waits."""
        status = Planned(shortfall, trouble if shortfall else None)
        is_as_before = (status, forecast) == (self.status, self.forecast)
        return self if is_as_before else replace(self, status=status, forecast=forecast)

    def propose(self, proposal: Proposal, shortfall: Shortfall | None = None) -> Self:
        return replace(self, status=Waiting(proposal, shortfall))

    def block(self, blockage: Blockage, trouble: Trouble | None) -> Self:
        return replace(self, status=Blocked(blockage, trouble))

    def rest(self) -> Self:
        return replace(self, status=Idle())

    def look_on(self, trouble: Trouble) -> Self:
        """The plan stays, and this is what longer searches have left open."""
        assert isinstance(self.status, Planned | Blocked)
        return replace(self, status=replace(self.status, trouble=trouble))


@dataclass(frozen=True)
class Standing:
    """The results of the decisions so far."""

    running: ShiftStanding = ShiftStanding()
    coming: ShiftStanding | None = None
    """From `lead_minutes` before the next shift."""
    postponement: Postponement | None = None
    """While there is one, `coming` has not been reviewed against the latest facts."""
    similarity: float | None = None
    """Of the last published plan to the one before. None until one has been published."""
    memories: list[Memory] = field(default_factory=list)
    habits: dict[str, Habit] = field(default_factory=dict)
    """By worker, on a line that works in shifts."""
    last_station_number: int = 0
    last_worker_number: int = 0

    @property
    def plan(self) -> Assignment | None:
        """The plan in force."""
        return self.running.plan

    @property
    def proposal(self) -> Proposal | None:
        """The running shift's, or else the coming one's."""
        return self.running.proposal or (self.coming.proposal if self.coming else None)
