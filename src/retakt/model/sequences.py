"""A launch sequence, and how the workers fare with it."""

from collections.abc import Iterator

from retakt.model import limits
from retakt.model.base import Document
from retakt.model.features import reasons_against
from retakt.model.line_fields import LineFields, TimeUnit


class Help(Document):
    """Work on one unit that its worker has no time for."""

    unit: int
    """Counted from 1."""
    model: str
    station: str
    workers: list[str]
    at: float
    """When the unit leaves their reach, from the time at which the first unit reaches that station."""
    overload: float


class Sequencing(Document):
    line: str
    time_unit: TimeUnit
    takt: float
    sequence: list[str]
    """The model of each unit."""
    is_fixed: bool
    """Whether the MES has given it."""
    launched: int
    overload: float
    overload_ratio: float
    """As a share of all work."""
    bound: float
    """No sequence has less overload on this plan."""
    unevenness: float
    """The mean over the units of the squared distance between each model's count so far and its share."""
    help: list[Help]


def why_not_sequenced(line: LineFields) -> list[str]:
    """Return the reasons why the units of this line cannot be put in order."""
    reasons = reasons_against(line, "fixed order")
    return reasons + list(too_many_or_too_few_units(line))


def too_many_or_too_few_units(line: LineFields) -> Iterator[str]:
    if line.demand and not 1 <= round(line.demand.total) <= limits.UNITS:
        yield f"a sequence has from 1 to {limits.UNITS:,} units"
