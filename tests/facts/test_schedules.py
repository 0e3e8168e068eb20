import pytest

from tests.support.lines import Plant, at, event, in_shifts, mixed

ORDER = {"start": at(hours=8), "units": {"H": 1, "L": 2}, "sequence": list("LHL")}


def with_models(**fields):
    return in_shifts(mixed()["tasks"], cycle_time=200, **fields)


@pytest.mark.parametrize("fields", [{"layout": "u"}, {"max_stations_per_worker": 2}])
def test_a_schedule_cannot_bring_a_sequence_that_the_line_refuses(fields):
    plant = Plant(with_models(**fields))
    assert plant.send("schedule.changed", {"shifts": [ORDER]}) == ["event.rejected"]
    assert "data.shifts[0].line.demand.sequence" in plant.rejection.reason


@pytest.mark.parametrize(
    "change", [("line.changed", {"max_stations_per_worker": 2}), ("line.defined", {"line": with_models(layout="u")})]
)
def test_nor_can_the_line_change_under_a_scheduled_sequence(change):
    plant = Plant(with_models())
    plant.send("schedule.changed", {"shifts": [ORDER]})
    assert plant.send(*change) == ["event.rejected"]
    assert "the schedule's entry for 2026-03-02T14:00" in plant.rejection.reason
    plant.run_until(hours=17)
    assert plant.send(*change)[-1] == "kpis.updated"


def test_a_late_demand_does_not_undo_a_newer_entry_of_its_own_shift():
    plant = Plant(in_shifts())
    plant.run_until(hours=3)
    plant.send("schedule.changed", {"shifts": [{"start": at(), "units": 540}]}, time=at(hours=2))
    plant.send("demand.changed", {"cycle_time": 41}, time=at(hours=1))
    assert (plant.kpis.takt, plant.state.facts.line.cycle_time) == (50, 41)


def test_a_late_dated_demand_does_not_undo_the_one_that_replaced_it():
    plant = Plant(in_shifts())
    first, second = (
        event("demand.changed", {"cycle_time": takt, "effective": at(hours=1)}, time=at(minutes=minutes))
        for takt, minutes in ((50, -2), (55, -1))
    )
    plant.decide(second)
    plant.run_until(hours=2)
    assert (plant.decide(first), plant.kpis.takt) == (["event.rejected"], 55)


@pytest.mark.parametrize("correction", [{"horizon": 27_000, "units": {"all": 500}}, {"cycle_time": 54}])
def test_a_definition_leaves_a_scheduled_shift_its_corrected_demand(correction):
    plant = Plant(in_shifts())
    plant.send("schedule.changed", {"shifts": [{"start": at(), "units": 450}]})
    plant.send("demand.changed", correction)
    for _ in range(2):
        plant.send("line.defined", {"line": in_shifts()})
        assert plant.kpis.takt == pytest.approx(54)
    plant.send("demand.changed", {"cycle_time": 50})
    assert plant.kpis.takt == 50
    plant.send("line.defined", {"line": in_shifts()})
    plant.run_until(hours=8)
    assert plant.kpis.takt == 45


@pytest.mark.parametrize("order", [1, -1])
def test_a_late_entry_still_brings_its_crew_to_a_shift_whose_demand_has_changed_since(order):
    plant = Plant(in_shifts())
    plant.run_until(hours=3)
    entry = event("schedule.changed", {"shifts": [{"start": at(), "units": 540, "crew": "B"}]}, time=at(hours=1))
    for each in [entry, event("demand.changed", {"cycle_time": 41}, time=at(hours=2))][::order]:
        plant.decide(each)
    assert (plant.kpis.takt, plant.kpis.shifts.running.crew) == (41, "B")
