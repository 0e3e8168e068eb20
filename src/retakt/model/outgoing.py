"""Outgoing events, and the data of each type."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from retakt.model.base import TOLERANTLY, Document, is_none
from retakt.model.faults import Fault
from retakt.model.kpis import Kpis
from retakt.model.plan import Cause, Plan
from retakt.model.remedies import Remedy
from retakt.model.shifts import Progress, Shifts

RejectionCode = Literal["malformed", "unknown_line", "invalid", "outdated", "failed"]


class Blockage(Document):
    """No plan was found that obeys the hard rules."""

    line: str
    caused_by: list[Cause]
    message: str
    reasons: list[Fault]
    proven: bool
    """False if the search ran out of time, so that a plan may still exist."""
    stale_version: int | None
    """The last plan, which no longer holds."""
    remedies: list[Remedy] | None = Field(default=None, exclude_if=is_none)
    """The smallest first, if the policy asks for them."""


class Origin(Document):
    """Where in Kafka a message stood."""

    topic: str
    partition: int
    offset: int


class Rejection(Document):
    """An event that changed nothing, and why."""

    code: RejectionCode
    reason: str
    event: Any
    """The event; as text if it was not JSON. Of a very large one, only the envelope or the beginning."""
    origin: Origin | None = None


class Totals(Document):
    """Counts over a line's life."""

    events: int = 0
    tasks_moved: int = 0


class KpiUpdate(Kpis):
    """A line's figures after a decision. Moves are those of this decision."""

    line: str
    version: int | None
    """The plan in force. Null if there has never been one."""
    caused_by: list[Cause]
    proposal: str | None = None
    """The id of the proposal that waits for approval."""
    plan_similarity: float | None
    """The similarity of the plan in force to the one before it."""
    seconds: float
    """How long the decision took."""
    searched: bool
    """False if the plan absorbed the change, or a rule blocked the line outright."""
    totals: Totals
    shifts: Shifts | None = Field(default=None, exclude_if=is_none)
    """Only on a line whose shifts have ends."""
    progress: Progress | None = Field(default=None, exclude_if=is_none)
    """Only after `units.built`, until its shift ends."""


class Removal(Document):
    """A retired line is gone."""

    line: str
    caused_by: list[Cause]


class Withdrawal(Document):
    """The plan that was announced for a shift will not be put in force."""

    line: str
    caused_by: list[Cause]
    effective: datetime
    """The start of that shift."""
    reason: str


class _Envelope(Document):
    specversion: Literal["1.0"] = "1.0"
    id: str
    source: str = "retakt"
    subject: str | None = Field(default=None, exclude_if=lambda subject: subject is None)
    time: datetime
    datacontenttype: Literal["application/json"] = "application/json"
    receivedtime: datetime | None = Field(default=None, exclude_if=lambda time: time is None)
    """When the service got the first of the events that this one answers."""
    traceparent: str | None = Field(default=None, exclude_if=is_none)
    """That of the last of those events that has one."""


class PlanPublished(_Envelope):
    """An assignment changed."""

    type: Literal["retakt.plan.published"] = "retakt.plan.published"
    data: Plan


class PlanProposed(_Envelope):
    """A plan has more moves than the policy lets through, and waits for approval."""

    type: Literal["retakt.plan.proposed"] = "retakt.plan.proposed"
    data: Plan


class PlanScheduled(_Envelope):
    """The plan for the coming shift. It is published at `effective`, unless another takes its place."""

    type: Literal["retakt.plan.scheduled"] = "retakt.plan.scheduled"
    data: Plan


class PlanWithdrawn(_Envelope):
    """An announced plan no longer holds, and no other takes its place. Only a line that asks for it sends this."""

    type: Literal["retakt.plan.withdrawn"] = "retakt.plan.withdrawn"
    data: Withdrawal


class KpisUpdated(_Envelope):
    """A decision was made, whether or not the plan changed."""

    type: Literal["retakt.kpis.updated"] = "retakt.kpis.updated"
    data: KpiUpdate


class LineBlocked(_Envelope):
    """No plan was found that obeys the hard rules."""

    type: Literal["retakt.line.blocked"] = "retakt.line.blocked"
    data: Blockage


class EventRejected(_Envelope):
    """An event could not be used."""

    type: Literal["retakt.event.rejected"] = "retakt.event.rejected"
    data: Rejection


class LineRemoved(_Envelope):
    """A line was retired."""

    type: Literal["retakt.line.removed"] = "retakt.line.removed"
    data: Removal


class UnknownEvent(_Envelope):
    """An event of a type that a later release has added."""

    type: str


Outgoing = (
    PlanPublished
    | PlanProposed
    | PlanScheduled
    | PlanWithdrawn
    | KpisUpdated
    | LineBlocked
    | EventRejected
    | LineRemoved
)

OUTGOING: TypeAdapter[Outgoing] = TypeAdapter(
    Annotated[Outgoing, Field(discriminator="type")], config={"defer_build": True}
)


def read_outgoing(text: bytes) -> Outgoing | UnknownEvent:
    """Read an event of this release or a later one. Raises `ValidationError`."""
    try:
        return OUTGOING.validate_json(text, **TOLERANTLY)
    except ValidationError as error:
        if error.errors()[0]["type"] != "union_tag_invalid":
            raise
    return UnknownEvent.read_tolerantly(text)
