"""Proposals that are published by themselves."""

import pytest

from retakt.decide.state import next_wakeup
from retakt.plant.loan_steps import end_of_a_wait
from tests.decide.test_shifts import running
from tests.support.lines import MONDAY, Plant, at, event, gearbox
from tests.support.plants import Works, member

PROPOSED, PUBLISHED = ["plan.proposed", "kpis.updated"], ["plan.published", "kpis.updated"]


def short_of_w2(**policy):
    plant = Plant(gearbox(plant="plant", policy=policy))
    plant.send("worker.absent", {"worker": "W2"})
    return plant


def test_a_line_that_cannot_run_takes_its_proposal_in_time():
    plant = short_of_w2(approve_above=0, approve_within=10)
    proposal = plant.kpis.proposal
    assert (plant.run_until(minutes=9), plant.run_until(minutes=10)) == ([], PUBLISHED)
    assert plant.plan.proposal == proposal
    assert plant.plan.because == ["W2 is absent", "Nobody has answered the proposal in time"]


def test_a_line_that_can_run_waits_on():
    plant = Plant(gearbox(policy={"approve_above": 0, "approve_within": 10}))
    assert plant.send("rebalance.requested", {"worker_value": 10}) == PROPOSED
    assert next_wakeup(plant.state) is None


def test_a_new_proposal_does_not_start_the_time_again():
    plant = short_of_w2(approve_above=0, approve_within=10)
    plant.wait(minutes=8)
    assert plant.send("demand.changed", {"cycle_time": 70}) == PROPOSED
    assert plant.run_until(minutes=10) == PUBLISHED


def test_the_time_of_a_shifts_proposal_runs_before_the_shift():
    plant = running(policy={"approve_above": 0, "approve_within": 10})
    plant.send("worker.absent", {"worker": "B2"})
    assert (plant.run_until(hours=7, minutes=59), plant.run_until(hours=8)) == (PROPOSED, PUBLISHED)
    assert plant.plan.effective.isoformat() == at(hours=8)


@pytest.mark.parametrize(("policy", "minutes"), [({"wait_for_loans": 15}, 15), ({"loans": "automatic"}, 1)])
def test_with_no_loan_the_tasks_move_when_the_wait_ends(policy, minutes):
    plant = short_of_w2(**policy)
    assert (plant.kpis.status, next_wakeup(plant.state).isoformat()) == ("awaits_approval", at(minutes=minutes))
    assert plant.run_until(hours=1) == PUBLISHED
    assert plant.plan.because[-1] == "No loan has come in time"


def test_moves_that_need_approval_still_do_after_the_wait():
    plant = short_of_w2(wait_for_loans=15, approve_above=0)
    assert (plant.run_until(hours=1), plant.kpis.status) == ([], "awaits_approval")


@pytest.mark.parametrize(
    "policy", [{}, {"wait_for_loans": 15, "loans": "never"}, {"loans": "automatic", "wait_for_loans": 0}]
)
def test_other_lines_do_not_wait(policy):
    assert short_of_w2(**policy).kpis.status == "meets_takt"


def test_the_wait_ends_if_a_loan_would_not_be_enough_or_none_is_found():
    assert short_of_w2(wait_for_loans=15).send("station.down", {"station": "S1"}) == PUBLISHED
    plant = short_of_w2(wait_for_loans=15)
    assert plant.decide(end_of_a_wait(plant.state)) == PUBLISHED
    assert plant.now == MONDAY


def test_two_loans_save_every_move():
    borrower = member("A", times=[50] * 4, policy={"wait_for_loans": 15, "worker_value": 0})
    works = Works(borrower, member("B", more=[{"id": "B3"}, {"id": "B4"}]))
    outgoing = works.send(*(event("worker.absent", {"worker": name}, "A") for name in ("A1", "A3")))
    outgoing += works.send(*works.advice().events)
    plans = [each.data for each in outgoing if each.type == "retakt.plan.published"]
    assert [(each.status, each.changes.tasks_moved) for each in plans] == [("meets_takt", 0)]
