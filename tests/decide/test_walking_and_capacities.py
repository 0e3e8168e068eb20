"""The new rules through events, with few moves, and the remedies for them."""

import pytest

from benchmarks.planted import LAYOUTS, planted
from benchmarks.walking import with_walking_and_strain
from tests.support.lines import Plant, brief, event, gearbox, line, numbered, plan, tasks

ZIGZAG = {name: {"position": "pq"[index % 2]} for index, name in enumerate("abcdefgh")}
STRAIN = {"strain": {"per": "worker", "limit": 10}}


def strained(amount=3, capacities=STRAIN, **fields):
    uses = {name: {"uses": dict.fromkeys(capacities, amount)} for name in "abcdef"}
    return Plant(gearbox(tasks=tasks(*[20] * 6, chain=True, **uses), capacities=capacities, **fields))


def test_a_new_order_is_tried_before_any_move_and_other_stations_keep_theirs():
    document = line(tasks(9, 9, 9, 9, 1, 1, 1, 1, **ZIGZAG), cycle_time=40, policy={"worker_value": 0})
    plant = Plant({"line": document, "plan": plan(S1="W1: a b c d", S2="W2: e f g h")})
    plant.send("line.changed", {"walking": {"p": {"q": 2}}})
    assert (plant.plan.changes.tasks_moved, plant.plan.cycle_time) == (0, 40)
    assert brief(plant.plan)["S2"] == "W2: e f g h"


def test_a_revision_brings_setups_and_takes_away_those_of_removed_tasks():
    plant = Plant(gearbox(setups={"forward": {"a": {"b": 1}, "c": {"d": 2}}}))
    new = {"add": [{"id": "x", "time": 1, "after": ["f"]}], "setups": {"forward": {"f": {"x": 3}, "a": {"c": 4}}}}
    plant.send("product.revised", new | {"remove": ["d"]})
    assert plant.state.facts.line.setups.forward == {"a": {"b": 1, "c": 4}, "c": {}, "f": {"x": 3}}


def test_a_medical_restriction_moves_one_task():
    plant = strained()
    plant.send("roster.changed", {"update": [{"id": "W2", "limits": {"strain": 3}}]})
    assert (plant.plan.changes.tasks_moved, plant.plan.changes.workers_moved) == (1, 0)
    assert [(use.used, use.limit) for use in plant.kpis.capacities if use.worker == "W2"] == [(3, 3)]
    plant.send("roster.changed", {"update": [{"id": "W2", "limits": {}}]})
    assert plant.state.facts.line.workers[1].limits == {}


def test_changing_one_capacity_keeps_the_others():
    plant = strained()
    plant.send("line.changed", {"capacities": {"area": {"per": "station", "limit": 1}}})
    assert list(plant.state.facts.line.capacities) == ["strain", "area"]


@pytest.mark.parametrize(
    ("per", "words"),
    [("worker", 'Raise the limit of "load" for W'), ("station", 'Raise the limit of "load" at S')],
)
def test_each_remedy_for_a_capacity_unblocks_the_line(per, words):
    def blocked():
        plant = strained(4, {"load": {"per": per, "limit": 10}}, policy={"remedies": True})
        assert plant.send("worker.absent", {"worker": "W2"})[0] == "line.blocked"
        return plant

    remedies = blocked().blockage.remedies
    assert any(remedy.words.startswith(words) and "from 10 to" in remedy.words for remedy in remedies)
    assert any(remedy.words.startswith("Add one more person") for remedy in remedies)
    for remedy in remedies:
        plant = blocked()
        plant.decide(*(event(each.type.removeprefix("retakt."), each.data) for each in remedy.events))
        assert plant.kpis.status != "blocked"


def test_no_remedy_raises_a_limit_that_may_be_medical():
    workers = [{"id": "W1", "limits": {"strain": 5}}, {"id": "W2"}]
    work = tasks(1, 1, 1, a={"uses": {"strain": 6}}, b={"uses": {"strain": 6}}, c={"uses": {"strain": 3}})
    plant = Plant(line(work, capacities=STRAIN, workers=workers, policy={"remedies": True}))
    raising = [remedy.words for remedy in plant.blockage.remedies if "Raise" in remedy.words]
    assert raising == ['Raise the limit of "strain" for W2 from 10 to 12.']


def test_a_line_that_lists_no_stations_is_told_to_raise_its_own_limit():
    area = {"area": {"per": "station", "limit": 4}}
    plant = Plant(
        line(tasks(1, a={"uses": {"area": 5}}), capacities=area, workers=numbered("W", 1), policy={"remedies": True})
    )
    assert plant.blockage.remedies[0].words == 'Raise the limit of "area" for every station from 4 to 5.'


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_restricted_line_of_each_layout_gets_over_a_breakdown(layout):
    plant = Plant()
    for each in with_walking_and_strain(planted(layout, 48, "breakdown").events):
        plant.decide(each)
    assert plant.plan.version == 2
    assert plant.kpis.walking_time > 0
    assert all(use.used <= use.limit + 1e-9 for use in plant.kpis.capacities)
