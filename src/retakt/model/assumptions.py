"""What the precedences that nobody has confirmed cost."""

from retakt.model.base import Document


class Saving(Document):
    """What a search gained when `task` no longer had to follow `after`."""

    task: str
    after: str
    workers: int
    """Fewer workers at the takt."""
    cycle_time: float
    """A shorter cycle for the same crew."""


class Assumptions(Document):
    line: str
    assumed: int
    """Direct precedences that are not confirmed."""
    tried: int
    """Those that there was time for. Each is dropped alone, so their savings do not add up."""
    workers: int
    cycle_time: float
    """The shortest found for that crew, with every precedence."""
    savings: list[Saving]
    """The largest first."""
