"""Telling a drift in task times from noise.

Every observation updates a task's estimate. The times that the plan is made with change only on strong evidence,
because at a full station the smallest change would set off a rebalance. The evidence is any of:

- a CUSUM test (Page, 1954) for a rise of 15% in one task, or in all the tasks of one station;
- a long-run mean that is six standard errors from the planned time, which catches small drifts and falls.

An observation far from the mean is an outlier and is dropped, unless the one before was too.
"""

import math
from dataclasses import dataclass

_RISE = 0.15
#: The log of the odds for a rise. Noise alone gets there less than once in 500 million observations.
_CONVINCING = 20.0
_STANDARD_ERRORS = 6.0
_OUTLYING = 3.5
#: The estimates weigh about this many observations.
_MEMORY = 500
#: A spread, declared or else assumed, counts as this many observations.
_PRIOR_WEIGHT, _ASSUMED_VARIATION, _LEAST_VARIATION = 8, 0.2, 0.02


@dataclass
class Evidence:
    """A CUSUM, and the observed and planned time since it was last at zero."""

    odds: float = 0.0
    observed: float = 0.0
    planned: float = 0.0

    def copy(self) -> "Evidence":
        return Evidence(self.odds, self.observed, self.planned)

    def add(self, odds: float, observed: float, planned: float) -> None:
        self.odds = max(0.0, self.odds + odds)
        self.observed, self.planned = (self.observed + observed, self.planned + planned) if self.odds else (0.0, 0.0)

    @property
    def ratio(self) -> float | None:
        """By how much times have risen, once that is certain."""
        return self.observed / self.planned if self.odds > _CONVINCING else None


@dataclass
class Track:
    """What has been seen of one task on one model, at standard pace."""

    planned: float
    mean: float
    variance: float
    evidence: Evidence
    count: int = 0
    """Observations since the planned time was set."""
    spread_count: int = 0
    streak: int = 0
    """Outliers in a row, above the mean if positive."""

    @classmethod
    def of(cls, planned: float, variation: float) -> "Track":
        return cls(planned, planned, (planned * (variation or _ASSUMED_VARIATION)) ** 2, Evidence())

    def copy(self) -> "Track":
        evidence = self.evidence.copy()
        return Track(self.planned, self.mean, self.variance, evidence, self.count, self.spread_count, self.streak)

    @property
    def stddev(self) -> float:
        return math.sqrt(self.variance)

    def observe(self, time: float, station: Evidence) -> None:
        scale = max(self.stddev, _LEAST_VARIATION * self.planned)
        side = int(math.copysign(abs(time - self.mean) > _OUTLYING * scale, time - self.mean))
        self.streak = self.streak + side if side * self.streak > 0 else side
        if abs(self.streak) == 1:
            return
        bounded = self.mean + side * _OUTLYING * scale if side else time
        shift, z = min(2.0, _RISE * self.planned / scale), min(3.0, (bounded - self.planned) / scale)
        for evidence in (self.evidence, station):
            evidence.add(shift * (max(-3.0, z) - shift / 2), time, self.planned)
        self.count, self.spread_count = self.count + 1, self.spread_count + 1
        deviation = bounded - self.mean
        self.mean += deviation / min(self.count + 1, _MEMORY)
        self.variance += (deviation * (bounded - self.mean) - self.variance) / min(
            self.spread_count + _PRIOR_WEIGHT, _MEMORY
        )

    @property
    def new_time(self) -> float | None:
        """The time to plan with, if the old one is certainly wrong."""
        if ratio := self.evidence.ratio:
            return self.planned * ratio
        error = self.stddev / math.sqrt(min(max(1, self.count), 2 * _MEMORY))
        is_off = abs(self.mean - self.planned) > max(_STANDARD_ERRORS * error, 0.01 * self.planned)
        if not is_off or self.count < 10:
            return None
        return self.mean + (self.mean - self.planned) / self.count  # The planned time was the first observation.

    def spread_is_news(self, declared: float) -> bool:
        count = min(self.spread_count, _MEMORY)
        if count < 30 or not declared:
            return count >= 30
        return abs(math.log(max(self.stddev, _LEAST_VARIATION * self.planned / 2) / declared)) > max(
            0.3, 8 / math.sqrt(count)
        )

    def replan(self, time: float) -> None:
        self.planned = self.mean = time
        self.count, self.streak, self.evidence = 0, 0, Evidence()
