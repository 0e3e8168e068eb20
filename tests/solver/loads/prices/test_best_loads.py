"""The best load of each worker, against trying every set of tasks."""

import itertools
import random

import numpy as np
import pytest

from retakt.solver.arrays import precedence_table
from retakt.solver.loads.prices.by_workers import PricingByWorkers
from tests.support.lines import line
from tests.support.problems import strategy_for


def with_own_times(size, rng):
    names = [f"t{n}" for n in range(size)]
    work = [{"id": name, "time": 5, "after": rng.sample(names[:n], min(n, 1))} for n, name in enumerate(names)]
    workers = [{"id": f"W{n}", "task_times": {name: rng.randint(3, 9) for name in names}} for n in range(size // 2)]
    workers[0]["cannot"] = rng.sample(names, 2)
    return line(work, workers=workers, cycle_time=12)


def best_price(shop, worker, price, cycle):
    precedes, best = precedence_table(shop), 0
    work, unable = shop.times.work[shop.crew.pace[worker], :, 0], shop.crew.unable[shop.crew.kind[worker]]
    for count in range(1, 5):
        for load in map(list, itertools.combinations(range(shop.tasks), count)):
            if work[load].sum() <= cycle and not unable[load].any():
                between = precedes[load].any(axis=0) & precedes[:, load].any(axis=1)
                if set(np.flatnonzero(between)) <= set(load):
                    best = max(best, price[load].sum())
    return best


@pytest.mark.parametrize("seed", range(8))
def test_each_worker_picks_the_dearest_load_that_precedence_and_their_skills_allow(seed):
    strategy = strategy_for(with_own_times(12, random.Random(seed)))
    shop, price = strategy.problem.shop, np.random.default_rng(seed).uniform(size=12)
    auction = PricingByWorkers(shop)._auction(price, strategy.takt)
    expected = [best_price(shop, worker, price, strategy.takt) for worker in range(6)]
    assert auction.value[shop.crew.kind] == pytest.approx(expected)


def test_the_price_of_a_load_is_that_of_its_tasks_in_every_word_of_bits():
    strategy = strategy_for(with_own_times(140, random.Random(0)))
    shop, price = strategy.problem.shop, np.random.default_rng(0).uniform(size=140)
    auction = PricingByWorkers(shop)._auction(price, strategy.takt)
    is_picked = np.unpackbits(auction.best.view(np.uint8), axis=1, count=140, bitorder="little")
    assert is_picked[:, 64:].any()
    assert is_picked @ price == pytest.approx(auction.value)
