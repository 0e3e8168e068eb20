"""How evenly work is spread. Equation numbers are those of Simaria's thesis (Aveiro, 2006)."""

import math
from collections.abc import Sequence
from operator import mul

from retakt.rules.floor import TOLERANCE


def smoothness(loads: Sequence[float]) -> float:
    """The smoothness index: sqrt(sum over stations of (largest load - load)^2)."""
    largest = max(loads)
    return math.hypot(*(largest - load for load in loads))


def balance_between(idle: Sequence[Sequence[float]], shares: Sequence[float]) -> float:
    """B_b (4.17): LL / (LL - 1) * sum over stations of (S_k / WIT - 1 / LL)^2.

    `idle[k][m]` is station k's idle time on model m, S_k its mean by `shares`, and WIT the sum of all S_k.
    """
    return _concentration([sum(_weighted(station, shares)) for station in idle])


def balance_within(idle: Sequence[Sequence[float]], shares: Sequence[float]) -> float:
    """B_w (4.18): the mean over stations of M / (M - 1) * sum over models of (q_m s_km / S_k - 1 / M)^2.

    Stations with no idle time are left out, as the thesis prescribes.
    """
    stations = [parts for station in idle if sum(parts := _weighted(station, shares)) > TOLERANCE]
    return sum(map(_concentration, stations)) / len(stations) if stations else 0.0


def _weighted(idle: Sequence[float], shares: Sequence[float]) -> list[float]:
    return list(map(mul, shares, idle))


def _concentration(parts: Sequence[float]) -> float:
    """0 when the parts are equal, and 1 when one holds the whole."""
    count, whole = len(parts), sum(parts)
    if count < 2 or whole <= TOLERANCE:
        return 0.0
    return count / (count - 1) * (math.dist(parts, [whole / count] * count) / whole) ** 2
