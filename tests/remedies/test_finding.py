from unittest import mock

import pytest
from hypothesis import assume, given, settings

from retakt.model.assignment import Assignment
from tests.support import strategies
from tests.support.lines import Plant, event, gearbox, line, mixed, numbered, plan, tasks

ASKING = {"remedies": True, "worker_value": 0}


def restricted(work, people, today, **fields):
    stations = fields.pop("stations", numbered("S", 3))
    return Plant({"line": line(work, stations=stations, workers=people, policy=ASKING, **fields), "plan": today})


def remedies(plant):
    standing = plant.state.standing
    return (standing.running.blockage or standing.running.shortfall).remedies


def words(plant):
    """Of the remedies, each of which is tried."""
    before, found = plant.state, remedies(plant)
    for remedy in found:
        plant.decide(*(event(each.type.removeprefix("retakt."), each.data) for each in remedy.events))
        assert plant.kpis.status in (
            ("meets_takt", "misses_takt") if before.standing.running.blockage else ("meets_takt",)
        )
        plant.state = before
    return [remedy.words for remedy in found]


def test_a_missing_skill_is_told_once_and_each_colleague_could_cover_it():
    work = tasks(*[1] * 7, **{name: {"skills": ["torque"]} for name in "abcdef"})
    people = numbered("W", 3, W1={"skills": ["torque"]}, W2={"name": "Bea"})
    plant = restricted(work, people, plan(S1="W1: a b c d e f", S2="W2: g"))
    plant.send("worker.absent", {"worker": "W1"})
    assert plant.blockage.message == (
        'No plan exists: task a and 5 others need the skill "torque" and nobody present has it '
        "(W1 could do it, but is absent)."
    )
    assert plant.blockage.reasons[0].tasks == list("abcdef")
    found = words(plant)
    assert sorted(found[:2]) == [
        f'{who} covers the "torque" tasks, trained or under supervision.' for who in ("Bea", "W3")
    ]
    assert found[2:] == ['Add one more person, with the skill "torque".', "Call back W1."]


def test_one_pin_lifted_or_one_more_tool():
    work = tasks(1, 1, a={"stations": ["S1"]}, b={"equipment": ["press"]})
    stations = numbered("S", 2, S2={"equipment": ["press"]})
    plant = restricted(work, numbered("W", 2), plan(S1="W1: a", S2="W2: b"), stations=stations)
    plant.send("worker.absent", {"worker": "W2"})
    assert words(plant) == [
        'Get one more copy of the tool "press".',
        "Allow task a at S2, and not only at S1.",
        "Let a worker cover up to 2 neighbouring stations.",
        "Add one more person.",
        "Call back W2.",
    ]


def test_a_group_that_stands_in_the_way():
    plant = restricted(tasks(1, 1), numbered("W", 2), plan(S1="W1: a", S2="W2: b"), apart=[["a", "b"]])
    plant.send("worker.absent", {"worker": "W2"})
    assert words(plant)[0] == "Let tasks a and b share a station."


def test_changes_of_several_kinds_where_no_one_kind_will_do():
    work = tasks(1, 1, a={"stations": ["S1"], "equipment": ["press"]})
    stations = numbered("S", 2, S1={"equipment": ["press"]})
    plant = restricted(work, numbered("W", 2), plan(S1="W1: a", S2="W2: b"), stations=stations)
    plant.send("station.down", {"station": "S1"})
    assert words(plant) == [
        'Get one more copy of the tool "press". Allow task a at S2, and not only at S1.',
        "Bring station S1 back into use.",
    ]


def test_a_missed_takt():
    demand = {"horizon": 5_000, "units": {"A": 100}}
    plant = Plant(gearbox(policy=ASKING, cycle_time=None, demand=demand))
    plant.send("worker.absent", {"worker": "W2"})
    assert "No plan for the people present can meet the takt" in plant.plan.shortfall.advice
    assert words(plant) == ["Add one more person.", "Work 17 min of overtime.", "Call back W2."]


def test_a_task_that_is_longer_than_the_takt_gets_parallel_stations():
    plant = Plant(line(tasks(15, 5, chain=True), cycle_time=10, workers=numbered("W", 1), policy=ASKING))
    assert "It takes parallel stations" in plant.plan.shortfall.advice
    assert words(plant) == ["Run parallel stations for task a. Add one more person."]


def test_a_cap_on_moves_that_is_all_that_stands_in_the_way():
    plant = Plant(gearbox(policy=ASKING | {"max_moves": 0}) | {"plan": plan(S1="W1: a b c d", S2="W2: e f")})
    plant.send("rebalance.requested")
    assert "No plan within max_moves can meet the takt" in plant.kpis.shortfall.advice
    assert words(plant) == ["Allow more than 0 moves this once."]


@pytest.mark.parametrize("absent", [["W2"], ["W1", "W2", "W3"]])
def test_a_line_that_does_not_ask_gets_no_new_field(absent):
    plant = Plant(gearbox(cycle_time=50))
    plant.decide(*(event("worker.absent", {"worker": worker}) for worker in absent))
    assert plant.kpis.status != "meets_takt"
    assert not any("remedies" in each.model_dump_json() for each in plant.outgoing)


@settings(max_examples=settings.default.max_examples // 2)
@given(strategies.lines(most_tasks=5, most_places=3, listed=True, layouts=strategies.LAYOUTS))
def test_every_remedy_works_and_calling_back_comes_last(document):
    plant = Plant(document | {"policy": document["policy"] | {"remedies": True}})
    plant.send("worker.absent", {"worker": "W1"})
    assume(plant.kpis.status != "meets_takt")
    is_a_call = [each.startswith("Call back") for each in words(plant)]
    assert is_a_call == sorted(is_a_call)


def test_no_restriction_is_lifted_where_one_more_person_will_do():
    people = numbered("W", 2, W2={"cannot": ["a"]})
    plant = restricted(tasks(1, 1), people, plan(S1="W1: a", S2="W2: b"))
    plant.send("worker.absent", {"worker": "W1"})
    assert words(plant) == ["Add one more person.", "Call back W1."]


def test_tasks_that_are_together_may_be_parted():
    work = tasks(1, 1, a={"stations": ["S1", "S3"]}, b={"stations": ["S2", "S3"]})
    plant = restricted(work, numbered("W", 2), plan(S3="W1: a b"), together=[["a", "b"]])
    plant.send("station.down", {"station": "S3"})
    assert any("tasks a and b" in each for each in words(plant))


def test_a_remedy_is_checked_with_the_lines_own_published_method():
    document = line(tasks(30, 30, 30), workers=numbered("W", 3), cycle_time=30, policy=ASKING | {"method": "rpw"})
    plant = Plant(document)
    plant.send("worker.absent", {"worker": "W1"})
    assert words(plant)[-1] == "Call back W1."


def test_remedies_on_a_sequenced_line_keep_the_launched_units():
    plant = Plant(mixed(workers=numbered("W", 2), policy=ASKING))
    launched = plant.plan.sequence[:2]
    plant.send("units.launched", {"count": 2})
    plant.send("worker.absent", {"worker": "W1"})
    assert words(plant)[-1] == "Call back W1."
    assert plant.plan.sequence[:2] == launched


def test_a_better_balance_that_needs_no_change_is_not_an_empty_remedy():
    slow = gearbox(cycle_time=40, policy=ASKING) | {"plan": plan(S1="W1: a b c", S2="W2: d e f")}
    with mock.patch("retakt.remedies.finding.reinforced", return_value=Assignment.read(gearbox()["plan"])):
        assert all(remedy.events for remedy in remedies(Plant(slow)))
