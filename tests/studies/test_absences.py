import time

import pytest

from retakt.decide.memory import search_request
from retakt.rules.validity import faults
from retakt.studies.absences import cover
from retakt.studies.by_hand import moved
from tests.decide.test_layouts import example
from tests.support.lines import Plant, brief, gearbox, numbered


def test_the_cover_report_names_the_weak_spot_and_its_cure():
    definition = gearbox(cycle_time=40, workers=numbered("W", 4, W2={"skills": ["torque"]}, W4={"cannot": ["a"]}))
    definition["line"]["tasks"][2]["skills"] = ["torque"]
    state = Plant(definition).state
    report = cover(search_request(state, state.facts.floor()), 5, 1, time.monotonic)
    costs = {cost.worker: (cost.status, cost.workers_moved, cost.only_they_can) for cost in report.absences}
    assert report.absences[0].worker == "W2"
    assert costs == {
        "W2": ("blocked", 0, ["c"]),
        "W1": ("meets_takt", 1, []),
        "W3": ("meets_takt", 0, []),
        "W4": ("meets_takt", 0, []),
    }
    assert (report.training.skill, report.training.absences_covered) == ("torque", ["W2"])


def test_a_move_by_hand_keeps_the_working_order_or_breaks_a_named_rule():
    state = Plant(gearbox()).state
    floor, plan = state.facts.floor(), state.standing.plan
    assert brief(moved(floor, plan, "b", "S2")) == {"S1": "W1: a", "S2": "W2: b c d", "S3": "W3: e f"}
    assert [fault.tasks for fault in faults(floor, moved(floor, plan, "a", "S2"))] == [["a", "b"]]


@pytest.mark.parametrize(("name", "task"), [("truck-cab", "12"), ("motorcycle", "56"), ("alarm-cell", "4")])
def test_a_task_put_back_at_its_own_station_breaks_nothing_on_any_layout(name, task):
    state = Plant(example(name) | {"id": "line"}).state
    floor, plan = state.facts.floor(), state.standing.plan
    assert faults(floor, moved(floor, plan, task, plan.task_stations()[task])) == []
