import random

import retakt
from benchmarks.camera import SCENARIOS
from benchmarks.instances import random_line, random_tasks
from retakt.solver.bounds import bins_needed
from retakt_services.demo.shift import HORIZON, camera_line
from tests.support.lines import brief, line, numbered, tasks


def test_the_fewest_workers_that_meet_the_takt():
    plan = retakt.balance(line(tasks(6, 6, 4, 4, 5, 5), cycle_time=10, workers=numbered("W", 6)))
    assert (plan.kpis.workers_assigned, plan.search.optimal, plan.version) == (3, True, 1)


def test_the_shortest_cycle_for_a_crew():
    plan = retakt.balance(line(tasks(3, 3, 2, 2, 2), workers=numbered("W", 2)))
    assert (plan.cycle_time, plan.status, plan.takt, plan.search.optimal) == (6, "meets_takt", None, True)


def test_workers_go_where_they_are_fast():
    workers = numbered("W", 2, W1={"task_times": {"b": 2}}, W2={"task_times": {"a": 2}})
    assert brief(retakt.balance(line(tasks(9, 9, chain=True), workers=workers))) == {"S1": "W2: a", "S2": "W1: b"}


def test_a_long_task_gets_replicas():
    plan = retakt.balance(line(tasks(25, 4, 9, chain=True), cycle_time=10, replicate_above="takt"))
    assert brief(plan) == {"S1": "W1 W2 W3: a b", "S2": "W4: c"}


def test_a_preferred_group_is_kept_when_that_costs_no_worker():
    for pair in ("ad", "bd", "cd"):
        at = retakt.balance(line(tasks(5, 5, 5, 5), cycle_time=10, prefer_together=[list(pair)])).task_stations()
        assert at[pair[0]] == at[pair[1]]


def test_loads_are_even_among_plans_with_the_fewest_workers():
    assert retakt.balance(line(tasks(2, 2, 2, 2, 2, 2), cycle_time=10)).cycle_time == 6


def test_fractions_add_up_exactly():
    assert retakt.balance(line(tasks(0.1, 0.2, 0.1, 0.2), cycle_time=0.3)).kpis.workers_assigned == 2


def test_the_camera_line_needs_no_more_workers_than_in_the_thesis():
    for units, published in SCENARIOS:
        demand = {"horizon": HORIZON, "units": dict(zip("ABC", units, strict=True))}
        plan = retakt.balance(camera_line() | {"demand": demand, "workers": None}, iterations=200_000)
        assert plan.status == "meets_takt"
        assert plan.kpis.workers_assigned <= published


def test_iterations_repeat_exactly_and_seeds_differ():
    document = random_line("line", 120, 14)
    one, again, other = (retakt.balance(document, iterations=50_000, seed=seed).stations for seed in (1, 1, 2))
    assert one == again != other


def test_an_unproven_plan_gives_its_bound():
    document = {"id": "line", "cycle_time": 90, "tasks": random_tasks(400, random.Random(1))}
    for task in document["tasks"]:
        task["time"] = 25 + task["time"] % 40
    plan = retakt.balance(document, iterations=2_000)
    assert not plan.search.optimal
    assert 0 < plan.search.bound.workers < plan.kpis.workers_assigned


def test_the_bin_packing_bound_sees_more_than_the_sum():
    assert bins_needed([6, 6, 6], 10) == 3
    assert bins_needed([4, 4, 4, 4, 4], 10) == 3
