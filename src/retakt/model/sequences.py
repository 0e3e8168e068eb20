"""A launch sequence, and how the workers fare with it."""

from collections.abc import Iterator

from retakt.model import limits
from retakt.model.base import Document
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


def why_not_sequenced(line: LineFields) -> Iterator[str]:
    """The reasons why a sequence has no meaning on this line."""
    if line.layout == "u":
        yield "on a U-line a worker has two units at once, so there is no window to drift in"
    if line.max_stations_per_worker > 1:
        yield "a worker who covers several stations has several units at once"
    if not line.demand:
        yield 'a sequence orders the units of a "demand", and the line has none'
    elif not 1 <= round(line.demand.total) <= limits.UNITS:
        yield f"a sequence has from 1 to {limits.UNITS:,} units"
