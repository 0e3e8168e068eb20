"""What the beam asks of a way to find prices."""

from typing import NamedTuple, Protocol

from retakt.compiling.kernels import Floats
from retakt.solver.parallel import Work


class Quote(NamedTuple):
    """Prices, in cycles."""

    of_task: Floats
    of_kind: Floats


class Pricing(Protocol):
    def improve(self, cycle: float, workers: int, steps: float) -> Work:
        """Adjust the prices for about `steps`, for a line of so many workers at this cycle."""

    def quote(self, cycle: float, workers: int) -> Quote | None:
        """Return the prices, or None if they have not yet settled."""
