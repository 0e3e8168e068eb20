"""A plant: how its lines stand, the loans that would help, and the training that would."""

from datetime import datetime

from pydantic import Field

from retakt.model.base import Document, is_none
from retakt.model.events import Event
from retakt.model.kpis import LineStatus
from retakt.model.loans import Transfer


class Loan(Document):
    worker: str
    origin: str | None = Field(alias="from")
    """Null for a floater."""
    to: str
    until: datetime


def loan_of(transfer: Transfer, until: datetime) -> Loan:
    origin = None if transfer.is_floater else transfer.lender
    return Loan.model_validate({"worker": transfer.person.id, "from": origin, "to": transfer.borrower, "until": until})


class LineStaffing(Document):
    """One line in the shift, before any new loan."""

    line: str
    priority: float
    status: LineStatus
    units: float
    """Its demand. With only a takt, it is what that gives in the shift."""
    units_short: float
    absent: list[str]
    spare: list[str]
    """Present, and with no place in the plan."""


class Plant(Document):
    plant: str
    lines: list[LineStaffing]
    floaters: list[str]
    """Those who are present and not lent."""
    loans_in_force: list[Loan]
    listed_twice: list[str]
    """People on the rosters of several lines. They are never lent."""

    @property
    def units_short(self) -> float:
        return sum(line.units_short for line in self.lines)


class Effect(Document):
    """What the loans are expected to do to a line."""

    line: str
    units_short: float
    tasks_moved: int
    workers_moved: int


class Staffing(Plant):
    """The loans that lose the fewest units, by priority, and then disturb the fewest people and tasks."""

    start: datetime | None
    """Of the coming shift, if the advice is for that."""
    loans: list[Loan]
    units_short_before: float
    units_short_after: float
    effects: list[Effect]
    events: list[Event]
    """They carry the loans out."""


class PlannedTraining(Document):
    worker: str
    line: str | None
    """Null for a floater."""
    skill: str
    level: float | None = Field(default=None, exclude_if=is_none)
    units_saved: float
    """In an average shift, by priority, after the trainings before it."""


class TrainingPlan(Document):
    """An estimate from the skills that each station needs. It does not count what moving tasks would save."""

    plant: str
    absence_rate: float
    expected_units_short: float
    """In an average shift, by priority, with loans and with no training."""
    trainings: list[PlannedTraining]
