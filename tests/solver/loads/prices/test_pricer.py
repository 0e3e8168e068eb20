"""What prices say about a line, and what the beam gains by them."""

import math
import random

import numpy as np
import pytest
from hypothesis import given

import retakt
from retakt.rules.validity import faults
from retakt.solver.loads.prices import by_companions
from retakt.solver.loads.prices.pricer import Pricer
from retakt.solver.solve import assignment_of
from tests.support import strategies
from tests.support.lines import line, tasks
from tests.support.problems import searchable, strategy_for


def settled_quote(strategy, workers):
    work = Pricer(strategy.problem, np.random.default_rng(0)).quote(strategy.takt, workers, math.inf)
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def long_tasks(size, seed):
    """Two tasks fill a station, and each has no order only with its near neighbours."""
    rng, work = random.Random(seed), []
    for n in range(size):
        earlier = range(max(0, n - 20), n)
        after = [f"t{other}" for other in rng.sample(earlier, min(2, len(earlier)))]
        work.append({"id": f"t{n}", "time": min(950, max(100, round(rng.gauss(500, 150)))), "after": after})
    return line(work, cycle_time=1_000)


def test_a_task_that_nothing_can_join_costs_a_whole_cycle_and_two_that_pair_up_share_one():
    strategy = strategy_for(line(tasks(7, 5, 5), cycle_time=10))
    quote = settled_quote(strategy, workers=2)
    assert sorted(quote.of_task) == pytest.approx([0.5, 0.5, 1], abs=0.01)


def test_two_tasks_with_a_long_one_between_them_are_no_companions():
    strategy = strategy_for(line(tasks(5, 7, 5, chain=True), cycle_time=10))
    assert settled_quote(strategy, workers=3).of_task == pytest.approx([1, 1, 1])


def test_a_worker_who_is_twice_as_fast_costs_twice_as_much():
    workers = [{"id": "quick"}, {"id": "slow", "time_factor": 2}]
    strategy = strategy_for(line(tasks(*[1] * 12), workers=workers, cycle_time=8))
    quote = settled_quote(strategy, workers=2)
    assert quote.of_task.sum() == pytest.approx(2)
    assert sorted(quote.of_kind) == pytest.approx([2 / 3, 4 / 3], abs=0.03)


@pytest.mark.parametrize("fields", [{"layout": "u"}, {"cycle_time": 100}])
def test_a_u_line_and_a_line_of_short_tasks_get_no_prices(fields):
    strategy = strategy_for(line(tasks(7, 5, 5), cycle_time=10) | fields)
    assert settled_quote(strategy, workers=2) is None


@given(strategies.lines(most_tasks=9, most_places=4, layouts=("straight",), one_in_has_more=2))
def test_a_pass_with_prices_finds_what_one_without_them_does_if_it_drops_nothing(document):
    fewest = []
    for steps in (0, 50_000):
        strategy = searchable(document)
        builder, cycle = strategy.searches[0].builder, strategy.takt or strategy.bounds.loose_cycle
        builder._steps_of_last_pass = steps
        list(builder.build(cycle, strategy.bounds.most_workers, width=2_000))
        best = strategy.pool.cheapest(cycle)
        assert best is None or faults(strategy.problem.floor, assignment_of(strategy, best)[0]) == []
        fewest.append(best and best.workers)
    is_exhaustive = builder.only_full and strategy.problem.shop.most_replicas == 1 and not strategy.problem.is_ordered
    assert fewest[0] == fewest[1] or not is_exhaustive


def test_prices_save_workers_on_a_line_of_long_tasks(monkeypatch):
    def workers():
        plans = [retakt.balance(long_tasks(400, seed), iterations=600_000) for seed in range(2)]
        return sum(plan.kpis.workers_assigned for plan in plans)

    with_prices = workers()
    monkeypatch.setattr(by_companions, "suits", lambda *_: False)
    assert with_prices < workers()
