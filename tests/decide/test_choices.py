"""Trade-offs, plans that people choose, and proposals."""

import pytest

import retakt
from benchmarks.gamberini import Case
from benchmarks.variation import MOTORCYCLE
from tests.support.lines import Plant, brief, event, gearbox, line, numbered, plan, tasks

UNEVEN = {
    "line": line(tasks(*[10] * 9, chain=True), cycle_time=70, stations=numbered("S", 3), workers=numbered("W", 3)),
    "plan": plan(S1="W1: a b c d e f", S2="W2: g h", S3="W3: i"),
}


def test_what_each_further_move_buys():
    options = retakt.tradeoffs(**UNEVEN, iterations=300_000).options
    figures = [(option.tasks_moved, option.cycle_time, option.workers) for option in options]
    assert figures == [(0, 60, 3), (1, 50, 3), (1, 60, 2), (2, 40, 3), (2, 50, 2), (5, 30, 3)]


def test_a_front_on_a_sided_line():
    loose = retakt.balance(MOTORCYCLE | {"cycle_time": 450}, iterations=20_000)
    options = retakt.tradeoffs(MOTORCYCLE, loose, iterations=500_000).options
    assert (options[0].tasks_moved, options[-1].cycle_time < options[0].cycle_time) == (0, True)


def test_expected_cost_falls_with_similarity():
    document, before = Case(60, 0.3, 2, 8).build()
    options = retakt.tradeoffs(document, before, kind="expected_cost", iterations=500_000).options
    assert len(options) >= 5
    for values in ([option.similarity for option in options], [option.expected_cost for option in options]):
        assert values == sorted(set(values), reverse=True)
    assert retakt.check(document, options[-1]).kpis.expected_cost == options[-1].expected_cost


def test_any_option_can_be_adopted_unless_the_plan_has_moved_on():
    plant, option = Plant(UNEVEN), retakt.tradeoffs(**UNEVEN, iterations=100_000).options[1].model_dump()
    assert plant.send("plan.adopted", {"plan": option, "based_on": 1}) == ["plan.published", "kpis.updated"]
    assert (plant.plan.version, plant.plan.cycle_time, plant.plan.changes.tasks_moved) == (2, 50, 1)
    assert plant.send("plan.adopted", {"plan": UNEVEN["plan"], "based_on": 1}) == ["event.rejected"]
    assert plant.send("plan.adopted", {"plan": plan(S1="W1: a")}) == ["event.rejected"]


@pytest.fixture
def proposing():
    plant = Plant(gearbox(policy={"approve_above": 1}))
    assert plant.send("worker.absent", {"worker": "W2"}) == ["plan.proposed", "kpis.updated"]
    plant.proposed = plant.last("plan.proposed")
    return plant


def test_a_proposal_waits_and_is_published_once_approved(proposing):
    assert (proposing.kpis.status, proposing.kpis.version) == ("awaits_approval", 1)
    assert proposing.send("times.observed", {"times": {"a": 20}}) == ["kpis.updated"]
    assert proposing.send("plan.approved", {"proposal": proposing.proposed.proposal})[0] == "plan.published"
    assert (proposing.plan.version, brief(proposing.plan), proposing.kpis.proposal) == (
        2,
        brief(proposing.proposed),
        None,
    )
    assert proposing.send("plan.approved", {"id": proposing.proposed.proposal}) == ["event.rejected"]


def test_a_declined_proposal_leaves_a_broken_plan_blocked(proposing):
    assert proposing.send("plan.declined", {"id": proposing.proposed.proposal}) == ["line.blocked", "kpis.updated"]
    assert proposing.send("worker.returned", {"worker": "W2"}) == ["kpis.updated"]
    assert (proposing.kpis.status, proposing.kpis.version) == ("meets_takt", 1)


@pytest.mark.parametrize("in_one_burst", [True, False])
def test_an_outdated_proposal_cannot_be_approved(proposing, in_one_burst):
    events = [
        event("demand.changed", {"cycle_time": 65}),
        event("plan.approved", {"proposal": proposing.proposed.proposal}),
    ]
    for burst in [events] if in_one_burst else [events[:1], events[1:]]:
        proposing.decide(*burst)
    assert (proposing.rejection.code, proposing.kpis.version) == ("outdated", 1)
    assert proposing.kpis.proposal not in (None, proposing.proposed.proposal)


def test_a_plan_within_the_limit_needs_no_approval():
    assert Plant(gearbox(policy={"approve_above": 2})).send("worker.absent", {"worker": "W2"})[0] == "plan.published"
