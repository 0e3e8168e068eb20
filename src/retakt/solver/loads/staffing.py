"""Matching people to seats at the least cost, chains of replacements included (Kuhn, 1955; Munkres, 1957)."""

import math

import numpy as np

from retakt.compiling.kernels import Flags, Floats, Ints, inline, routine, short_kernel
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop, slot_of, wage
from retakt.solver.station.capacities import count_uses

#: In moved tasks: a worker who changes slot, and one who stands where the rules leave no room for them.
_CHANGE, _FORBIDDEN = 0.9, 1e4


class Staffing(Struct, constant=True):
    """Scratch space. Seats are numbered slot by slot."""

    may_stand: Flags
    """By kind of worker and slot."""
    unfit: Floats
    """By slot and kind: what it costs that they cannot do some of its tasks."""
    used: Ints
    """By slot and capacity."""
    slot: Ints
    """Each seat's slot."""
    seat: Ints
    """Each worker's seat."""
    seat_price: Floats
    worker_price: Floats
    distance: Floats
    previous: Ints
    """On the shortest path to a worker: who leaves the seat that this one would take."""
    is_reached: Flags


def new_staffing(shop: Shop, may_stand: Flags) -> Staffing:
    workers = len(shop.crew.kind)
    slot, seat, previous = np.zeros((3, workers), np.int64)
    seat_price, worker_price, distance = np.zeros((3, workers))
    return Staffing(
        may_stand=may_stand,
        unfit=np.zeros((shop.places.slots, len(may_stand))),
        used=np.zeros((shop.places.slots, shop.capacities.count), np.int64),
        slot=slot,
        seat=seat,
        seat_price=seat_price,
        worker_price=worker_price,
        distance=distance,
        previous=previous,
        is_reached=np.zeros(workers, np.bool_),
    )


@short_kernel
def match(shop: Shop, staffing: Staffing, seats: Ints, place: Ints, post: Ints) -> None:
    """Change `post` to fill each slot's `seats`, so that few tasks lack an able worker and few workers move."""
    for slot in range(len(seats)):
        for kind in range(len(staffing.may_stand)):
            staffing.unfit[slot, kind] = 0.0 if staffing.may_stand[kind, slot] else _FORBIDDEN
    for task in range(shop.tasks):
        for kind in range(len(staffing.may_stand)):
            staffing.unfit[slot_of(shop, place[task]), kind] += shop.crew.unable[kind, task]
    if shop.capacities.count:
        _count_overuse(shop, staffing, place)
    staffing.seat.fill(NOWHERE)
    staffing.worker_price.fill(0.0)
    seat = 0
    for slot in range(len(seats)):
        for _ in range(seats[slot]):
            staffing.slot[seat], staffing.seat_price[seat] = slot, 0.0
            _fill(shop, staffing, post, seat)
            seat += 1
    for worker in range(len(post)):
        post[worker] = NOWHERE if staffing.seat[worker] == NOWHERE else staffing.slot[staffing.seat[worker]]


@routine
def _count_overuse(shop: Shop, staffing: Staffing, place: Ints) -> None:
    """A worker whose own limit is too low for a slot would have to give up at least one task."""
    capacities = shop.capacities
    staffing.used.fill(0)
    for task in range(shop.tasks):
        count_uses(staffing.used[slot_of(shop, place[task])], capacities.uses[task], 1)
    for slot in range(len(staffing.used)):
        for kind in range(len(capacities.of_kind)):
            for capacity in range(capacities.count):
                over = staffing.used[slot, capacity] - capacities.of_kind[kind, capacity]
                staffing.unfit[slot, kind] += 1 + over * capacities.per_unit[capacity] if over > 0 else 0.0


@inline
def _cost(shop: Shop, staffing: Staffing, post: Ints, worker: int, slot: int) -> float:
    """Among changes, the wage breaks ties: it is least for someone who is free, or who knows the slot."""
    premium = (wage(shop, worker, slot) - shop.crew.value) / (shop.crew.move_cost + 4.0)
    return staffing.unfit[slot, shop.crew.kind[worker]] + (post[worker] != slot) * (_CHANGE + 0.05 * premium)


@routine
def _fill(shop: Shop, staffing: Staffing, post: Ints, vacant: int) -> None:
    """Find the cheapest chain from a vacant seat to a free worker, by Dijkstra's method, and move everyone up it."""
    staffing.distance.fill(math.inf)
    staffing.is_reached.fill(False)
    seat, last = vacant, NOWHERE
    while seat != NOWHERE:
        nearest, step = NOWHERE, math.inf
        for worker in range(len(post)):
            if not staffing.is_reached[worker]:
                cost = _cost(shop, staffing, post, worker, staffing.slot[seat])
                cost -= staffing.seat_price[seat] + staffing.worker_price[worker]
                if cost < staffing.distance[worker]:
                    staffing.distance[worker], staffing.previous[worker] = cost, last
                if staffing.distance[worker] < step:
                    nearest, step = worker, staffing.distance[worker]
        staffing.seat_price[vacant] += step
        for worker in range(len(post)):
            if staffing.is_reached[worker]:
                staffing.seat_price[staffing.seat[worker]] += step
                staffing.worker_price[worker] -= step
            else:
                staffing.distance[worker] -= step
        staffing.is_reached[nearest] = True
        seat, last = staffing.seat[nearest], nearest
    while last != NOWHERE:
        previous = staffing.previous[last]
        staffing.seat[last] = vacant if previous == NOWHERE else staffing.seat[previous]
        last = previous
