"""Shifts with a date: what a schedule says of them, and what is expected of them."""

from datetime import datetime
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from retakt.model.base import Document, Flag, Id, Moment, is_empty, is_none
from retakt.model.calendar import DAY
from retakt.model.certificates import Certificate
from retakt.model.errors import InvalidInput
from retakt.model.kpis import LineStatus
from retakt.model.line_fields import TimeUnit
from retakt.model.parts import Demand, Launches, Names, TaskTime, Worker, check_order
from retakt.model.remedies import Remedy

Which = Literal["running", "coming"]
#: A number, or one for each model, with the bounds of a task's time.
Units = TaskTime
#: The fields of an entry that say who works, and until when.
DETAILS = ("crew", "end", "workers")


class ScheduleEntry(Document):
    """What one shift is to build."""

    start: Moment
    units: Units | None = None
    """Of each model, or one number that is shared out as the line's demand is. With none, the shift is idle."""
    sequence: Launches | None = Field(default=None, exclude_if=is_none)
    """The order of those units, where the MES fixes it."""
    crew: Id | None = None
    """In place of the calendar's."""
    end: Moment | None = None
    """In place of the calendar's. A shift that the calendar does not have needs one."""
    workers: Names = Field(default=[], exclude_if=is_empty)
    """They work this shift too, whatever their crew."""
    keep_units: Flag = False
    """Change only the other fields that are given. A shift that had no entry follows the line's own demand."""
    reset: Flag = False
    """Remove the entry, so that the calendar holds again."""

    @property
    def states_units(self) -> bool:
        return not (self.keep_units or self.reset)

    @property
    def is_idle(self) -> bool:
        return self.states_units and not (any(self.units.values()) if isinstance(self.units, dict) else self.units)

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        has_units = self.units is not None or self.sequence
        if self.reset and (has_units or self.keep_units or any(getattr(self, name) for name in DETAILS)):
            raise InvalidInput.at("reset", 'removes the entry, so give only its "start"')
        if self.keep_units and has_units:
            raise InvalidInput.at("keep_units", 'cannot be combined with "units" or a "sequence"')
        return self

    @model_validator(mode="after")
    def _ends_within_a_day(self) -> Self:
        if self.end and not self.start < self.end <= self.start + DAY:
            raise InvalidInput.at("end", 'should be later than "start", by at most 24 hours')
        check_order(self.sequence, self.units if isinstance(self.units, dict) else {})
        return self


class WaitingChange(Document):
    """An event that waits for its date."""

    source: str
    id: str
    type: str
    effective: datetime
    what: str
    """In a supervisor's words."""


class DatedShift(Document):
    """One shift, as the calendar and the schedule have it. Its times have the offset of the calendar's zone."""

    name: str | None = None
    start: datetime
    end: datetime
    crew: str | None = None
    demand: Demand | None = None
    """Null if the schedule gives none, so that the line's own holds."""
    is_idle: bool = False
    workers: list[str] = Field(default=[], exclude_if=is_empty)
    """Those who work it besides its crew."""

    def is_worked_by(self, worker: Worker) -> bool:
        return self.crew is None or worker.crew in (None, self.crew) or worker.id in self.workers

    @property
    def label(self) -> str:
        """Such as "Thursday's late shift", or "Thursday's shift 2"."""
        name = self.name or f"{self.start:%H:%M}"
        if "shift" not in name.lower():
            name = f"shift {name}" if name.isdigit() or len(name) == 1 else f"{name} shift"
        return f"{self.start:%A}'s {name}"


class ComingShift(DatedShift):
    """The next shift, from `lead_minutes` before its start."""

    status: LineStatus
    message: str | None = Field(default=None, exclude_if=is_none)
    """Why it is blocked."""


class Shifts(Document):
    """Where a line stands in its shifts."""

    running: DatedShift | None
    """Null between shifts, and in an idle one."""
    coming: ComingShift | None


class Progress(Document):
    """The running shift's output, at its last count."""

    counted: datetime
    built: int
    planned: float | None = None
    """What the shift's own takt gives by then. Null on a line with no shifts, or no takt."""
    units: float | None = None
    """The same by the shift's end."""


class ShiftOutlook(DatedShift):
    """What is expected of one shift. If something changes during it, the figures are of its worst part."""

    status: LineStatus
    takt: float | None = None
    cycle_time: float | None = None
    workers_present: int | None = None
    workers_assigned: int = 0
    tasks_moved: int = 0
    workers_moved: int = 0
    needs_approval: bool = False
    trouble: str | None = None
    """In a supervisor's words."""
    proven: bool | None = None
    """Whether that trouble is certain. If not, a longer search may find a way."""
    remedies: list[Remedy] = []
    certificates: list[Certificate] = Field(default=[], exclude_if=is_empty)
    """Those whose end is the cause."""
    cause: str = Field(default="", exclude=True)
    """The first part of `trouble`: what is special about this shift."""
    units_short: int | None = Field(default=None, exclude=True)


class RepeatedTrouble(NamedTuple):
    cause: str
    shifts: list[ShiftOutlook]
    worst: list[ShiftOutlook]
    """One shift of each crew, as a remedy may help only that crew."""

    @property
    def when(self) -> str:
        first = self.shifts[0].label
        return first if len(self.shifts) == 1 else f"{len(self.shifts)} shifts, from {first}"

    def heading_of(self, worst: ShiftOutlook) -> str:
        """Empty if only one shift has the trouble."""
        whose = f"Crew {worst.crew}, at" if worst.crew else "At"
        return f"{whose} its worst in {worst.label}." if len(self.shifts) > 1 else ""


class Outlook(Document):
    """The coming shifts, if no further event arrives and every proposal is approved."""

    line: str
    time_unit: TimeUnit
    shifts: list[ShiftOutlook]

    @property
    def troubles(self) -> list[RepeatedTrouble]:
        """Each once, with the shifts that have it."""
        groups: dict[tuple[str, str], list[ShiftOutlook]] = {}
        for shift in (shift for shift in self.shifts if shift.trouble):
            groups.setdefault((shift.status, shift.cause), []).append(shift)
        return [RepeatedTrouble(cause, shifts, _worst_of_each_crew(shifts)) for (_, cause), shifts in groups.items()]


def _worst_of_each_crew(shifts: list[ShiftOutlook]) -> list[ShiftOutlook]:
    worst = []
    for crew in dict.fromkeys(shift.crew for shift in shifts):
        own = (shift for shift in shifts if shift.crew == crew)
        worst.append(max(own, key=lambda shift: (bool(shift.remedies), shift.units_short or 0)))
    return worst
