"""The order of units with the least overload, few changes to an earlier order, and then an even spread."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.rules.overload import NOISE, Post
from retakt.sequencing.anneal import Launch, Stations, anneal, count
from retakt.sequencing.figures import bound
from retakt.solver.budget import Budget
from retakt.solver.random_numbers import new_dice

#: The heat at the start and the end, as shares of how much the models' times differ at a typical station.
_HOT, _COLD = 0.15, 0.004
#: A place of an earlier order is changed only if that saves so much overload, in takts, or if there is too much.
_PRICE_OF_A_CHANGE = 0.01
#: Of the time, for the overload. The rest is for changes and evenness.
_FOR_OVERLOAD = 0.85
#: More moves than this, for each pair of units, find nothing more.
_MOVES_A_PAIR = 400
_TIDYING_A_UNIT = 2_000
#: One call of the kernel visits about this many stations.
_VISITS = 50_000
_STEPS_A_VISIT = 0.4


def best_order(
    posts: Sequence[Post],
    takt: float,
    start: list[str],
    earlier: Sequence[str],
    launched: int,
    budget: Budget,
    seed: int,
    allowed: float = math.inf,
) -> list[str]:
    """An order of the units of `start`, which has the first `launched` in their places.

    While the overload is above what is `allowed`, changes to the earlier order count for next to nothing.
    """
    if len(set(start[launched:])) < 2:
        return start
    models = list(dict.fromkeys(start))
    order, before = (
        np.array([models.index(m) if m in models else -1 for m in each], np.int64) for each in (start, earlier)
    )
    stations = _stations(posts, takt, models, order, np.append(before, np.full(len(order), -1))[: len(order)], launched)
    launch = _launch(stations, order, seed)
    spread = float(np.ptp(stations.times[:, 0], axis=1).mean()) if len(stations.replicas) else 0.0
    least, small = bound(posts, takt, start) / takt, spread * _COLD / 10
    search = _Search(stations, launch)
    if earlier:
        launch.price, share = _PRICE_OF_A_CHANGE, _FOR_OVERLOAD / (1 + (allowed < math.inf))
        search.cool(budget.share(share), launch.price / 2, launch.price / 20, launch.price, least)
        launch.order[:] = launch.best
    if not earlier or launch.best_overload > allowed / takt + NOISE:
        launch.price, enough = 0, max(least, allowed / takt) if earlier else least
        search.cool(budget.share(_FOR_OVERLOAD), spread * _HOT, spread * _COLD, small * (1 + 4 * bool(earlier)), enough)
    launch.order[:] = launch.best
    one_unit_early = 1 / (8 * len(order))
    search.cool(budget, 0.3 if earlier else 2 * one_unit_early, one_unit_early / 50, 1.0, None)
    return [models[number] for number in launch.best]


class _Search:
    def __init__(self, stations: Stations, launch: Launch) -> None:
        self._stations, self._launch = stations, launch
        self._most = _MOVES_A_PAIR * (len(launch.order) - stations.launched) ** 2

    def cool(self, budget: Budget, hot: float, cold: float, tidiness: float, enough: float | None) -> None:
        """Until the overload is down to `enough`. With None, the overload stays as it is."""
        stations, launch, whole, done = self._stations, self._launch, budget.left, 0
        visits = len(stations.replicas) + 4
        moves = max(1, min(_VISITS // visits, self._most // 50))
        most = self._most if enough is not None else min(self._most, _TIDYING_A_UNIT * len(launch.order))
        count(stations, launch)
        while not budget.spent and done < most and (enough is None or launch.best_overload > enough + NOISE):
            progress = max(done / most, 1 - budget.left / whole)
            anneal(stations, launch, moves, hot * math.pow(cold / hot, progress), tidiness, enough is None)
            budget.charge(int(moves * visits * _STEPS_A_VISIT) + 1)
            done += moves


def _stations(
    posts: Sequence[Post], takt: float, models: list[str], order: Ints, earlier: Ints, launched: int
) -> Stations:
    groups = [list(group) for _, group in groupby(posts, lambda post: post.station)]
    busy = [each for each in groups if any(max(post.times.values()) > post.replicas * takt for post in each)]
    times: Floats = np.zeros((len(busy), max(map(len, busy), default=1), len(models)))
    for row, group in zip(times, busy, strict=True):
        row[: len(group)] = [[post.times.get(model, 0) / takt for model in models] for post in group]
    return Stations(
        times=times,
        replicas=np.array(list(map(len, busy)), np.int64),
        window=np.array([each[0].window for each in busy], np.float64),
        shares=np.bincount(order) / len(order),
        launched=launched,
        earlier=earlier,
    )


def _launch(stations: Stations, order: Ints, seed: int) -> Launch:
    by_unit = (len(stations.replicas), len(order))
    return Launch(
        order=order,
        delay=np.zeros(by_unit),
        over=np.zeros(by_unit),
        fresh=np.zeros(stations.times.shape[1]),
        ahead=np.zeros((len(order), len(stations.shares))),
        best=order.copy(),
        dice=new_dice(np.random.default_rng(seed)),
    )
