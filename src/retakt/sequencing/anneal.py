"""Simulated annealing of a launch sequence.

A move swaps two units, or shifts one past a few others. Its effect at a station ends as soon as the workers' delays
are what they were before, which is mostly within a few units. So a move costs far less than a whole sequence.
"""

import math

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.rules.overload import NOISE
from retakt.solver.random_numbers import Dice, below, uniform

#: Most moves stay within this many places. One in `_FAR` goes anywhere.
_NEAR, _FAR = 12, 4


class Stations(Struct, constant=True):
    """Those that could have an overload. Times are in takts."""

    times: Floats
    """By station, replica and model."""
    replicas: Ints
    window: Floats
    shares: Floats
    launched: int
    earlier: Ints
    """The sequence to stay close to. A place with -1 is free."""


class Launch(Struct):
    order: Ints
    delay: Floats
    """By station and unit: how late its worker will be for their next unit."""
    over: Floats
    fresh: Floats
    """By replica: the delays while a move is tried."""
    ahead: Floats
    """By place and model: the count up to there, less the model's share of it."""
    best: Ints
    dice: Dice
    overload: float = 0.0
    untidiness: float = 0.0
    """The places that differ from the earlier sequence, and far behind that the unevenness."""
    price: float = 0.0
    """The overload that the best order may have more, for each unit of untidiness less."""
    best_overload: float = math.inf
    best_untidiness: float = 0.0


@routine
def _redo(stations: Stations, launch: Launch, station: int, first: int, gap: int, last: int, keep: bool) -> float:
    """The change of a station's overload. Units from `first` to `last` have changed, but none from `gap` to `last`."""
    order, replicas, window = launch.order, stations.replicas[station], stations.window[station]
    delay, over, fresh, times = launch.delay[station], launch.over[station], launch.fresh, stations.times[station]
    unit, same, change, since, replica = first, 0, 0.0, first, first % replicas if replicas > 1 else 0
    while unit < len(order):
        before = fresh[replica] if unit - replicas >= since else delay[unit - replicas] if unit >= replicas else 0.0
        end = before + times[replica, order[unit]]
        left, late = max(0.0, end - window), max(0.0, min(end, window) - replicas)
        same = same + 1 if late == delay[unit] else 0
        change, fresh[replica] = change + left - over[unit], late
        if keep:
            delay[unit], over[unit] = late, left
        unit, replica = unit + 1, replica + 1 if replica + 1 < replicas else 0
        if same >= replicas and unit >= gap:
            if unit > last:
                break
            unit, same, since, replica = last, 0, last, last % replicas if replicas > 1 else 0
    return change


@inline
def _move(order: Ints, origin: int, target: int, is_swap: bool) -> None:
    moving, step = order[origin], 1 if target > origin else -1
    if is_swap:
        order[origin] = order[target]
    else:
        for place in range(origin, target, step):
            order[place] = order[place + step]
    order[target] = moving


@routine
def _untidiness(stations: Stations, launch: Launch, origin: int, target: int, is_swap: bool, keep: bool) -> float:
    """How much a move would add, before it is made. At each place between its ends, one model gains on another."""
    order, ahead, earlier, uneven = launch.order, launch.ahead, stations.earlier, 0.0
    first, last, moving, step = min(origin, target), max(origin, target), order[origin], 1 if target > origin else -1
    for place in range(first, last):
        other = order[target] if is_swap else order[place + (step > 0)]
        gains, loses = (other, moving) if step > 0 else (moving, other)
        if gains != loses:
            uneven += 2 * (ahead[place, gains] - ahead[place, loses] + 1)
            if keep:
                ahead[place, gains], ahead[place, loses] = ahead[place, gains] + 1, ahead[place, loses] - 1
    differing = 0
    for place in range(first, last + 1, last - first if is_swap else 1):
        then = moving if place == target else order[target] if is_swap else order[place + step]
        differing += int(order[place] == earlier[place]) - int(then == earlier[place])
    return differing + uneven / (8 * len(order))


@routine
def _overload(stations: Stations, launch: Launch, first: int, last: int, is_swap: bool, keep: bool) -> float:
    change, gap = 0.0, first + 1 if is_swap else last + 1
    for station in range(len(stations.replicas)):
        change += _redo(stations, launch, station, first, gap, last, keep)
    return change


@inline
def _note(launch: Launch) -> None:
    untidier = launch.untidiness - launch.best_untidiness
    worse = launch.overload - launch.best_overload + launch.price * untidier
    if worse < -NOISE or (worse < NOISE and untidier < -NOISE):
        launch.best_overload, launch.best_untidiness = launch.overload, launch.untidiness
        for place in range(len(launch.order)):
            launch.best[place] = launch.order[place]


@kernel
def count(stations: Stations, launch: Launch) -> None:
    """Work everything out from the order."""
    order, ahead = launch.order, launch.ahead
    launch.over.fill(0.0)
    launch.overload, launch.untidiness = _overload(stations, launch, 0, len(order), False, True), 0.0
    for place in range(len(order)):
        launch.untidiness += stations.earlier[place] >= 0 and stations.earlier[place] != order[place]
        for model in range(len(stations.shares)):
            ahead[place, model] = (ahead[place - 1, model] if place else 0.0) - stations.shares[model]
            ahead[place, model] += model == order[place]
            launch.untidiness += ahead[place, model] ** 2 / (8 * len(order))
    _note(launch)


@kernel
def anneal(stations: Stations, launch: Launch, moves: int, heat: float, tidiness: float, is_capped: bool) -> None:
    """`tidiness` is what untidiness counts for, in takts of overload. If `is_capped`, the overload may not rise."""
    order, dice, free = launch.order, launch.dice, len(launch.order) - stations.launched
    for _ in range(moves):
        origin, is_swap = stations.launched + below(dice, free), below(dice, 3) > 0
        target = origin + (1 + below(dice, 1 + below(dice, _NEAR))) * (2 * below(dice, 2) - 1)
        if is_swap and not below(dice, _FAR):
            target = stations.launched + below(dice, free)
        if not stations.launched <= target < len(order) or order[origin] == order[target]:
            continue
        most = -heat * math.log(uniform(dice))
        untidier = _untidiness(stations, launch, origin, target, is_swap, False)
        if is_capped and tidiness * untidier > most and launch.overload < NOISE:
            continue
        first, last = min(origin, target), max(origin, target)
        _move(order, origin, target, is_swap)
        worse = _overload(stations, launch, first, last, is_swap, False)
        _move(order, target, origin, is_swap)
        is_taken = worse + tidiness * untidier <= most
        if is_capped:
            is_taken = worse < -NOISE or (worse < NOISE and tidiness * untidier <= most)
        if is_taken:
            _untidiness(stations, launch, origin, target, is_swap, True)
            _move(order, origin, target, is_swap)
            launch.overload += _overload(stations, launch, first, last, is_swap, True)
            launch.untidiness += untidier
            _note(launch)
