from hypothesis import given
from hypothesis import strategies as st

from retakt.rules.schedule import cycle_time
from retakt.rules.validity import faults
from tests.support import strategies
from tests.support.lines import Plant


@given(strategies.lines(most_tasks=9, most_places=5, layouts=strategies.LAYOUTS), st.data())
def test_after_any_events_the_plan_in_force_is_valid_or_the_line_is_blocked(caplog, document, data):
    plant = Plant(document)
    for type_, change in data.draw(st.lists(strategies.changes(document), max_size=7)):
        before = plant.state
        if plant.send(type_, change) == ["event.rejected"]:
            assert (plant.state.facts, plant.state.standing) == (before.facts, before.standing)
        floor, standing = plant.state.facts.floor(), plant.state.standing
        if standing.blockage:
            assert plant.kpis.status == "blocked"
            assert standing.plan is None or faults(floor, standing.plan)
        else:
            assert faults(floor, plant.plan) == []
            assert plant.kpis.cycle_time == cycle_time(floor, plant.plan)
            assert bool(plant.kpis.shortfall) == (not floor.meets_takt(plant.kpis.cycle_time))
    assert "validator" not in caplog.text
    versions = [each.data.version for each in plant.history if each.type == "retakt.plan.published"]
    assert versions == list(range(1, len(versions) + 1))
    assert len({each.id for each in plant.history}) == len(plant.history)
