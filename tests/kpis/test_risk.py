from statistics import NormalDist

import pytest

import retakt
from benchmarks.instances import random_line
from benchmarks.variation import MOTORCYCLE, scattered
from tests.support.lines import Plant, gearbox, line, plan, tasks

LINE = random_line("line", 40, 12) | {"cycle_time": 150, "policy": {"iterations": 100_000}}
LINES = {
    "normal": scattered(LINE, 0.2),
    "lognormal": scattered(LINE, 0.3, "lognormal"),
    "triangular": scattered(LINE, 0.2, "triangular"),
    "u": scattered(LINE, 0.2) | {"layout": "u"},
    "replicas": scattered(LINE, 0.2) | {"replicate_above": 40, "cycle_time": 110},
    "sided": MOTORCYCLE | {"policy": LINE["policy"]},
}


def simulated(document, plan):
    result = retakt.simulate(document, plan, flow="paced", pace=max(plan.cycle_time, plan.takt or 0), replications=150)
    return [station.on_time.mean for station in result.stations]


def test_the_expected_cost_worked_by_hand():
    work = tasks(6, 3, 4, chain=True, a={"stddev": 3}, b={"stddev": 4, "incompletion_cost": 5})
    kpis = retakt.check(line(work, cycle_time=10), plan(S1="W1: a b", S2="W2: c")).kpis
    late_a, late_b = 1 - NormalDist(6, 3).cdf(10), 1 - NormalDist(9, 5).cdf(10)
    assert [station.on_time for station in kpis.stations] == pytest.approx([1 - late_b, 1])
    assert kpis.expected_cost == pytest.approx(2 * 10 + late_a * (6 + 5 + 4) + late_b * (5 + 4))


@pytest.mark.parametrize("name", LINES)
def test_the_chance_of_finishing_in_time_agrees_with_the_simulation(name):
    document = LINES[name] | ({"cycle_time": 430} if name == "sided" else {})
    found = retakt.balance(document)
    assert [s.on_time for s in found.kpis.stations] == pytest.approx(simulated(document, found), abs=0.04)


@pytest.mark.parametrize("name", LINES)
def test_the_search_honours_a_confidence(name):
    found = retakt.balance(LINES[name], confidence=0.95)
    assert found.status == "meets_takt"
    assert min(simulated(LINES[name], found)) >= 0.94


def test_minimising_the_expected_cost_beats_the_fewest_workers():
    fewest, cheapest = (retakt.balance(LINES["normal"], objective=each).kpis for each in ("workers", "expected_cost"))
    assert cheapest.expected_cost < 0.95 * fewest.expected_cost
    assert cheapest.status == "meets_takt"


def test_a_policy_can_have_each_plan_simulated():
    plant = Plant(gearbox(policy={"simulate": True}))
    assert plant.plan.kpis.forecast.mean == 28_800 / 40 - 2
    plant.send("demand.changed", {"cycle_time": 61})
    assert plant.kpis.forecast == plant.plan.kpis.forecast


def test_a_plan_forecasts_what_learning_will_cost():
    plant = Plant(gearbox(policy={"learning": {"first_unit": 2, "rate": 0.5}}))
    plant.send("worker.absent", {"worker": "W2"})
    assert plant.plan.kpis.units_lost_to_learning == pytest.approx(20 / 60)
    plant = Plant(gearbox(cycle_time=80, policy={"learning": {"first_unit": 2, "rate": 0.5}}))
    plant.send("worker.absent", {"worker": "W2"})
    assert plant.plan.kpis.units_lost_to_learning == 0
