"""Events that come late or again, and decisions that must not leave traces in the next."""

from datetime import timedelta

import pytest

from retakt.model import limits
from tests.support.lines import MONDAY, Plant, at, brief, event, gearbox, in_shifts, line, numbered, plan, tasks


def test_a_late_definition_does_not_revive_a_retired_line():
    plant = Plant(gearbox())
    plant.send("line.retired", time=at(minutes=-1))
    assert plant.send("line.defined", gearbox(), time=at(minutes=-2)) == ["event.rejected"]
    assert (plant.rejection.code, plant.state.facts) == ("outdated", None)
    assert plant.send("line.defined", gearbox(), time=at())[0] == "plan.published"
    assert plant.send("worker.absent", {"worker": "W1"}, time=at(minutes=-2)) == ["event.rejected"]


@pytest.mark.parametrize("is_booked_last", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_the_later_of_a_booking_and_a_cancellation_holds(is_booked_last, order):
    booked = event("worker.absent", {"worker": "W1", "from": at(days=1)}, time=at(minutes=-1 if is_booked_last else -3))
    cancelled = event("worker.returned", {"worker": "W1", "cancel_upcoming": True}, time=at(minutes=-2))
    plant = Plant(gearbox())
    for each in [booked, cancelled][::order]:
        plant.decide(each)
    assert len(plant.state.facts.absences) == is_booked_last


def test_a_late_booking_does_not_undo_a_newer_one():
    plant = Plant(gearbox())
    for minutes, days in ((-1, 3), (-2, 2)):
        plant.send(
            "worker.absent", {"worker": "W1", "from": at(days=1), "until": at(days=days)}, time=at(minutes=minutes)
        )
    assert [each.until for each in plant.state.facts.absences] == [MONDAY + timedelta(days=3)]


def test_a_late_return_does_not_end_an_absence_that_began_after_it():
    plant = Plant(gearbox())
    plant.send("worker.absent", {"worker": "W1", "from": at(hours=1)}, time=at(minutes=-5))
    plant.wait(hours=2)
    assert plant.send("worker.returned", {"worker": "W1"}, time=at(minutes=30)) == ["event.rejected"]


@pytest.mark.parametrize("trouble", [("worker.absent", {"worker": "W2"}), ("station.down", {"station": "S2"})])
def test_a_definition_that_is_sent_again_ends_no_absence_or_breakdown(trouble):
    plant = Plant(gearbox())
    plant.send(*trouble)
    floor = plant.state.facts.floor()
    assert plant.send("line.defined", gearbox()) == ["kpis.updated"]
    assert (plant.state.facts.floor(), plant.kpis.version, plant.kpis.status) == (floor, 2, "meets_takt")


def test_a_new_definition_is_rebalanced_from_its_plan_without_those_who_are_absent():
    plant = Plant(gearbox())
    plant.send("worker.absent", {"worker": "W2"})
    plant.send("line.defined", gearbox(tasks=tasks(9, 9, 9)) | {"plan": plan(S1="W1: a", S2="W2: b c")})
    assert brief(plant.plan) == {"S1": "W1: a", "S2": "W3: b c"}


def test_a_closed_station_is_remembered_after_a_plan_is_adopted():
    plant = Plant(gearbox(stations=None, cycle_time=45))
    chosen = event("plan.adopted", {"plan": plan(S1="W1: a b c", S3="W3: d e f")})
    plant.decide(event("worker.absent", {"worker": "W2"}), chosen)
    plant.send("worker.returned", {"worker": "W2"})
    assert brief(plant.plan) == {"S1": "W1: a b", "S2": "W2: c d", "S3": "W3: e f"}


@pytest.mark.parametrize("following", [("times.observed", {"times": {"c": 5}}), ("worker.returned", {"worker": "W1"})])
def test_a_plan_that_only_a_requests_policy_let_through_is_searched_again(following):
    work = tasks({"A": 50, "B": 5}, {"A": 20, "B": 20}, 5)
    demand = {"horizon": 6000, "units": {"A": 50, "B": 50}}
    plant = Plant(line(work, demand=demand, workers=numbered("W", 2)))
    plant.send("rebalance.requested", {"mix": "average"})
    assert plant.kpis.workers_assigned == 1
    plant.send(*following)
    assert (plant.kpis.status, plant.kpis.workers_assigned) == ("meets_takt", 2)


def test_a_declined_proposal_is_no_longer_in_the_advice():
    today = plan(S1="W1: a b c", S2="W2: d e f")
    plant = Plant(gearbox(policy={"approve_above": 0}) | {"plan": today})
    plant.send("demand.changed", {"cycle_time": 45})
    assert "proposed" in plant.kpis.shortfall.advice
    plant.send("plan.declined", {"proposal": plant.kpis.proposal})
    assert "proposed" not in plant.kpis.shortfall.advice


@pytest.mark.parametrize(
    ("limit", "type_", "data"),
    [
        (
            "ABSENCES",
            "worker.absent",
            lambda day: {"worker": "A1", "from": at(days=day), "until": at(days=day, hours=1)},
        ),
        ("PENDING_DEMANDS", "demand.changed", lambda day: {"cycle_time": 50, "effective": at(days=day)}),
        (
            "PENDING_CHANGES",
            "product.revised",
            lambda day: {"update": [{"id": "a", "time": 9}], "effective": at(days=day)},
        ),
        ("SCHEDULED_SHIFTS", "schedule.changed", lambda day: {"shifts": [{"start": at(days=day), "units": 500}]}),
    ],
)
def test_what_waits_has_a_limit_and_the_event_over_it_changes_nothing(monkeypatch, limit, type_, data):
    monkeypatch.setattr(limits, limit, 2)
    plant = Plant(in_shifts())
    assert [plant.send(type_, data(day)) for day in (1, 2)] == [["kpis.updated"]] * 2
    before = plant.state.facts
    assert plant.send(type_, data(3)) == ["event.rejected"]
    assert "limit of 2" in plant.rejection.reason
    assert plant.state.facts == before


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("line.changed", {"stations": numbered("S", 2)}), "data.stations: only a new definition"),
        (("roster.changed", {"add": [{"id": "W9"}]}), "the line has no roster"),
        (("times.observed", {"times": {"a": [1]}, "model": "B"}), 'task "a" is not done on model "B"'),
    ],
)
def test_a_change_that_does_not_fit_the_line_says_why(change, reason):
    plant = Plant(line(tasks({"A": 1}, {"A": 1, "B": 1})))
    assert plant.send(*change) == ["event.rejected"]
    assert reason in plant.rejection.reason


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_revisions_for_one_date_the_newer_is_applied_last(order):
    plant = Plant(gearbox())
    plant.wait(minutes=10)
    for minutes, time in [(1, 5), (2, 7)][::order]:
        revision = {"update": [{"id": "a", "time": time}], "effective": at(hours=1)}
        plant.send("product.revised", revision, time=at(minutes=minutes))
    plant.wait(hours=1)
    assert plant.state.facts.line.tasks[0].time == 7
