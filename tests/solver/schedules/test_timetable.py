"""The annealer's schedules after random moves, against the validator."""

import numpy as np
import pytest
from hypothesis import assume, given

from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.solve import assignment_of
from tests.support import strategies
from tests.support.problems import searchable


@given(strategies.lines(most_tasks=8, most_places=4, layouts=("sided", "multi_manned"), one_in_has_more=2))
def test_a_draft_that_breaks_no_rule_is_a_valid_plan(document):
    strategy = searchable(document)
    list(strategy.searches[0].sketch(np.inf))
    assume(strategy.pool.solutions)
    walker, judge, floor = strategy.searches[0].annealer, strategy.searches[0].judge, strategy.problem.floor
    walker._prepare(strategy.pool.solutions[0].start, np.inf, least_price=50.0)
    walker._anneal(2_000, hot=5.0, cold=5.0)
    assume(not walker.draft.broken)
    solution = judge.measure(walker._snapshot())
    plan = assignment_of(strategy, solution)[0]
    assert faults(floor, plan) == []
    tolerance = 0.02 if floor.line.policy.confidence else 1e-9
    assert cycle_time(floor, plan) == pytest.approx(
        strategy.problem.scale.time(solution.cycle), rel=tolerance, abs=1e-5
    )
