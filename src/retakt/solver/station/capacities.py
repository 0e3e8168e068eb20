"""Running sums of what tasks use. Each argument is a row with an entry for every capacity."""

from retakt.compiling.kernels import Ints, inline


@inline
def count_uses(used: Ints, uses: Ints, sign: int) -> None:
    """Add a task's uses (+1), or take them out (-1)."""
    for capacity in range(len(used)):
        used[capacity] += sign * uses[capacity]


@inline
def has_room(used: Ints, uses: Ints, limits: Ints) -> bool:
    is_within = True
    for capacity in range(len(used)):
        is_within &= used[capacity] + uses[capacity] <= limits[capacity]
    return is_within
