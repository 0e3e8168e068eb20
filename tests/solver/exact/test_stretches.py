import time

import pytest

from benchmarks.planted import LAYOUTS, TAKT, planted
from retakt import Line
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.schedule import cycle_time
from retakt.rules.validity import faults
from retakt.solver.brief import Brief
from retakt.solver.budget import Budget
from retakt.solver.solve import assignment_of, prepare


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_station_that_is_too_slow_is_mended_with_its_neighbours_alone(layout):
    case = planted(layout, 160, "demand")
    floor, today = Floor(Line.read(case.line | {"cycle_time": TAKT})), Assignment.read(case.today)
    pursuit = prepare(Brief(floor, today), threads=1)
    draft = pursuit.searches[0].draft_of_today(pursuit.takt)
    assert len(pursuit.searches[0].broken_slots(draft, pursuit.takt)) == 1
    budget = Budget.of(floor.line.policy.changed(iterations=3_000_000), time.monotonic, 0)
    list(pursuit.prover.stretches.repair(draft, pursuit.takt, budget))
    new, _ = assignment_of(pursuit, pursuit.findings.cheapest(pursuit.takt))
    assert faults(floor, new) == []
    assert floor.meets_takt(cycle_time(floor, new))
    assert sum(station not in today.stations for station in new.stations) <= 7
