"""Observed times on a line that has no time to spare."""

import pytest

from tests.support.lines import Plant, gearbox


@pytest.mark.parametrize(("slack", "searches"), [(0.5, False), (0.02, True)])
@pytest.mark.parametrize("takt", [None, 30])
def test_they_set_off_a_search_only_if_the_cycle_grows_by_more_than_the_slack(takt, slack, searches):
    plant = Plant(gearbox(cycle_time=takt, policy={"cycle_slack": slack}))
    plant.send("times.observed", {"times": {"a": [29, 31] * 30}})
    assert plant.state.facts.floor().tasks["a"].time > 25
    assert plant.kpis.searched == searches
