import time

import pytest

from benchmarks.planted import LAYOUTS, TAKT, planted
from retakt import Line
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.budget import Budget
from retakt.solver.request import SearchRequest
from retakt.solver.solve import assignment_of, prepare


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_station_that_is_too_slow_is_mended_with_its_neighbours_alone(layout):
    case = planted(layout, 160, "demand")
    floor, today = Floor(Line.read(case.line | {"cycle_time": TAKT})), Assignment.read(case.today)
    strategy = prepare(SearchRequest(floor, today), threads=1)
    draft = strategy.searches[0].draft_of_today(strategy.takt)
    assert len(strategy.searches[0].broken_slots(draft, strategy.takt)) == 1
    budget = Budget.of(floor.line.policy.changed(iterations=3_000_000), time.monotonic, 0)
    list(strategy.prover.stretches.repair(draft, strategy.takt, budget))
    new, _ = assignment_of(strategy, strategy.pool.cheapest(strategy.takt))
    assert faults(floor, new) == []
    assert floor.meets_takt(cycle_time(floor, new))
    assert sum(station not in today.stations for station in new.stations) <= 7
