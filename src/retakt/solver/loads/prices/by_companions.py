"""Prices for a line of long tasks, by iterative scaling over a sample of its loads.

A load is used the more, the further its tasks' prices exceed one cycle. Prices move until each task is used once.
This solves the set-covering model with a little entropy added, which makes it smooth.
"""

import math

import numpy as np

from retakt.solver.arrays import Shop, precedence_table
from retakt.solver.loads.prices.loads import Stack
from retakt.solver.loads.prices.quotes import Quote
from retakt.solver.loads.prices.random_loads import MOST_MEMBERS, add_up_use, companions_of, draw_loads
from retakt.solver.parallel import Work
from retakt.solver.random_numbers import new_dice

#: The tables of companions grow with the square of the tasks.
_MOST_TASKS = 2_000
#: With more tasks to a station than this, time is a good enough price.
_MOST_TASKS_A_STATION = 3
#: The sample grows by so many loads for each task, up to so many times, with some rounds of scaling after each.
_LOADS_A_TASK, _MOST_BATCHES, _ROUNDS_A_BATCH = 20, 20, 20
#: The batches after which the prices are of use.
_LEAST_BATCHES = 2
#: In cycles: a load whose price is this much higher is used e times as much.
_TEMPERATURE = 0.025
#: The part of a task's error that one round corrects. Its companions correct the rest.
_STRIDE = 0.5
#: The budget's steps to draw a load, and the loads that a round weighs in one step.
_STEPS_A_LOAD, _WEIGHED_A_STEP = 1, 40


def suits(shop: Shop, cycle: float) -> bool:
    is_one_size = len(shop.times.work) == shop.models == 1 and not shop.capacities.count
    has_long_tasks = shop.tasks * cycle <= _MOST_TASKS_A_STATION * shop.times.work.sum()
    return bool(is_one_size and has_long_tasks and shop.tasks <= _MOST_TASKS)


class PricingByCompanions:
    """The prices are for the one cycle that it is made for."""

    def __init__(self, shop: Shop, cycle: float, rng: np.random.Generator) -> None:
        precedes = precedence_table(shop)
        self._size = shop.times.work[0, :-1, 0] / cycle
        self._stack = Stack.empty(precedes)
        self._companions = companions_of(shop, precedes, self._size)
        self._dice, self._kinds = new_dice(rng), len(shop.crew.unable)
        self._loads = np.zeros((0, MOST_MEMBERS), np.int64)
        self._keys = rng.integers(2**63, size=MOST_MEMBERS)
        self._price = self._size.copy()
        self._batches = 0

    def improve(self, cycle: float, workers: int, steps: float) -> Work:
        while steps > 0 and self._batches < _MOST_BATCHES:
            self._batches += 1
            self._draw_more()
            cost = _LOADS_A_TASK * len(self._size) * _STEPS_A_LOAD
            steps -= cost
            yield cost
            for _ in range(_ROUNDS_A_BATCH):
                self._scale()
                cost = 100 + len(self._loads) // _WEIGHED_A_STEP
                steps -= cost
                yield cost

    def quote(self, cycle: float, workers: int) -> Quote | None:
        return Quote(self._price, np.ones(self._kinds)) if self._batches >= _LEAST_BATCHES else None

    def _draw_more(self) -> None:
        new = np.empty((_LOADS_A_TASK * len(self._size), MOST_MEMBERS), np.int64)
        draw_loads(self._stack, self._companions, self._size, self._dice, new)
        loads = np.vstack([self._loads, new])
        self._loads = loads[np.unique(loads @ self._keys, return_index=True)[1]]

    def _scale(self) -> None:
        weight = np.append(np.exp(self._price / _TEMPERATURE), 1.0)
        use = np.zeros(len(self._price))
        add_up_use(self._loads, weight, use)
        error = _TEMPERATURE * np.log(use.clip(min=math.ulp(0))) - 1
        self._price = (self._price - _STRIDE * error).clip(0, 1)
