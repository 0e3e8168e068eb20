"""The accounts of some stations. A change is one task leaving and one coming, and either may be the empty task."""

import numpy as np

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import Shop
from retakt.solver.station.loads import (
    Loads,
    clear_load,
    count_load,
    new_loads,
    row_load_after,
    row_load_with,
    sum_after,
)


class Accounts(Struct, constant=True):
    crew: Ints
    """Each station's workers: the first `replicas` of its row."""
    replicas: Ints
    loads: Loads
    """With a row for each worker."""


def new_accounts(shop: Shop, stations: int) -> Accounts:
    legs = shop.places.legs if shop.models > 1 else 1
    return Accounts(
        crew=np.zeros((stations, shop.most_replicas), np.int64),
        replicas=np.zeros(stations, np.int64),
        loads=new_loads(shop.times.work, shop.crew.pace, legs, shop.times.variance),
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
    slowest = 0
    for worker in accounts.crew[station, : _counted(accounts, station)]:
        slowest = max(slowest, row_load_after(accounts.loads, worker, leaving, from_leg, coming, to_leg))
    return slowest


@inline
def present_load(shop: Shop, accounts: Accounts, station: int) -> int:
    return load_after(shop, accounts, station, shop.tasks, 0, shop.tasks, 0)


@inline
def fits(shop: Shop, accounts: Accounts, station: int, task: int, leg: int, max_load: int) -> bool:
    """Whether a station has room for one more task."""
    for worker in accounts.crew[station, : _counted(accounts, station)]:
        if row_load_with(accounts.loads, worker, task, leg) > max_load:
            return False
    return True


@inline
def apply(shop: Shop, accounts: Accounts, station: int, task: int, leg: int, sign: int) -> None:
    """Add a task to a station (+1), or take it out (-1)."""
    count_work(accounts, station, task, leg, sign)


@inline
def count_work(accounts: Accounts, station: int, task: int, leg: int, sign: int) -> None:
    """The part of `apply` that depends on who is there. After a change of crew, `clear_work` and count it again."""
    for worker in accounts.crew[station, : _counted(accounts, station)]:
        count_load(accounts.loads, worker, task, leg, sign)


@inline
def clear_work(accounts: Accounts, station: int) -> None:
    for worker in accounts.crew[station, : _counted(accounts, station)]:
        clear_load(accounts.loads, worker)
