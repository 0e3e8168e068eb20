"""Times and costs as integers, so that sums are exact."""

import math
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.rules.floor import TOLERANCE

#: More than any load, and still safe to add to.
UNLIMITED = 2**58
_MOST_TICKS = 1e14

#: Costs count in thousandths. The bits below break ties, such as between moves that the policy makes free.
TIE_BITS = 18
TASK_TIE = 8
_COST_STEPS = 1000

_Ticks = TypeVar("_Ticks", int, Ints)


@dataclass(frozen=True)
class Scale:
    """Ticks in one unit of the line's time."""

    ticks: float

    @classmethod
    def fitting(cls, times: Floats, total: float) -> Self:
        """The least power of ten that makes every time whole, or else the largest that cannot overflow."""
        distinct = np.unique(times)
        finest = min(9, math.floor(math.log10(_MOST_TICKS / max(total, 1))))
        for scale in (10.0**power for power in range(finest)):
            if np.abs(distinct * scale - np.rint(distinct * scale)).max() <= min(1e-4, 1e-10 * scale):
                return cls(scale)
        return cls(10.0**finest)

    @classmethod
    def for_squares(cls, total: float) -> Self:
        """The largest power of ten at which the square of the total cannot overflow."""
        return cls(10.0 ** min(9, math.floor(math.log10(1e9 / max(total, 1)))))

    def of_work(self, times: Floats) -> Ints:
        """Rounded up, so that what fits in ticks fits in time."""
        return np.ceil(times * self.ticks - min(1e-3, 1e-8 * self.ticks)).astype(np.int64, order="C")

    def of_cycle(self, time: float) -> float:
        return (time + TOLERANCE / 2) * self.ticks

    def time(self, ticks: float) -> float:
        return ticks / self.ticks


def max_loads(cycle: float, most_replicas: int) -> Ints:
    """The load that fits in a cycle, by number of replicas: the largest whole load with load / r <= cycle."""
    if cycle * most_replicas >= UNLIMITED:
        return np.full(most_replicas + 1, UNLIMITED)
    nearest = [round(cycle * r) for r in range(1, most_replicas + 1)]
    return np.array([0, *(load - (load / r > cycle) for r, load in enumerate(nearest, 1))], np.int64)


def cycle_below(cycle: float, most_replicas: int) -> float:
    """The longest cycle that a plan can have and that is shorter than this one."""
    under = max_loads(math.nextafter(cycle, -math.inf), most_replicas)
    return max(int(under[r]) / r for r in range(1, most_replicas + 1))


def cycle_above(cycle: float, most_replicas: int) -> float:
    """The shortest cycle that a plan can have and that is longer than this one."""
    if math.isinf(cycle):
        return cycle
    fitting = max_loads(cycle, most_replicas)
    return min((int(fitting[r]) + 1) / r for r in range(1, most_replicas + 1))


def cost_ticks(cost: float) -> int:
    return round(cost * _COST_STEPS) << TIE_BITS


def without_ties(ticks: _Ticks) -> _Ticks:
    return ticks >> TIE_BITS << TIE_BITS


def with_any_ties(ticks: int) -> int:
    """The highest cost that differs from this one in its tie-breaks alone."""
    return ticks | (1 << TIE_BITS) - 1


def cost_of(ticks: int) -> float:
    return (ticks >> TIE_BITS) / _COST_STEPS
