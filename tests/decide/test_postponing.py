"""The running shift goes before a search for the coming one."""

from datetime import timedelta

from retakt.engine import LineState, decide, next_wakeup
from retakt.model.events import Event
from tests.decide.test_coming import THREE, TWO, in_the_lead_time, late_shift
from tests.support.lines import MONDAY, Plant, event, in_shifts


def decided(plant, *events, is_wanted=bool):
    state, plant.outgoing = decide(plant.state, list(map(Event.read, events)), plant.now, is_wanted=is_wanted)
    plant.state = LineState.load(state.dump())
    plant.history += plant.outgoing
    return [each.type.removeprefix("retakt.") for each in plant.outgoing]


def test_the_running_shifts_plan_goes_out_first_and_the_coming_one_follows_with_the_same_cause():
    plant, breakdown = in_the_lead_time(THREE), event("station.down", {"station": "S2"})
    assert decided(plant, breakdown) == ["plan.published", "kpis.updated"]
    assert next_wakeup(plant.state) == plant.now
    assert decided(plant) == ["plan.scheduled", "kpis.updated"]
    assert "S2" not in plant.scheduled.task_stations().values()
    assert [cause.id for cause in plant.scheduled.caused_by] == [breakdown["id"]]
    assert [cause.source for cause in plant.kpis.caused_by] == ["retakt/search"]
    assert next_wakeup(plant.state) > plant.now


def test_the_search_gives_way_to_an_absence_that_waits():
    plant = Plant({"line": in_shifts(people=4), "plan": THREE})
    plant.now = MONDAY + timedelta(hours=7, minutes=50)
    assert decided(plant, is_wanted=lambda: True) == ["kpis.updated"]
    assert decided(plant, event("worker.absent", {"worker": "A1"})) == ["plan.published", "kpis.updated"]
    assert decided(plant) == ["plan.scheduled", "kpis.updated"]
    assert plant.kpis.shifts.coming.status == "meets_takt"


def test_nothing_is_postponed_while_the_announced_plan_still_serves():
    plant = in_the_lead_time(THREE, people=4)
    assert decided(plant, event("worker.absent", {"worker": "A1"})) == ["plan.published", "kpis.updated"]
    assert next_wakeup(plant.state) > plant.now


def test_an_approval_is_never_postponed():
    plant = in_the_lead_time(TWO, cycle_time=60, policy={"approve_above": 0, "simulate": {"replications": 2}})
    late_shift(plant, 600)
    approval = event("plan.approved", {"proposal": plant.kpis.proposal})
    assert decided(plant, approval, is_wanted=lambda: True) == ["plan.scheduled", "kpis.updated"]


def test_a_shift_that_starts_before_its_search_does_not_take_over_the_outdated_plan():
    plant = in_the_lead_time(THREE)
    decided(plant, event("station.down", {"station": "S2"}))
    plant.now = MONDAY + timedelta(hours=8)
    assert decided(plant) == ["plan.published", "kpis.updated"]
    assert "S2" not in plant.plan.task_stations().values()
    assert next_wakeup(plant.state) > plant.now


def test_a_definition_is_answered_for_both_shifts_at_once():
    plant = Plant(now=MONDAY + timedelta(hours=7, minutes=50))
    types = decided(plant, event("line.defined", {"line": in_shifts()}))
    assert types == ["plan.published", "plan.scheduled", "kpis.updated"]
