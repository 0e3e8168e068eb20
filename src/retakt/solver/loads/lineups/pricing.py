"""How far each worker gets from each position, and a bound on the workers that the rest of the tasks need.

The bound lets a worker be used many times, at a price for each. Prices rise for those who are used too often.
"""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import Shop
from retakt.solver.station.account import Accounts, apply, fits

#: The share of the last change of the prices that goes into the next.
_MOMENTUM = 0.7
#: The prices' stride falls by this factor after so many rounds with no better bound.
_SHRINKING, _PATIENCE = 0.6, 5


class Prices(Struct):
    reach: Ints
    """By position and kind of worker: the position at which they would hand over."""
    count: Ints
    """By kind: how many workers there are."""
    premium: Floats
    """By kind: what a worker costs beyond 1."""
    best_premium: Floats
    trend: Floats
    rest: Floats
    """By position: the least price of doing all later tasks."""
    next_kind: Ints
    """By position: who is first on that cheapest way."""


def new_prices(shop: Shop) -> Prices:
    count, positions = np.bincount(shop.crew.kind), shop.tasks + 1
    return Prices(
        reach=np.zeros((positions, len(count)), np.int64),
        count=count,
        premium=np.zeros(len(count)),
        best_premium=np.zeros(len(count)),
        trend=np.zeros(len(count)),
        rest=np.zeros(positions),
        next_kind=np.zeros(positions, np.int64),
    )


@kernel
def measure_reach(shop: Shop, accounts: Accounts, order: Ints, workers: Ints, max_load: int, reach: Ints) -> None:
    """`workers` has one of each kind. `accounts` has one station, which is empty before and after."""
    accounts.replicas[0] = 1
    for kind in range(len(workers)):
        accounts.crew[0, 0], end = workers[kind], 0
        for first in range(len(order)):
            end = max(end, first)
            while end < len(order) and _can_add(shop, accounts, order[end], max_load):
                apply(shop, accounts, 0, order[end], 0, 1)
                end += 1
            reach[first, kind] = end
            if end > first:
                apply(shop, accounts, 0, order[first], 0, -1)


@inline
def _can_add(shop: Shop, accounts: Accounts, task: int, max_load: int) -> bool:
    worker = accounts.crew[0, 0]
    if shop.crew.unable[shop.crew.kind[worker], task] or shop.times.span[shop.crew.pace[worker], task] > max_load:
        return False
    return fits(shop, accounts, 0, task, 0, max_load)


@kernel
def improve(prices: Prices, goal: float, rounds: int) -> float:
    """Move the premiums along the subgradient, for a bound of `goal` workers. Returns the best bound, and keeps it."""
    best, stride, failures = -math.inf, 1.0, 0
    prices.trend.fill(0.0)
    for _ in range(rounds):
        bound = _bound(prices)
        if bound > best:
            best, failures = bound, 0
            _copy(prices.premium, prices.best_premium)
        else:
            failures += 1
        if bound >= goal:
            break
        if failures == _PATIENCE:
            stride, failures = stride * _SHRINKING, 0
        _reprice(prices, stride * (goal - bound))
    _copy(prices.best_premium, prices.premium)
    return _bound(prices)


@routine
def _bound(prices: Prices) -> float:
    """Fill in `rest`. Returns the fewest workers that these premiums allow for the whole line."""
    for position in range(len(prices.rest) - 2, -1, -1):
        prices.rest[position] = least = math.inf
        for kind in range(len(prices.count)):
            price = prices.premium[kind] + prices.rest[prices.reach[position, kind]]
            if price < least:
                least, prices.next_kind[position] = price, kind
        prices.rest[position] = least + 1
    bound: float = prices.rest[0]
    for kind in range(len(prices.count)):
        bound -= prices.count[kind] * prices.premium[kind]
    return bound


@routine
def _reprice(prices: Prices, gain: float) -> None:
    """Change the premiums by as much as would add `gain` to the bound, if the cheapest way stayed the same."""
    trend, position, length = prices.trend, 0, 0.0
    for kind in range(len(trend)):
        trend[kind] = _MOMENTUM * trend[kind] - prices.count[kind]
    while position < len(prices.rest) - 1:
        trend[prices.next_kind[position]] += 1
        position = prices.reach[position, prices.next_kind[position]]
    for kind in range(len(trend)):
        if prices.premium[kind] == 0:
            trend[kind] = max(0.0, trend[kind])
        length += trend[kind] ** 2
    for kind in range(len(trend)):
        prices.premium[kind] = max(0.0, prices.premium[kind] + gain * trend[kind] / max(length, 1.0))


@inline
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
