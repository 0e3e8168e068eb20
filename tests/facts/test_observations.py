import random

import pytest

from tests.support.lines import Plant, at, gearbox, numbered, plan, tasks


@pytest.fixture
def plant():
    """Every station fills the takt, so that the least rise would move tasks."""
    return Plant(gearbox(cycle_time=40, workers=numbered("W", 4), policy={"worker_value": 10}))


def observe(plant, cycles, rng, **means):
    times = {task: [rng.gauss(means.get(task, 20), 2) for _ in range(cycles)] for task in "abcdef"}
    return plant.send("times.observed", {"times": times})


def track(plant, task, model=""):
    return plant.state.facts.observed.tracks[task][model]


def test_noise_and_outliers_update_the_estimates_and_not_the_plan(plant):
    rng = random.Random(1)
    for _ in range(40):
        assert observe(plant, 100, rng) == ["kpis.updated"]
        assert plant.send("times.observed", {"observations": [{"task": "a", "time": 600}]}) == ["kpis.updated"]
        assert not plant.kpis.searched
    assert (track(plant, "a").mean, track(plant, "a").stddev) == pytest.approx((20, 2), abs=0.25)
    assert plant.state.facts.floor().tasks["a"].stddev == pytest.approx(2, rel=0.35)
    assert plant.kpis.cycle_time == 40


def test_a_drift_that_breaks_the_takt_is_acted_on(plant):
    rng = random.Random(2)
    cycles = next(cycle for cycle in range(1, 99) if "plan.published" in observe(plant, 1, rng, c=23, d=23))
    assert (cycles <= 50, plant.kpis.status) == (True, "meets_takt")


@pytest.mark.parametrize("mean", [24, 8])
def test_a_drift_that_does_not_threaten_the_takt_moves_nothing(mean):
    plant = Plant(gearbox(cycle_time=50, policy={"worker_value": 10}))
    assert observe(plant, 600, random.Random(3), a=mean, b=mean, c=mean) == ["kpis.updated"]
    standard_error = 2 / 500**0.5
    assert track(plant, "a").mean == pytest.approx(mean, abs=3 * standard_error)
    assert plant.state.facts.floor().tasks["a"].time == pytest.approx(mean, abs=6 * standard_error)


def test_a_slow_worker_is_not_taken_for_a_drift():
    plant = Plant(gearbox(workers=numbered("W", 3, W1={"time_factor": 1.4})))
    observe(plant, 200, random.Random(4), a=28, b=28)
    assert plant.state.facts.floor().tasks["a"].time == 20


def test_each_model_has_its_own_estimate_and_must_be_named():
    definition = gearbox()
    definition["line"]["tasks"][0]["time"] = {"A": 20, "B": 10}
    plant = Plant(definition)
    assert plant.send("times.observed", {"times": {"a": 12}}) == ["event.rejected"]
    assert plant.send("times.observed", {"times": {"z": 12}}) == ["event.rejected"]
    plant.send("times.observed", {"times": {"a": [15] * 60}, "model": "B"})
    assert plant.state.facts.floor().tasks["a"].time == {"A": 20, "B": pytest.approx(15, rel=0.02)}


def test_times_that_were_measured_before_a_revision_of_their_task_are_passed_over():
    plant = Plant(gearbox())
    plant.send("product.revised", {"update": [{"id": "a", "time": 10}]}, time=at(minutes=-1))
    plant.send("times.observed", {"times": {"a": [20] * 40}}, time=at(minutes=-2))
    assert plant.state.facts.line.tasks[0].time == 10


def test_times_from_a_plan_that_is_long_gone_need_their_workers_named():
    plant = Plant(gearbox(workers=numbered("W", 3, W1={"time_factor": 1.2})))
    for turn in range(6):
        plant.wait(minutes=1)
        first, second = ("W1", "W2")[:: 1 if turn % 2 else -1]
        plant.send("plan.adopted", {"plan": plan(S1=f"{first}: a b", S2=f"{second}: c d", S3="W3: e f")})
    assert plant.send("times.observed", {"times": {"a": 24}}, time=at()) == ["event.rejected"]
    assert "name the workers" in plant.rejection.reason
    plant.send("times.observed", {"observations": [{"task": "a", "time": 24, "worker": "W1"}]}, time=at())
    assert plant.state.facts.observed.tracks["a"][""].mean == pytest.approx(20)


def test_a_workers_own_time_teaches_nothing_about_the_standard_one():
    plant = Plant(gearbox(workers=numbered("W", 3, W1={"task_times": {"a": 30}})))
    plant.send("times.observed", {"times": {"a": [29, 31] * 30}})
    assert plant.state.facts.floor().tasks["a"].time == 20


def test_times_that_were_measured_before_a_definition_stated_another_are_passed_over():
    plant = Plant(gearbox())
    plant.wait(hours=2)
    plant.send("line.defined", gearbox(tasks=tasks(11, *[20] * 5, chain=True)), time=at(hours=2))
    plant.send("times.observed", {"times": {"a": [19, 21] * 30, "b": [29, 31] * 30}}, time=at(hours=1))
    assert [round(task.time) for task in plant.state.facts.line.tasks[:2]] == [11, 30]
