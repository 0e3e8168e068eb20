"""The expected-cost search's running totals, against the KPIs."""

from itertools import islice

import numpy as np
import pytest

from benchmarks.gamberini import Case
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.solver.costs.search import CostSearch
from retakt.solver.solve import assignment_of
from tests.support.problems import strategy_for


def test_every_plan_on_the_front_has_the_cost_and_similarity_that_were_counted_for_it():
    strategy = strategy_for(*Case(60, 0.3, 2, 8).build())
    list(strategy.searches[0].sketch(strategy.takt))
    search, problem = CostSearch(strategy.problem, strategy.bounds, strategy.pool, thread=0, bands=16), strategy.problem
    list(islice(search.explore(), 40))
    bands = np.flatnonzero(np.isfinite(search.front.cost))
    assert len(bands) > 2
    for band in bands:
        plan = assignment_of(strategy, search.solution_in(band))[0]
        kpis = measure(problem.floor, plan, changes(problem.request.current, plan))
        assert kpis.expected_cost / kpis.takt == pytest.approx(search.front.cost[band], rel=1e-3)
        assert kpis.similarity == pytest.approx(search.front.similarity[band])
