"""Swaps and transfers on a straight line that keep every rule, with Simaria's taboo list (section 4.3.1.3)."""

import numpy as np

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.published.kit.instance import Instance
from retakt.published.kit.stations import Stations, holds, is_zoned_out, put, remove
from retakt.solver.arrays import NOWHERE
from retakt.solver.random_numbers import Dice, below

_TABOO_TENURE = 10


class Walk(Struct):
    dice: Dice
    keys: Ints
    """Random numbers. The sum of each task's times its station names a balance."""
    taboo: Ints
    best: Ints
    best_value: float = np.inf
    name: int = 0
    taken: int = 0
    # The last move.
    task: int = 0
    partner: int = 0
    origin: int = 0


def new_walk(start: Ints, rng: np.random.Generator, dice: Dice) -> Walk:
    keys = rng.integers(2**40, size=len(start))
    return Walk(dice=dice, keys=keys, taboo=np.zeros(_TABOO_TENURE, np.int64), best=start.copy())


@routine
def window(instance: Instance, stations: Stations, task: int) -> tuple[int, int]:
    """The first and the last station that precedence allows."""
    first, last = 0, stations.count - 1
    for link in range(instance.before.start[task], instance.before.start[task + 1]):
        first = max(first, stations.station[instance.before.items[link]])
    for link in range(instance.after.start[task], instance.after.start[task + 1]):
        last = min(last, stations.station[instance.after.items[link]])
    return first, last


@routine
def _trade(instance: Instance, stations: Stations, walk: Walk, task: int, target: int, partner: int) -> None:
    walk.task, walk.partner, walk.origin = task, partner, stations.station[task]
    for mover, station in ((task, target), (partner, walk.origin)):
        if mover != NOWHERE:
            walk.name += walk.keys[mover] * (station - stations.station[mover])
            remove(instance, stations, mover)
            put(instance, stations, mover, station, 0)


@inline
def undo(instance: Instance, stations: Stations, walk: Walk) -> None:
    _trade(instance, stations, walk, walk.task, walk.origin, walk.partner)


@routine
def move(instance: Instance, stations: Stations, walk: Walk, task: int, target: int, partner: int) -> bool:
    """Transfer a task to a station in use, or swap it with a partner there. Returns whether that was allowed."""
    origin = stations.station[task]
    if origin == target or not stations.replicas[target]:
        return False
    _trade(instance, stations, walk, task, target, partner)
    is_allowed = holds(instance, stations, origin) and holds(instance, stations, target)
    for mover in (task, partner):
        if mover != NOWHERE and is_allowed:
            first, last = window(instance, stations, mover)
            station = stations.station[mover]
            is_allowed = first <= station <= last and not is_zoned_out(instance, stations.station, mover, station)
    for name in walk.taboo:
        is_allowed &= name != walk.name
    if is_allowed:
        walk.taboo[walk.taken % len(walk.taboo)], walk.taken = walk.name, walk.taken + 1
    else:
        undo(instance, stations, walk)
    return is_allowed


@routine
def task_at(stations: Stations, walk: Walk, station: int) -> int:
    """One of a station's tasks at random, or NOWHERE."""
    chosen, seen = NOWHERE, 0
    for task in range(len(stations.station)):
        if stations.station[task] == station:
            seen += 1
            chosen = task if below(walk.dice, seen) == 0 else chosen
    return chosen


@routine
def move_at_random(instance: Instance, stations: Stations, walk: Walk, task: int, is_swap: bool) -> bool:
    """Only stations inside the task's window are drawn, as any other would be refused."""
    first, last = window(instance, stations, task)
    target = first + below(walk.dice, last - first + 1)
    return move(instance, stations, walk, task, target, task_at(stations, walk, target) if is_swap else NOWHERE)
