import json
from pathlib import Path

import pytest

import retakt
from tests.support.lines import Plant, line, tasks

LINES = Path(__file__).parents[2] / "examples/lines"


def example(name):
    return json.loads((LINES / f"{name}.json").read_text("utf-8"))


def hands(plan):
    return {place.workers[0]: (at, place.side, [step.id for step in place.tasks]) for at, place in plan.workplaces()}


def test_a_u_needs_fewer_workers_than_a_straight_line():
    document = line(tasks(4, 9, 9, 6, chain=True), cycle_time=10)
    assert [retakt.balance(document | {"layout": each}).kpis.workers_assigned for each in ("straight", "u")] == [4, 3]


def test_with_benches_only_the_crew_and_its_benches_change_with_demand():
    plant, crews = Plant(example("alarm-cell") | {"id": "line"}), []
    for units in (360, 270, 180, 360):
        plant.send("demand.changed", {"horizon": 28_800, "units": {"alarm": units}})
        covered = [bench for station in plant.kpis.stations for bench in station.benches]
        assert (sorted(covered), plant.kpis.status) == ([f"B{n}" for n in range(1, 9)], "meets_takt")
        crews.append(plant.kpis.workers_assigned)
    assert crews == [4, 3, 2, 4]


def test_the_motorcycle_line_beats_the_paper_and_survives_an_absence():
    plan = retakt.balance(example("motorcycle"), iterations=300_000)
    assert plan.cycle_time <= 400
    plant = Plant({"line": example("motorcycle") | {"id": "line"}, "plan": plan.model_dump()})
    plant.send("worker.absent", {"worker": "W3"})
    assert (plant.plan.version, plant.kpis.workers_assigned) == (2, 7)


def test_three_sides_and_a_simultaneous_pair():
    work = tasks(5, 5, 5, 4, a={"side": "left"}, b={"side": "right"}, c={"side": "top"}, d={"after": ["a"]})
    plan = retakt.balance(
        line(work, layout="sided", sides=["left", "top", "right"], simultaneous=[["b", "c"]], cycle_time=9)
    )
    assert [(place.side, place.tasks[0].start) for _, place in plan.workplaces()] == [
        ("left", 0),
        ("top", 0),
        ("right", 0),
    ]


def test_a_multi_manned_line_reports_pilatis_objective():
    plan = retakt.balance(example("truck-cab"), iterations=100_000)
    assert (plan.status, plan.kpis.multi_manned.line_length) == ("meets_takt", len(plan.stations))
    assert len({len(station.workplaces) for station in plan.stations}) > 1


def test_a_longer_task_that_still_fits_shifts_the_starts_and_nothing_else():
    plant = Plant(example("truck-cab") | {"id": "line"})
    before = plant.plan
    plant.send("demand.changed", {"cycle_time": 215})
    plant.send("product.revised", {"update": [{"id": "1", "time": 42}]})
    assert (hands(plant.plan), plant.kpis.searched) == (hands(before), False)
    assert plant.plan.stations != before.stations


def test_a_stand_in_takes_over_the_same_side_and_tasks():
    document = example("motorcycle") | {"id": "line", "cycle_time": 420, "policy": {"worker_value": 0}}
    document["workers"].append({"id": "W9"})
    plant = Plant(document)
    before = hands(plant.plan)
    plant.send("worker.absent", {"worker": "W3"})
    assert hands(plant.plan) == {"W9" if name == "W3" else name: work for name, work in before.items()}


@pytest.mark.parametrize("name", ["gearbox", "alarm-cell", "truck-cab"])
def test_the_exact_method_proves_each_example(name):
    assert retakt.balance(example(name), method="exact", iterations=10_000_000).search.optimal
