"""How well a line is covered against absence."""

from pydantic import Field

from retakt.model.base import Document, is_none
from retakt.model.kpis import LineStatus


class AbsenceCost(Document):
    """What the line would do without one worker."""

    worker: str
    station: str | None
    status: LineStatus
    proven: bool | None = Field(default=None, exclude_if=is_none)
    """If it would be blocked or miss the takt: whether that is certain. If not, a longer search might do better."""
    tasks_moved: int = 0
    workers_moved: int = 0
    cycle_time: float | None = None
    units_short: float | None = None
    only_they_can: list[str] = []
    """The tasks that cannot be done without them, among the people present."""


class Training(Document):
    """One skill, or one task that is now barred, for one worker."""

    worker: str
    skill: str | None = None
    level: float | None = Field(default=None, exclude_if=is_none)
    task: str | None = None
    covers: list[str]
    """The tasks that they could then do."""
    absences_covered: list[str]
    """The workers whose absence would no longer stop the line for want of a skill."""


class Cover(Document):
    line: str
    absences: list[AbsenceCost]
    """The worst first."""
    training: Training | None
    """Null if everyone present can already do everything, or no single piece of training adds a task."""
