"""A set of small integers to draw from at random. Whoever draws a member that no longer belongs drops it."""

import numpy as np

from retakt.compiling.kernels import Flags, Ints, inline
from retakt.compiling.structs import Struct


class Watchlist(Struct):
    items: Ints
    listed: Flags
    count: int = 0


def new_watchlist(size: int) -> Watchlist:
    return Watchlist(items=np.zeros(size, np.int64), listed=np.zeros(size, np.bool_))


@inline
def watch(watchlist: Watchlist, item: int) -> None:
    if not watchlist.listed[item]:
        watchlist.items[watchlist.count], watchlist.listed[item] = item, True
        watchlist.count += 1


@inline
def drop(watchlist: Watchlist, index: int) -> None:
    watchlist.count -= 1
    watchlist.listed[watchlist.items[index]] = False
    watchlist.items[index] = watchlist.items[watchlist.count]
