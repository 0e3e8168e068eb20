import math

import pytest

import retakt
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.plan import Changes
from retakt.rules.floor import Floor
from tests.support.lines import gearbox, line, plan, tasks


def test_the_figures_of_a_mixed_line_worked_by_hand():
    document = line(
        tasks({"A": 8, "B": 4}, {"A": 12, "B": 16}), demand={"horizon": 400, "units": {"A": 30, "B": 10}}
    ) | {"replicate_above": "takt"}
    kpis = retakt.check(document, plan(S1="W1: a", S2="W2 W3: b")).kpis
    assert (kpis.takt, kpis.cycle_time, kpis.output, kpis.demand) == (10, 8, 50, 40)
    assert (kpis.efficiency, kpis.idle_time, kpis.smoothness) == (pytest.approx(20 / 30), 10, 0)
    assert [(s.id, s.replicas, s.load, s.idle_time) for s in kpis.stations] == [("S1", 1, 8, 3), ("S2", 2, 8, 3.5)]
    assert [(w.id, w.load) for w in kpis.workers] == [("W1", 7), ("W2", 6.5), ("W3", 6.5)]
    assert [(m.id, m.work, m.cycle_time) for m in kpis.models] == [("A", 20, 8), ("B", 20, 8)]


def test_smoothness():
    kpis = retakt.check(line(tasks(9, 6, 5)), plan(S1="W1: a", S2="W2: b", S3="W3: c")).kpis
    assert kpis.smoothness == math.hypot(3, 4)


def test_new_and_removed_tasks_and_workers_are_not_moves():
    before = Assignment.read(plan(S1="W1: a b x", S2="W2: c", S3="W3: d"))
    change = changes(before, Assignment.read(plan(S1="W2: a", S2="W4: b c y", S3="W3: d")))
    assert [move.model_dump() for move in change.moves] == [{"task": "b", "from": "S1", "to": "S2"}]
    assert (change.workers_moved, change.tasks_added, change.tasks_removed) == (1, ["y"], ["x"])
    assert {new.worker: new.tasks for new in change.new_to_worker} == {"W2": ["a"], "W4": ["b", "c", "y"]}


def test_the_same_plan_is_measured_anew_when_more_than_the_takt_changes():
    usual, running = retakt.Line.read(gearbox()["line"]), Assignment.read(gearbox()["plan"])
    slower = usual.changed(workers=[worker.replacing(time_factor=2) for worker in usual.workers])
    assert [measure(Floor(each), running, Changes()).cycle_time for each in (usual, slower, usual)] == [40, 80, 40]
