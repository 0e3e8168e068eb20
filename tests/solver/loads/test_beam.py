"""Whatever the beam builds is valid, and it leaves its accounts empty."""

import numpy as np
import pytest
from hypothesis import given

from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.loads.beam import advance, new_beam
from retakt.solver.loads.fill import new_next_station
from retakt.solver.solve import assignment_of
from tests.support import strategies
from tests.support.lines import line, tasks
from tests.support.problems import searchable, strategy_for


@given(strategies.lines(most_tasks=9, most_places=4, layouts=strategies.LAYOUTS, one_in_has_more=2))
def test_its_plans_are_valid_and_as_fast_as_it_says(document):
    strategy = searchable(document)
    cycle, floor, scale = strategy.takt or np.inf, strategy.problem.floor, strategy.problem.scale
    list(strategy.searches[0].builder.build(cycle, strategy.bounds.most_workers, width=3))
    for solution in strategy.pool.solutions:
        plan = assignment_of(strategy, solution)[0]
        assert faults(floor, plan) == []
        assert solution.cycle <= cycle
        tolerance = 0.02 if floor.line.is_scheduled and floor.line.policy.confidence else 1e-5
        assert cycle_time(floor, plan) == pytest.approx(scale.time(solution.cycle), rel=tolerance, abs=1e-5)


@given(strategies.lines(most_tasks=9, layouts=("straight", "u"), one_in_has_more=2))
def test_every_task_that_it_tries_is_taken_back_out(document):
    strategy = searchable(document)
    shop, station = strategy.problem.shop, new_next_station(strategy.problem.shop)
    guide = strategy.searches[0].builder._guide(strategy.takt or np.inf, strategy.bounds.most_workers, 4, False)
    advance(shop, guide, new_beam(shop, 4, 0), station, 10**7)
    accounts = station.accounts
    assert not any(each.any() for each in (accounts.loads.total, accounts.used, accounts.orders.time[0], station.tally))


def test_a_pass_that_drops_nothing_is_a_proof():
    strategy = strategy_for(line(tasks(4, 4, 4, 4, 2, chain=True), cycle_time=6))
    list(strategy.searches[0].builder.build(strategy.takt, 5, width=50))
    assert strategy.pool.cheapest(strategy.takt).workers == 4
    assert strategy.pool.cheapest_is_proven(strategy.takt)
