"""A definition whose plan breaks the line's own rules."""

import random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import retakt
from tests.support import strategies
from tests.support.lines import Plant, brief, gearbox, mixed, numbered, plan, tasks


def pinned(**fields):
    return gearbox(tasks=tasks(*[20] * 6, chain=True, b={"stations": ["S2"]}), **fields)


def test_without_repair_it_is_rejected_and_told_how():
    plant = Plant(pinned())
    assert plant.state is None
    assert '"repair": true' in plant.rejection.reason


def test_the_faults_are_listed_and_no_move_is_made_to_free_a_worker():
    plant = Plant(pinned(policy={"worker_value": 10}) | {"repair": True})
    assert [fault.message for fault in plant.plan.mended] == ["task b is at S1, and may only be at S2"]
    assert (plant.plan.version, plant.plan.changes.tasks_moved) == (1, 1)
    assert brief(plant.plan) == {"S1": "W1: a", "S2": "W2: b c d", "S3": "W3: e f"}


def test_with_no_takt_no_move_is_made_to_gain_speed():
    plant = Plant(pinned(cycle_time=None) | {"repair": True, "plan": plan(S1="W1: a b", S2="W2: c d e f")})
    assert (plant.plan.changes.tasks_moved, plant.plan.cycle_time) == (1, 100)


def test_a_valid_plan_is_adopted_as_ever():
    plant = Plant(gearbox() | {"repair": True})
    assert "mended" not in plant.plan.model_dump()


def test_a_plan_that_cannot_be_mended_is_published_once_the_line_allows_it():
    work = tasks(*[20] * 6, chain=True, c={"skills": ["weld"]})
    plant = Plant(gearbox(tasks=work) | {"repair": True})
    assert (plant.kpis.status, plant.kpis.version, plant.blockage.stale_version) == ("blocked", None, None)
    plant.send("roster.changed", {"update": numbered("W", 2, W2={"skills": ["weld"]})[1:]})
    assert (plant.plan.version, brief(plant.plan)["S2"]) == (1, "W2: c d")


def spoil(stations, rng):
    station = rng.choice(stations)
    place = rng.choice(station["workplaces"])
    match rng.randrange(8):
        case 0:
            place["tasks"] = place["tasks"][1:]
        case 1:
            place["tasks"].append({"id": rng.choice(["a", "b", "unknown"])})
        case 2:
            place["workers"] = rng.choice([[], ["W1"], ["W1", "W2", "nobody"]])
        case 3:
            station["id"] = rng.choice(["S1", "S2", "elsewhere"])
        case 4:
            stations.reverse()
        case 5:
            station["workplaces"] += [{"side": "L", "workers": ["W2"], "tasks": [{"id": "a", "start": 1}]}] * 2
        case 6:
            place["tasks"] = [step | {"leg": "back"} for step in reversed(place["tasks"])]
        case 7:
            stations.append({"id": "empty", "workplaces": [{"workers": [], "tasks": []}]})


@given(strategies.lines(layouts=strategies.LAYOUTS), st.integers())
def test_any_spoilt_plan_is_mended_where_the_line_has_a_plan(document, seed):
    assume(valid := Plant(document).state.standing.plan)
    spoilt, rng = valid.model_dump(), random.Random(seed)
    for _ in range(2):
        spoil(spoilt["stations"], rng)
    plant = Plant({"line": document, "plan": spoilt, "repair": True})
    assert retakt.check(document, plant.plan).faults == []
    assert (plant.plan.mended or []) == retakt.check(document, spoilt).faults


def test_the_same_plan_is_adopted_again_once_it_holds_and_meets_the_takt():
    plant = Plant(gearbox())
    plant.send("worker.absent", {"worker": "W2"})
    plant.send("worker.returned", {"worker": "W2"})
    assert plant.send("line.defined", gearbox()) == ["plan.published", "kpis.updated"]
    assert brief(plant.plan) == {"S1": "W1: a b", "S2": "W2: c d", "S3": "W3: e f"}


def test_only_a_new_plan_is_adopted_although_it_misses_the_takt():
    slow = gearbox(cycle_time=45) | {"plan": plan(S1="W1: a b c", S2="W2: d e f")}
    plant = Plant(gearbox(cycle_time=45))
    plant.send("line.defined", slow)
    assert plant.kpis.status == "misses_takt"
    plant.send("rebalance.requested")
    assert plant.send("line.defined", slow) == ["kpis.updated"]
    assert plant.kpis.status == "meets_takt"


def test_the_same_plan_is_no_reason_to_reject_a_definition_with_a_new_task():
    plant = Plant(gearbox())
    plant.send("line.defined", gearbox(tasks=tasks(*[20] * 6, 5, chain=True)))
    assert (plant.plan.changes.tasks_added, plant.plan.changes.tasks_moved) == (["g"], 0)


def test_a_proposal_outlasts_a_definition_that_only_renames_the_line():
    plant = Plant(gearbox(policy={"approve_above": 0}))
    plant.send("worker.absent", {"worker": "W2"})
    name = plant.kpis.proposal
    assert plant.send("line.defined", gearbox(policy={"approve_above": 0}, name="Gearbox")) == ["kpis.updated"]
    assert plant.send("plan.approved", {"proposal": name})[0] == "plan.published"


def test_a_new_plan_that_needs_an_absent_worker_leaves_the_last_version_stale():
    work, people = tasks(*[20] * 6, chain=True, c={"skills": ["weld"]}), numbered("W", 3, W2={"skills": ["weld"]})
    plant = Plant(gearbox(tasks=work, workers=people))
    plant.send("worker.absent", {"worker": "W2"})
    plant.send("line.defined", gearbox(tasks=work, workers=people) | {"plan": plan(S1="W2: a b c", S2="W1: d e f")})
    assert (plant.kpis.status, plant.kpis.version, plant.blockage.stale_version) == ("blocked", 1, 1)


def test_a_new_plan_that_needs_an_absent_worker_leaves_a_plan_that_holds_in_force():
    plant = Plant(gearbox())
    plant.send("worker.absent", {"worker": "W2"})
    other = plan(S1="W2: a b", S2="W1: c d", S3="W3: e f")
    assert plant.send("line.defined", gearbox() | {"plan": other}) == ["kpis.updated"]
    assert (plant.kpis.version, plant.kpis.status) == (2, "meets_takt")


def test_a_definition_with_the_plan_that_is_in_force_keeps_a_proposal():
    definition = gearbox(policy={"approve_above": 0})
    other = plan(S1="W2: a b", S2="W1: c d", S3="W3: e f")
    plant = Plant(definition)
    plant.send("plan.adopted", {"plan": other})
    plant.send("worker.absent", {"worker": "W2"})
    proposal = plant.kpis.proposal
    assert plant.send("line.defined", definition | {"plan": other}) == ["kpis.updated"]
    assert plant.send("plan.approved", {"proposal": proposal})[0] == "plan.published"


@pytest.mark.parametrize("limit", ["approve_above", "max_moves"])
def test_the_same_plan_is_not_adopted_past_a_limit_on_moves(limit):
    definition = gearbox(policy={limit: 1})
    plant = Plant(definition)
    plant.send("plan.adopted", {"plan": plan(S2="W1: a b", S3="W2: c d", S4="W3: e f")})
    assert plant.send("line.defined", definition) == ["kpis.updated"]


def test_a_plan_that_is_mended_keeps_the_launched_units():
    plant = Plant(mixed())
    plant.send(
        "plan.adopted", {"plan": plan(S1="W1: a", S2="W2: b", S3="W3: c", S4="W4: d") | {"sequence": list("LLLHLH")}}
    )
    plant.send("units.launched", {"count": 3})
    plant.send(
        "line.defined", {"line": mixed(), "plan": plan(S1="W1: b", S2="W2: a", S3="W3: c", S4="W4: d"), "repair": True}
    )
    assert (plant.plan.sequence[:3], plant.plan.launched, len(plant.plan.mended)) == (list("LLL"), 3, 1)
