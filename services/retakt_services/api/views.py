"""What the API answers with, besides plans and KPIs."""

from datetime import datetime
from typing import Self

from pydantic import Field

from retakt.engine import LineSnapshot
from retakt.model.base import Attributes, Document, is_empty, is_none
from retakt.model.kpis import Kpis, LineStatus
from retakt.model.line import Line
from retakt.model.line_fields import TimeUnit
from retakt.model.outgoing import Blockage, KpiUpdate, Rejection
from retakt.model.plan import Cause, Plan
from retakt.model.plants import Loan, loan_of
from retakt.model.shifts import ScheduleEntry, WaitingChange

_OF_THE_ROSTER_OR_LINE = ("retakt.roster.changed", "retakt.line.changed")


class Receipt(Document):
    """The events are durable, and will be decided."""

    accepted: int
    repeats: list[Cause]
    """Those that are already known to be repeats, and will have no effect."""


class LineSummary(Document):
    """A line after its last decision."""

    id: str
    status: LineStatus
    version: int | None
    stale: bool
    """Whether the last plan no longer obeys the rules."""
    proposal: str | None
    """The id of the proposal that waits for approval."""
    time_unit: TimeUnit
    takt: float | None
    cycle_time: float | None
    workers_present: int | None
    workers_assigned: int
    decided: datetime

    @classmethod
    def of(cls, kpis: KpiUpdate, decided: datetime) -> Self:
        shared = {name: value for name, value in kpis if name in cls.model_fields}
        is_stale = kpis.cycle_time is None and bool(kpis.version) and kpis.status != "idle"
        return cls(id=kpis.line, stale=is_stale, decided=decided, **shared)


class AbsenceView(Document):
    worker: str
    start: datetime | None = Field(alias="from")
    """Null once it has begun."""
    until: datetime | None
    attributes: Attributes = {}


class DowntimeView(Document):
    station: str
    start: datetime | None = Field(alias="from")
    """Null once it has begun."""
    until: datetime | None
    reason: str | None


class ObservedTime(Document):
    """What the floor has shown of a task, at standard pace. The line's own time follows only a certain drift."""

    task: str
    model: str | None
    observations: int
    mean: float
    stddev: float


class LineView(LineSummary):
    """A line as the events have left it."""

    line: Line
    revision: str | None
    absent: list[str]
    absences: list[AbsenceView]
    loans: list[Loan] = Field(default=[], exclude_if=is_empty)
    """Of people whom it lends or borrows."""
    down: list[str]
    downtimes: list[DowntimeView] = Field(default=[], exclude_if=is_empty)
    """Those that have a date."""
    pending_revisions: list[Cause]
    pending_changes: list[WaitingChange] = Field(default=[], exclude_if=is_empty)
    """Of the roster and the line."""
    next_wakeup: datetime | None
    """When something with a date next falls due."""
    blocked: Blockage | None
    proposed: Plan | None
    proposal_due: datetime | None = Field(default=None, exclude_if=is_none)
    """When the proposal is published with no answer."""
    scheduled: Plan | None = Field(default=None, exclude_if=is_none)
    """The coming shift's plan, once it has been announced."""
    schedule: list[ScheduleEntry] = Field(default=[], exclude_if=is_empty)
    skipped: list[str] = Field(default=[], exclude_if=is_empty)
    """A sentence for each feature that the line has, and runs without."""
    observed: list[ObservedTime]
    rejections: list[Rejection]
    """The latest, oldest first."""

    @classmethod
    def with_snapshot(cls, summary: LineSummary, snapshot: LineSnapshot, rejections: list[Rejection]) -> Self:
        absences = [
            each.model_dump(include={"worker", "until", "attributes"}) | {"from": each.start}
            for each in snapshot.absences
        ]
        dated = [each for each in snapshot.downtimes if each.start or each.until]
        downtimes = [each.model_dump(exclude={"start", "since"}) | {"from": each.start} for each in dated]
        return cls(
            **dict(summary),
            line=snapshot.line,
            revision=snapshot.revision,
            absent=sorted(snapshot.absent),
            absences=list(map(AbsenceView.model_validate, absences)),
            loans=[loan_of(each.transfer, each.terms.until) for each in snapshot.loans],
            down=snapshot.down,
            downtimes=list(map(DowntimeView.model_validate, downtimes)),
            pending_revisions=snapshot.pending_revisions,
            pending_changes=[each for each in snapshot.agenda if each.type in _OF_THE_ROSTER_OR_LINE],
            next_wakeup=snapshot.next_wakeup,
            blocked=snapshot.running.blockage,
            proposed=snapshot.proposal,
            proposal_due=snapshot.wait.due if snapshot.wait else None,
            scheduled=snapshot.coming.announced if snapshot.coming else None,
            schedule=snapshot.schedule,
            skipped=snapshot.skipped,
            observed=[
                ObservedTime(task=task, model=model or None, observations=t.spread_count, mean=t.mean, stddev=t.stddev)
                for task, tracks in snapshot.observed.items()
                for model, t in tracks.items()
            ],
            rejections=rejections,
        )


def as_it_stands(plan: Plan, latest: KpiUpdate) -> Plan:
    """A published plan with the figures of the last decision, which may have kept it under another takt."""
    if latest.version != plan.version or latest.status == "idle":
        return plan
    if latest.cycle_time is None:
        return plan.replacing(stale=True)
    of_the_change = {"similarity", "tasks_moved", "workers_moved", "tasks_new_to_worker", "units_lost_to_learning"}
    kpis = plan.kpis.replacing(**{name: getattr(latest, name) for name in Kpis.model_fields.keys() - of_the_change})
    return plan.replacing(
        status=latest.status, takt=latest.takt, cycle_time=latest.cycle_time, shortfall=latest.shortfall, kpis=kpis
    )
