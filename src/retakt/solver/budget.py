"""How long a search may go on: by the clock, or by work done, which repeats exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from retakt.model.policy import Policy

Clock = Callable[[], float]

#: Searches count their work in steps. One step is about one annealing move.
STEPS_PER_SECOND = 10_000_000
#: A million of the policy's `iterations` take about a second.
STEPS_PER_ITERATION = 10


class _Odometer:
    """A clock that only work advances. It still consults the real one, which may interrupt by raising."""

    def __init__(self, real: Clock) -> None:
        self.steps, self._real = 0, real

    def __call__(self) -> float:
        self._real()
        return self.steps / STEPS_PER_SECOND


@dataclass(frozen=True)
class Budget:
    """A deadline on some clock."""

    clock: Clock
    deadline: float

    @classmethod
    def of(cls, policy: Policy, clock: Clock, started: float) -> Self:
        if policy.iterations is None:
            return cls(clock, started + policy.time_limit)
        return cls(_Odometer(clock), policy.iterations * STEPS_PER_ITERATION / STEPS_PER_SECOND)

    @property
    def repeatable(self) -> bool:
        return isinstance(self.clock, _Odometer)

    @property
    def left(self) -> float:
        return max(0.0, self.deadline - self.clock())

    @property
    def spent(self) -> bool:
        return self.clock() >= self.deadline

    def charge(self, steps: int) -> None:
        if isinstance(self.clock, _Odometer):
            self.clock.steps += steps

    def share(self, fraction: float, at_most: float = float("inf")) -> "Budget":
        """A fraction of what is left."""
        return Budget(self.clock, self.clock() + min(fraction * self.left, at_most))

    def until(self, done: Callable[[], bool]) -> "Budget":
        """This budget, which also ends when another thread makes `done` true. It then stays spent."""
        has_ended = False

        def clock() -> float:
            nonlocal has_ended
            has_ended = has_ended or done()
            return math.inf if has_ended else self.clock()

        return self if self.repeatable else Budget(clock, self.deadline)

    def at_least(self, seconds: float) -> "Budget":
        return self if self.repeatable else Budget(self.clock, max(self.deadline, self.clock() + seconds))

    def for_work(self, steps: int) -> "Budget":
        """A budget for this much work, however long it takes. This one's clock can still interrupt it."""
        return Budget(_Odometer(self.clock), steps / STEPS_PER_SECOND)

    def less(self, seconds: float) -> "Budget":
        """This budget, keeping wall time in hand for what follows the search."""
        return self if self.repeatable else Budget(self.clock, self.deadline - seconds)
