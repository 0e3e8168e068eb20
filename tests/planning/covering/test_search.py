import random
import time
from itertools import product

import pytest

import retakt
from retakt.model.assignment import Assignment
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.solver.request import SearchRequest
from tests.support.lines import Plant, line, numbered, plan, tasks


def pinned_line(stations=11, people=6, seed=0, free=11, **fields):
    """One task is pinned to each station, and others are free between their predecessor and their successor."""
    draw = random.Random(seed)
    work = [{"id": f"p{n}", "time": draw.randint(5, 20), "stations": [f"S{n}"]} for n in range(1, stations + 1)]
    for n in range(free):
        first, last = sorted(draw.sample(range(stations), 2))
        work.append({"id": f"f{n}", "time": draw.randint(5, 20), "after": [f"p{first + 1}"]})
        work[last].setdefault("after", []).append(f"f{n}")
    usual = {"stations": numbered("S", stations), "workers": numbered("W", people), "max_stations_per_worker": 3}
    return line(work, **usual | fields)


def shortest_cycle(document):
    """By trying every station for every task, and every way to cut the line."""
    floor, size = Floor(retakt.Line.read(document)), len(document["stations"])
    options = [[int(task.stations[0][1:]) - 1] if task.stations else range(size) for task in floor.line.tasks]
    cycles = []
    for places, cuts in product(product(*options), product((0, 1), repeat=size - 1)):
        at, run = dict(zip(floor.tasks, places, strict=True)), [sum(cuts[:station]) for station in range(size)]
        is_in_order = all(at[other] <= at[task.id] for task in floor.line.tasks for other in task.after)
        if is_in_order and sum(cuts) < len(floor.roster) and max(map(run.count, run)) <= 3:
            cycles.append(max(sum(t.time for t in floor.line.tasks if run[at[t.id]] == each) for each in set(run)))
    return min(cycles)


@pytest.mark.parametrize("seed", range(6))
def test_the_cycle_is_that_of_brute_force(seed):
    document = pinned_line(5, 3, seed, free=3)
    assert retakt.balance(document, iterations=200_000).cycle_time == shortest_cycle(document)


def test_six_people_staff_eleven_stations_and_an_absence_moves_few_tasks():
    plant = Plant(pinned_line(cycle_time=70, policy={"worker_value": 0}))
    assert (plant.plan.status, len(set(plant.plan.task_stations().values()))) == ("meets_takt", 11)
    plant.send("worker.absent", {"worker": plant.plan.stations[2].workers[0]})
    assert (plant.plan.version, plant.plan.status, plant.plan.changes.tasks_moved) == (2, "meets_takt", 0)


def test_a_line_that_does_not_allow_it_is_blocked_and_the_remedy_allows_it():
    plant = Plant(pinned_line(max_stations_per_worker=1, policy={"remedies": True}))
    assert "who may each cover 1 station" in plant.blockage.message
    remedy = next(each for each in plant.blockage.remedies if "cover up to 2 neighbouring" in each.words)
    plant.send("line.changed", remedy.events[0].data)
    assert plant.kpis.workers_assigned == 6


def test_the_options_of_a_trade_off_are_valid_plans():
    document = pinned_line(cycle_time=70)
    options = retakt.tradeoffs(document, retakt.balance(document)).options
    assert options
    assert not any(retakt.check(document, {"stations": option.stations}).faults for option in options)


@pytest.mark.parametrize(
    ("elsewhere", "message"),
    [
        ({"b": "S2"}, None),
        ({"b": "S3"}, "the line allows 2 stations in a row"),
        ({"a": "S2"}, "task b is at an earlier station than task a"),
        ({"b": "S2", "c": "S2"}, "would have to pass the worker before"),
        ({"b": "S9"}, "not all of those can be used"),
    ],
)
def test_the_validator(elsewhere, message):
    document = line(tasks(5, 5, 5, chain=True), stations=numbered("S", 4), max_stations_per_worker=2)
    given = plan(S1="W1: a b", S3="W2: c")
    for step in (step for station in given["stations"] for step in station["workplaces"][0]["tasks"]):
        step["station"] = elsewhere.get(step["id"])
    broken = retakt.check(document, Assignment.read(given)).faults
    assert message in broken[0].message if message else not broken


@pytest.mark.parametrize("people", [1, 2])
def test_one_worker_may_do_tasks_that_are_apart_at_two_stations(people):
    work, groups = tasks(5, 5, 5, chain=True), [["a", "b", "c"]]
    document = line(
        work, stations=numbered("S", 3), workers=numbered("W", people), apart=groups, max_stations_per_worker=3
    )
    found = retakt.balance(document | {"cycle_time": 15})
    assert (found.status, found.kpis.workers_assigned, found.search.bound.workers) == ("meets_takt", 1, 1)
    assert not retakt.check(document, found).faults


def test_too_few_stations_within_reach_of_the_people_is_still_a_proof():
    document = line(tasks(5, 5, 5), stations=numbered("S", 3), workers=numbered("W", 1), apart=[["a", "b", "c"]])
    with pytest.raises(retakt.Blocked, match="must be apart") as raised:
        retakt.balance(document | {"max_stations_per_worker": 2})
    assert raised.value.blockage.proven


def test_training_is_the_first_remedy_when_the_welder_is_absent():
    document = pinned_line(stations=6, people=4, free=4, policy={"remedies": True})
    document["tasks"][2]["skills"] = document["workers"][0]["skills"] = ["weld"]
    plant = Plant(document)
    plant.send("worker.absent", {"worker": "W1"})
    words = [remedy.words for remedy in plant.blockage.remedies]
    assert "trained or under supervision" in words[0]
    assert 'Add one more person, with the skill "weld".' in words


def test_a_move_back_to_the_known_plan_is_cheap():
    work = tasks(10, 10, 10, 10, chain=True, a={"stations": ["S1"]}, d={"stations": ["S4"]})
    document = line(work, stations=numbered("S", 4), workers=numbered("W", 2), max_stations_per_worker=2, cycle_time=20)
    floor = Floor(retakt.Line.read(document))
    current, known = (
        Assignment.read(each) for each in (plan(S1="W1: a b c", S4="W2: d"), plan(S1="W1: a b", S4="W2: c d"))
    )
    answer = Planner(time.monotonic, 1).best(SearchRequest(floor, current, known))
    assert (answer.assignment.task_stations(), answer.cost) == (known.task_stations(), 2 * 10 + 0.25)
