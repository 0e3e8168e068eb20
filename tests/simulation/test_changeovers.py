import pytest

import retakt
from benchmarks.planted import LAYOUTS, planted
from benchmarks.walking import with_walking_and_strain


@pytest.mark.parametrize("layout", LAYOUTS)
def test_with_fixed_times_the_line_beats_at_its_cycle_time_walking_included(layout):
    today = with_walking_and_strain(planted(layout, 32, "absence").events)[0]["data"]
    line = retakt.Line.read(today["line"] | {"cycle_time": None, "demand": {"horizon": 100, "units": {"A": 1}}})
    kpis = retakt.check(line, today["plan"]).kpis
    units = [
        retakt.simulate(line, today["plan"], horizon=n * kpis.cycle_time, replications=1).units for n in (50.5, 1050.5)
    ]
    assert kpis.walking_time > 0
    assert units[1].mean - units[0].mean == pytest.approx(1000, abs=1)
