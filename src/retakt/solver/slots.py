"""The stations that a search may use, and names for the ones that it adds."""

import math
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from retakt.solver.request import SearchRequest, last_number

_MOST_SLOTS = 16_000
#: Small lines get this many spare slots in all, which is enough for every way to insert stations.
_AMPLE_SPARE = 30
#: A proof must rule out the plans that insert more. With replicas a few moves change much, so those lines get more.
_AMPLE_SPARE_WITH_REPLICAS = 56


class Slots(NamedTuple):
    names: list[str | None]
    """In flow order. None is a station that does not exist yet."""
    spare: float
    """The stations that can be inserted between two open ones. Infinite if that limits nothing."""


def lay_out(request: SearchRequest, most_stations: int, needed: int) -> Slots:
    """A line that lists no stations gets spare slots before, between and after its open ones."""
    floor = request.floor
    if floor.usable is not None:
        return Slots(list(floor.usable), math.inf)
    if request.current is None:
        return Slots([None] * most_stations, math.inf)
    in_use = {station.id for station in request.current.stations if station.tasks} - floor.down
    gaps = len(in_use) + 1
    ample = _AMPLE_SPARE_WITH_REPLICAS if floor.line.replicate_above else _AMPLE_SPARE
    spare = max(1, ample // gaps, math.ceil(3 * (min(needed, most_stations) - len(in_use)) / gaps))
    spare = min(spare, most_stations, max(1, _MOST_SLOTS // gaps - 1))
    names: list[str | None] = []
    closed = 0
    for name in (name for name in request.named_stations if name not in floor.down):
        if name in in_use:
            names += [None] * (spare - closed)
        names.append(name)
        closed = 0 if name in in_use else closed + 1
    names += [None] * max(spare - closed, most_stations - len(names) if gaps <= 3 else 0)
    return Slots(names, math.inf if spare == most_stations else spare)


def name_slots(request: SearchRequest, slots: Sequence[str | None], used: Iterable[int]) -> list[str | None]:
    """The slots' names, with the next free numbers for the new ones in use."""
    names, numbers = (
        list(slots),
        count(max(request.last_station_number, last_number("S", request.named_stations)) + 1),
    )
    for slot in sorted(used):
        names[slot] = names[slot] or f"S{next(numbers)}"
    return names


def flow_order(request: SearchRequest, names: Sequence[str | None]) -> tuple[str, ...]:
    """All named stations, with those that are down back in their places."""
    if request.floor.usable is not None:
        return ()
    order = [name for name in names if name]
    for index, name in enumerate(request.named_stations):
        if name in request.floor.down:
            order.insert(order.index(request.named_stations[index - 1]) + 1 if index else 0, name)
    return tuple(order)
