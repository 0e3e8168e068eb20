"""Random numbers for kernels: Marsaglia's xorshift, scrambled by a multiplication (Vigna, 2016)."""

import numpy as np
from numpy.typing import NDArray

from retakt.compiling.kernels import inline

Dice = NDArray[np.uint64]


def new_dice(rng: np.random.Generator) -> Dice:
    return rng.integers(1, 2**63, 1, dtype=np.uint64)


@inline
def _roll(dice: Dice) -> int:
    """32 random bits."""
    state = dice[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    dice[0] = state
    return np.int64((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def below(dice: Dice, limit: int) -> int:
    """An integer from 0 up to, but not including, `limit`."""
    return (_roll(dice) * limit) >> 32


@inline
def uniform(dice: Dice) -> float:
    """A number strictly between 0 and 1."""
    return (_roll(dice) + 0.5) * 2.0**-32
