"""Prices for a line whose workers have times of their own, by the subgradient method.

Every worker picks the load with the highest price, whatever the others pick. Tasks that nobody picks grow dearer, and
those that several pick grow cheaper.
"""

import math

import numpy as np

from retakt.compiling.kernels import Floats
from retakt.solver.arrays import Shop, precedence_table
from retakt.solver.loads.prices.best_loads import Auction, pick_loads
from retakt.solver.loads.prices.loads import Stack
from retakt.solver.loads.prices.quotes import Quote
from retakt.solver.parallel import Work

#: On a line with more tasks, the prices do not settle in time.
_MOST_TASKS = 400
#: The rounds after which the prices are of use, and after which they hardly improve.
_LEAST_ROUNDS, _MOST_ROUNDS = 60, 1_000
#: In the first round, the logarithm of a price falls by this much for each worker too many who picks its task.
_STRIDE = 0.25
#: The mean of the prices gives round r a weight of about r to this power.
_RECENCY = 2
#: An auction's own steps are this many to one of the budget's, and it costs this much besides.
_STEPS_PER_STEP, _STEPS_A_ROUND = 30, 400
#: In ticks. A task of no time has to have some size, to be ranked.
_LEAST_WORK = 1e-3


def suits(shop: Shop) -> bool:
    return len(shop.times.work) > 1 and shop.tasks <= _MOST_TASKS


class PricingByWorkers:
    def __init__(self, shop: Shop) -> None:
        first_of_kind = shop.crew.first_of_each_kind()
        work = shop.times.work[shop.crew.pace[first_of_kind], :-1].mean(axis=2).clip(min=_LEAST_WORK)
        self._work = np.where(shop.crew.unable[:, :-1], math.inf, work)
        self._kinds = shop.crew.kind
        self._stack = Stack.empty(precedence_table(shop))
        self._price = work.min(axis=0)
        self._mean = np.zeros(shop.tasks)
        self._rounds = 0

    def improve(self, cycle: float, workers: int, steps: float) -> Work:
        while steps > 0 and self._rounds < _MOST_ROUNDS:
            self._rounds += 1
            auction = self._auction(self._price, cycle)
            employed = self._kinds[np.argsort(-auction.value[self._kinds])[:workers]]
            is_picked = np.unpackbits(auction.best[employed].view(np.uint8), axis=1, bitorder="little")
            takers = is_picked[:, : len(self._price)].sum(axis=0, dtype=np.int64)
            self._price *= np.exp(_STRIDE / math.sqrt(self._rounds) * (1 - takers))
            self._price /= self._price.sum()
            self._mean += (self._price - self._mean) * (1 + _RECENCY) / (self._rounds + _RECENCY)
            cost = _STEPS_A_ROUND + int(auction.steps) // _STEPS_PER_STEP
            steps -= cost
            yield cost

    def quote(self, cycle: float, workers: int) -> Quote | None:
        """A worker costs what their best load is worth, but no less than the weakest who is needed."""
        if self._rounds < _LEAST_ROUNDS:
            return None
        auction = self._auction(self._mean * workers, cycle)
        weakest = np.sort(auction.value[self._kinds])[-workers]
        return Quote(auction.price, np.maximum(auction.value, weakest))

    def _auction(self, price: Floats, cycle: float) -> Auction:
        size = self._work / cycle
        auction = Auction(
            price=price,
            size=size,
            ranking=np.argsort(-price / size, axis=1),
            rank=np.zeros(len(self._stack.room), np.int64),
            best=np.zeros((len(size), self._stack.taken.shape[1]), np.int64),
            value=np.zeros(len(size)),
        )
        pick_loads(auction, self._stack)
        return auction
