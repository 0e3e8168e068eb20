"""Who stands where in each period of a shift."""

from retakt.model.assignment import Assignment
from retakt.model.base import Document


class Turns(Document):
    """One person's shift."""

    worker: str
    stations: list[str]
    """One for each period."""
    used: float | None
    """Their mean use of the capacity. Null if none is evened out."""
    used_before: float | None
    """The same with no rotation."""
    practises: list[str]
    """The skills that their stations need."""


class Rotation(Document):
    """Tasks stay where they are, and each period obeys the rules at the plan's pace."""

    line: str
    capacity: str | None
    """The one that is evened out."""
    periods: list[Assignment]
    people: list[Turns]
    optimal: bool
