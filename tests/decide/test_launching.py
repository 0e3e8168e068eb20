from collections import Counter

import pytest

from tests.support.lines import Plant, at, mixed, plan

TWO_STATIONS = plan(S1="W1: a b", S2="W2: c d")


def launched(plant):
    return plant.state.standing.plan.launched


@pytest.mark.parametrize("verdict", [None, "plan.declined"])
def test_the_plan_in_force_gets_the_new_demands_sequence_while_a_proposal_waits(verdict):
    plant = Plant({"line": mixed(4, 8, policy={"approve_above": 0}), "plan": TWO_STATIONS})
    types = plant.send("demand.changed", {"horizon": 720, "units": {"H": 9, "L": 3}})
    assert types == ["plan.published", "plan.proposed", "kpis.updated"]
    if verdict:
        plant.send(verdict, {"proposal": plant.kpis.proposal})
    assert (Counter(plant.plan.sequence), plant.plan.changes.tasks_moved) == ({"H": 9, "L": 3}, 0)
    assert (plant.kpis.status, plant.kpis.version) == ("misses_takt", 2)


def test_a_late_count_of_the_last_sequence_does_not_freeze_the_new_one():
    plant = Plant(mixed(4, 8))
    plant.send("units.launched", {"count": 0}, time=at(minutes=-1))
    assert plant.send("units.launched", {"count": 11}, time=at(minutes=-2)) == ["event.rejected"]
    assert (plant.rejection.code, launched(plant)) == ("outdated", 0)


def test_a_late_restart_keeps_the_count_that_followed_it():
    plant = Plant(mixed(4, 8))
    for count, minutes in ((12, -3), (2, -1), (0, -2)):
        plant.send("units.launched", {"count": count}, time=at(minutes=minutes))
    assert launched(plant) == 2


def test_master_data_that_are_sent_again_start_no_new_sequence():
    plant = Plant(mixed(4, 8))
    plant.send("units.launched", {"count": 12})
    assert plant.send("line.defined", {"line": mixed(4, 8)}) == ["kpis.updated"]
    assert launched(plant) == 12


def test_a_plan_from_a_study_goes_on_from_units_that_were_launched_since():
    plant = Plant({"line": mixed(), "plan": TWO_STATIONS | {"sequence": list("HLLHLL")}})
    plant.send("units.launched", {"count": 2})
    plant.send("plan.adopted", {"plan": TWO_STATIONS | {"sequence": list("HHLLLL"), "launched": 1}, "based_on": 1})
    in_force = plant.state.standing.plan
    assert (plant.kpis.status, in_force.sequence[:2], in_force.launched) == ("meets_takt", ["H", "L"], 2)
