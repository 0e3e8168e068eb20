"""Each task's first and last place, given its own zone and those of the tasks before and after it."""

import numpy as np

from retakt.compiling.kernels import Flags, Ints, short_kernel
from retakt.solver.arrays import Links, Shop


def windows(before: Links, zone: Ints, barred: Flags) -> tuple[Ints, Ints]:
    """A task that has no place left gets a window at the end of the line, so that a search can still run."""
    first, last = np.zeros(len(zone), np.int64), np.full(len(zone), barred.shape[1] - 1)
    _close_in(before, zone, barred, first, last)
    return first, last


def windows_around(shop: Shop, place: Ints, is_loose: Flags) -> tuple[Ints, Ints]:
    """The windows of the loose tasks, while each of the others stays at its `place`."""
    places = shop.places
    first, last = (np.where(is_loose, end[:-1], place) for end in (places.first, places.last))
    _close_in(shop.before, np.where(is_loose, places.zone[:-1], places.zone[-1]), places.barred, first, last)
    return first, last


@short_kernel
def _close_in(before: Links, zone: Ints, barred: Flags, first: Ints, last: Ints) -> None:
    for task in range(len(zone)):
        for link in range(before.start[task], before.start[task + 1]):
            first[task] = max(first[task], first[before.items[link]])
        while first[task] < barred.shape[1] - 1 and barred[zone[task], first[task]]:
            first[task] += 1
    for task in range(len(zone) - 1, -1, -1):
        while last[task] > 0 and barred[zone[task], last[task]]:
            last[task] -= 1
        for link in range(before.start[task], before.start[task + 1]):
            last[before.items[link]] = min(last[before.items[link]], last[task])
