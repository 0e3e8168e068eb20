"""Random numbers that depend only on what they are for, so that two plans meet the same luck."""

import math

import numpy as np

from retakt.compiling.kernels import inline

NORMAL, LOGNORMAL, TRIANGULAR = 0, 1, 2


@inline
def branch(key: int, number: int) -> int:
    """The key of one part of something: the output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = np.uint64(key) + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline
def fraction(key: int, half: int) -> float:
    """A key holds two numbers strictly between 0 and 1."""
    return ((key >> 32 * half & 0xFFFFFFFF) + 0.5) * 2.0**-32


@inline
def relative_time(key: int, distribution: int, variation: float) -> float:
    """A time of mean 1 and this standard deviation. One that would be negative is 0."""
    if variation == 0:
        return 1.0
    if distribution == TRIANGULAR:
        return max(0.0, 1 + variation * math.sqrt(6) * (fraction(key, 0) - fraction(key, 1)))
    z = math.sqrt(-2 * math.log(fraction(key, 0))) * math.cos(2 * math.pi * fraction(key, 1))
    if distribution == NORMAL:
        return max(0.0, 1 + variation * z)
    shape = math.log1p(variation * variation)
    return math.exp(math.sqrt(shape) * z - shape / 2)
