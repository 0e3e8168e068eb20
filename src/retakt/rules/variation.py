"""How much task times scatter, and the time to keep in hand for that."""

import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import NamedTuple

from retakt.model.parts import Task

NORMAL = NormalDist()


def safety_factor(confidence: float | None) -> float:
    return NORMAL.inv_cdf(confidence) if confidence and confidence > 0.5 else 0.0


def relative_reserve(task: Task, model: str, confidence: float | None) -> float:
    """How far above its mean, as a share of it, a task alone ends with this confidence.

    It is never less than for a normal time. Reserves add in squares: that is exact for normal times, and errs
    on the safe side for skewed ones, whose sum is less skewed than its parts.
    """
    z, variation = safety_factor(confidence), task.variation(model)
    if not (z and variation and confidence):
        return 0.0
    match task.distribution:
        case "lognormal":
            shape = math.log1p(variation**2)
            return max(z * variation, math.expm1(z * math.sqrt(shape) - shape / 2))
        case "triangular":
            return variation * max(z, math.sqrt(6) * (1 - math.sqrt(2 * (1 - confidence))))
    return z * variation


def skewness(task: Task, model: str) -> float:
    variation = task.variation(model)
    return variation * (3 + variation**2) if task.distribution == "lognormal" else 0.0


class Moments(NamedTuple):
    """A random time, by its first three cumulants."""

    mean: float = 0.0
    variance: float = 0.0
    third: float = 0.0

    def plus(self, other: "Moments") -> "Moments":
        return Moments(self.mean + other.mean, self.variance + other.variance, self.third + other.third)

    def chance_within(self, limit: float) -> float:
        """Normal, with Wilson and Hilferty's (1931) cube root for any skewness."""
        if self.variance < 1e-18:
            return float(self.mean <= limit + 1e-6)
        z, skew = (limit - self.mean) / math.sqrt(self.variance), self.third / self.variance**1.5
        if skew > 1e-6:
            z = 6 / skew * (math.cbrt(1 + skew * z / 2) - 1) + skew / 6
        return NORMAL.cdf(z)


def latest(times: Iterable[Moments], z: float = 0.0) -> Moments:
    """The last of several independent normal times, taken as normal again (Clark, 1961). The later ones go first.

    That time is skewed. With `z`, its spread is widened until `z` of them reach its true quantile.
    """
    first, *others = sorted(times, reverse=True) or [Moments()]
    for other in others:
        if (width := math.sqrt(first.variance + other.variance)) > 1e-9:
            lead = first.mean - other.mean
            ahead, density = NORMAL.cdf(lead / width), NORMAL.pdf(lead / width)
            gain = lead * ahead + width * density
            square = (lead**2 + first.variance) * ahead + other.variance * (1 - ahead) + lead * width * density
            tail = max(0.0, _quantile_of_last(first, other, z) - other.mean - gain) / z if z else 0.0
            first = Moments(other.mean + gain, max(tail**2, square - gain**2))
    return first


def _quantile_of_last(one: Moments, other: Moments, z: float) -> float:
    both = [Moments(one.mean, one.variance), Moments(other.mean, other.variance)]
    low, high = (max(each.mean + reach * math.sqrt(each.variance) for each in both) for reach in (z, z + 0.6))
    for _ in range(24):
        middle = (low + high) / 2
        is_enough = math.prod(each.chance_within(middle) for each in both) >= NORMAL.cdf(z)
        low, high = (low, middle) if is_enough else (middle, high)
    return low
