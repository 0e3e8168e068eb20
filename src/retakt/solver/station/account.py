"""The accounts of some stations. A change is one task leaving and one coming, and either may be the empty task."""

import math

import numpy as np

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import Shop
from retakt.solver.station.capacities import count_uses
from retakt.solver.station.loads import (
    Loads,
    clear_load,
    count_load,
    new_loads,
    reserve_after,
    row_load_after,
    row_load_with,
    sum_after,
)
from retakt.solver.station.order import Orders, change_order, new_orders, try_change

#: A weighted sum of ticks that is over a whole number by less than this is taken as that number.
_ROUNDING = 1e-3


class Accounts(Struct, constant=True):
    crew: Ints
    """Each station's workers: the first `replicas` of its row."""
    replicas: Ints
    loads: Loads
    """With a row for each worker."""
    orders: Orders
    slot: Ints
    """Each station's slot, which gives its limits."""
    used: Ints
    """By station and capacity."""


def new_accounts(shop: Shop, stations: int) -> Accounts:
    legs = shop.places.legs if shop.models > 1 else 1
    return Accounts(
        crew=np.zeros((stations, shop.most_replicas), np.int64),
        replicas=np.zeros(stations, np.int64),
        loads=new_loads(shop.times.work, shop.crew.pace, legs, shop.times.variance),
        orders=new_orders(shop.changeovers, stations),
        slot=np.arange(stations),
        used=np.zeros((stations, shop.capacities.count), np.int64),
    )


@inline
def _counted(accounts: Accounts, station: int) -> int:
    """How many of a station's workers have loads of their own. Where all work at one pace, the first stands for all."""
    replicas = accounts.replicas[station]
    return min(replicas, 1) if len(accounts.loads.work) == 1 else replicas


@inline
def load_after(
    shop: Shop, accounts: Accounts, station: int, leaving: int, from_leg: int, coming: int, to_leg: int
) -> int:
    """The load of a station's slowest worker after a change."""
    if shop.is_plain:
        return sum_after(accounts.loads, accounts.crew[station, 0], 0, 0, leaving, coming)
    return _any_load_after(shop, accounts, station, leaving, from_leg, coming, to_leg)


@routine
def _any_load_after(
    shop: Shop, accounts: Accounts, station: int, leaving: int, from_leg: int, coming: int, to_leg: int
) -> int:
    orders, order, slowest = accounts.orders, station, 0
    if shop.changeovers.routes and (leaving < shop.tasks or coming < shop.tasks):
        try_change(orders, station, leaving, coming, to_leg)
        order = orders.trial
    for worker in accounts.crew[station, : _counted(accounts, station)]:
        if shop.changeovers.routes > 1:
            slowest = max(slowest, _load_by_routes(shop, accounts, worker, order, leaving, coming))
        else:
            slowest = max(slowest, row_load_after(accounts.loads, worker, leaving, from_leg, coming, to_leg))
    return slowest + (orders.time[order, 0] if shop.changeovers.routes == 1 else 0)


@routine
def _load_by_routes(shop: Shop, accounts: Accounts, worker: int, order: int, leaving: int, coming: int) -> int:
    """On a straight line whose models skip different tasks, so that each has changeovers of its own."""
    worst = 0
    for model in range(shop.models):
        changeovers = 0.0
        for route in range(shop.changeovers.routes):
            changeovers += shop.changeovers.weight[model, route] * accounts.orders.time[order, route]
        work = sum_after(accounts.loads, worker, 0, model, leaving, coming)
        worst = max(worst, work + math.ceil(changeovers - _ROUNDING))
    return worst + reserve_after(accounts.loads, worker, leaving, coming)


@routine
def overuse_after(shop: Shop, accounts: Accounts, station: int, leaving: int, coming: int) -> float:
    """By how many typical tasks a station would be over its capacities after a change.

    On a scheduled line, workers' limits are left to the timetable.
    """
    capacities, overuse = shop.capacities, 0.0
    for capacity in range(capacities.count):
        limit = capacities.at_slot[accounts.slot[station], capacity]
        for worker in accounts.crew[station, : 0 if shop.scheduled else accounts.replicas[station]]:
            limit = min(limit, capacities.of_kind[shop.crew.kind[worker], capacity])
        used = accounts.used[station, capacity] + capacities.uses[coming, capacity] - capacities.uses[leaving, capacity]
        overuse += max(0, used - limit) * capacities.per_unit[capacity]
    return overuse


@inline
def present_load(shop: Shop, accounts: Accounts, station: int) -> int:
    return load_after(shop, accounts, station, shop.tasks, 0, shop.tasks, 0)


@inline
def fits(shop: Shop, accounts: Accounts, station: int, task: int, leg: int, max_load: int) -> bool:
    """Whether a station has room for one more task."""
    if shop.capacities.count and overuse_after(shop, accounts, station, shop.tasks, task):
        return False
    if shop.changeovers.routes:
        return _any_load_after(shop, accounts, station, shop.tasks, 0, task, leg) <= max_load
    is_within = True
    for replica in range(_counted(accounts, station)):
        is_within &= row_load_with(accounts.loads, accounts.crew[station, replica], task, leg) <= max_load
    return is_within


@inline
def apply(shop: Shop, accounts: Accounts, station: int, task: int, leg: int, sign: int) -> None:
    """Add a task to a station (+1), or take it out (-1)."""
    count_work(accounts, station, task, leg, sign)
    if shop.capacities.count:
        count_uses(accounts.used[station], shop.capacities.uses[task], sign)
    if shop.changeovers.routes:
        change_order(accounts.orders, station, shop.tasks if sign > 0 else task, task if sign > 0 else shop.tasks, leg)


@inline
def clear(accounts: Accounts) -> None:
    """Empty every station of tasks and workers."""
    accounts.replicas.fill(0)
    accounts.used.fill(0)
    accounts.orders.length.fill(0)
    accounts.orders.time.fill(0)


@inline
def count_work(accounts: Accounts, station: int, task: int, leg: int, sign: int) -> None:
    """The part of `apply` that depends on who is there. After a change of crew, `clear_work` and count it again."""
    for replica in range(_counted(accounts, station)):
        count_load(accounts.loads, accounts.crew[station, replica], task, leg, sign)


@inline
def clear_work(accounts: Accounts, station: int) -> None:
    for replica in range(_counted(accounts, station)):
        clear_load(accounts.loads, accounts.crew[station, replica])
