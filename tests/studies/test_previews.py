import json
import time
from datetime import timedelta
from pathlib import Path

import pytest

from retakt.engine import decide, preview
from retakt.model.events import Event
from retakt.model.policy import Policy
from tests.support.lines import MONDAY, Plant, at, event, gearbox, in_shifts, mixed, plan
from tests.support.trouble import finding

ENGINE = json.loads((Path(__file__).parents[2] / "examples/lines/engine.json").read_text())
PARTS = {"version", "status", "takt", "cycle_time", "stations", "sequence", "changes", "effective"}


def plans_in(outgoing):
    return [(each.type, each.data.model_dump(include=PARTS)) for each in outgoing if ".plan." in each.type]


def previewed(plant, type_, data):
    return preview(plant.state, [Event.read(event(type_, data))], plant.now, 1, time.monotonic)


def applied(plant, events, later=timedelta()):
    """It has another seed, and must not search for the running shift at all."""
    decision = decide(plant.state, events, plant.now + later, overrides=Policy(seed=7))
    assert not decision.outgoing[-1].data.searched
    return decision.outgoing


@pytest.mark.parametrize("units", [(120, 100, 80), (110, 100, 95), (160, 60, 90)])
def test_the_previewed_sequence_is_the_published_one(units):
    plant = Plant(ENGINE | {"id": "line", "policy": ENGINE["policy"] | {"iterations": 100_000}})
    demand = {"horizon": 27_000, "units": dict(zip(ENGINE["demand"]["units"], units, strict=True))}
    _, shown, events = previewed(plant, "demand.changed", demand)[:3]
    assert plans_in(applied(plant, events)) == plans_in(shown) != []


def test_a_previewed_plan_still_needs_its_approval():
    plant = Plant(gearbox(policy={"approve_above": 0}))
    _, shown, events = previewed(plant, "worker.absent", {"worker": "W2"})[:3]
    assert [type_ for type_, _ in plans_in(shown)] == ["retakt.plan.proposed"]
    assert plans_in(applied(plant, events)) == plans_in(shown)


def test_the_coming_shifts_previewed_plan_is_the_one_that_is_announced():
    plant = Plant(in_shifts(people=4))
    plant.run_until(hours=7, minutes=50)
    _, shown, events = previewed(plant, "worker.absent", {"worker": min(plant.scheduled.worker_stations())})[:3]
    assert [each.data.get("previewed") for each in events] == [None, "coming"]
    assert plans_in(applied(plant, events)) == plans_in(shown) != []


def test_units_that_the_clock_launches_before_the_apply_stay():
    usual = mixed(150, 300)
    plant = Plant(
        in_shifts(usual["tasks"], people=4, cycle_time=None, **{f: usual[f] for f in ("demand", "window", "policy")})
    )
    before = plant.plan
    _, shown, events = previewed(plant, "demand.changed", {"horizon": 27_000, "units": {"H": 400, "L": 50}})[:3]
    published = applied(plant, events, later=timedelta(minutes=30))[0].data
    assert (published.stations, published.launched) == (shown[0].data.stations, 30)
    assert published.sequence[:30] == before.sequence[:30] != shown[0].data.sequence[:30]


def test_a_preview_that_another_event_has_overtaken_is_rejected():
    plant = Plant(gearbox())
    _, _, events = previewed(plant, "worker.absent", {"worker": "W2"})[:3]
    plant.send("plan.adopted", {"plan": plan(S2="W1: a b", S3="W2: c d", S4="W3: e f")})
    rejection = decide(plant.state, events, plant.now).outgoing[0]
    assert (rejection.type, rejection.data.code) == ("retakt.event.rejected", "outdated")


def test_a_plan_for_a_shift_that_is_not_coming_yet_is_rejected():
    plant = Plant(in_shifts())
    data = {"plan": plan(S1="B1: a b", S2="B2: c d", S3="B3: e f"), "previewed": "coming"}
    assert plant.send("plan.adopted", data, time=at()) == ["event.rejected"]


def test_an_event_that_follows_the_apply_in_its_burst_gets_a_decision_of_its_own():
    plant = Plant(gearbox())
    _, _, events = previewed(plant, "worker.absent", {"worker": "W2"})[:3]
    late = Event.read(event("worker.absent", {"worker": "W1"}))
    assert list(decide(plant.state, [*events, late], plant.now).state.standing.plan.worker_stations()) == ["W3"]


def test_what_the_preview_has_proven_is_published_with_its_plan():
    plant = Plant(gearbox(cycle_time=50))
    _, shown, events = previewed(plant, "worker.absent", {"worker": "W2"})[:3]
    published = decide(plant.state, events, plant.now).outgoing[0].data
    assert "No plan for the people present" in published.shortfall.advice
    assert (published.search.optimal, published.search.bound) == (True, shown[0].data.search.bound)


def test_that_proof_does_not_hold_once_the_line_has_changed():
    plant = Plant(gearbox(cycle_time=50))
    _, _, events = previewed(plant, "worker.absent", {"worker": "W2"})[:3]
    assert plant.send("roster.changed", {"add": [{"id": "W4"}]}) == ["kpis.updated"]
    published = decide(plant.state, events, plant.now).outgoing[0].data
    assert (published.search.optimal, published.search.bound) == (False, None)


WASTEFUL = plan(S1="W1: a b", S2="W2: c d", S3="W3: e f")


def new_line(longer=None, **policy):
    line = gearbox()["line"] | {"policy": policy}
    return preview(None, [Event.read(event("line.defined", {"line": line}))], MONDAY, 1, time.monotonic, longer)


def test_a_longer_search_beats_a_preview_and_its_proof_is_applied_with_it():
    with finding(WASTEFUL):
        first = new_line()
    second = new_line(first.longer)
    assert (second.is_better, second.longer) == (True, None)
    published, kpis = decide(None, second.events, MONDAY).outgoing
    assert (published.data.kpis.workers_assigned, published.data.search.optimal, kpis.data.searched) == (2, True, False)


@pytest.mark.parametrize("found", [WASTEFUL, plan(S1="W1: a b c d", S2="W2: e f"), None])
def test_longer_searches_that_find_nothing_better_grow_and_end(found):
    with finding(WASTEFUL):
        shown, limits = new_line(), []
    while shown.longer:
        limits.append(shown.longer.time_limit)
        with finding(found):
            shown = new_line(shown.longer)
        assert not shown.is_better
    assert limits == [2, 4, 8, 15]


@pytest.mark.parametrize("policy", [{"keep_looking": 0}, {"iterations": 1_000}])
def test_no_longer_search_when_it_is_off_or_plans_must_repeat(policy):
    with finding(WASTEFUL):
        assert new_line(**policy).longer is None
