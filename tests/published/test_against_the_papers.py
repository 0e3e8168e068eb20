"""Each method's own steps, on the papers' figures and on lines small enough to follow by hand."""

import random

import numpy as np
import pytest

import retakt
from benchmarks.gamberini import Case, outperformance
from benchmarks.instances import random_tasks
from retakt.compiling.kernels import kernel
from retakt.published import bounds, kottas_lau
from retakt.published.annealing import _start
from retakt.published.kit.staffing import staffed
from retakt.published.kit.stations import new_stations, rate
from retakt.published.kit.study import Study
from retakt.rules.floor import Floor
from retakt.solver.budget import Budget
from retakt.solver.problem import Problem
from retakt.solver.request import SearchRequest
from tests.decide.test_layouts import example
from tests.support.lines import brief, line, numbered, tasks

#: Simaria's table 4.1.
MODEL_A = "0 7.7 7.3 15 8.8 6.2 3.6 0 6.6 2.5 5.5 7.1 5.9 1.3 5.5 1.9 3.7 9.4 1.3 0 2 4.7 9.6 4.1 12.5"
MODEL_B = "2 7.7 7.3 15 8.8 0 0 2 6.6 2.5 5.5 7.1 5.9 0 5.5 2 0 9.4 1.3 9 2 4.7 8.2 3.7 0"


def study_of(document, current=None):
    named = tuple(station.id for station in current.stations) if current else ()
    return Study(
        Problem(SearchRequest(Floor(retakt.Line.read(document)), current, named_stations=named)), Budget(float, 1)
    )


def simarias_example():
    times = ({"A": float(a), "B": float(b)} for a, b in zip(MODEL_A.split(), MODEL_B.split(), strict=True))
    return line(tasks(*times), demand={"horizon": 480, "units": {"A": 20, "B": 28}}, replicate_above="takt")


@pytest.mark.parametrize(("times", "workers"), [(MODEL_A, 14), (MODEL_B, 12), ("11 4 4", 3), ("41 7 7", 6)])
def test_lb_pmix_gives_the_values_of_appendix_3(times, workers):
    study = study_of(line(tasks(*map(float, times.split())), cycle_time=10, replicate_above="takt"))
    assert bounds.workers_with_replicas(study.instance, int(study.problem.takt)) == workers


def test_lb_pmix_is_reported_and_not_taken_for_a_proof():
    plan = retakt.balance(line(tasks(11, 4, 4), cycle_time=10, replicate_above="takt"), method="antbal")
    assert (plan.kpis.workers_assigned, plan.search.bound.workers, plan.search.bound.workers_by_paper) == (2, 2, 3)


def test_the_bound_for_two_sides_counts_each_sides_own_workers():
    work = tasks(6, 6, 1, a={"side": "L"}, b={"side": "L"}, c={"side": "R"})
    assert bounds.workers_on_sides(study_of(line(work, layout="sided", cycle_time=10)).instance, 10) == 3


def test_the_fitness_is_made_of_the_plans_own_kpis():
    study, plan = study_of(simarias_example()), retakt.balance(simarias_example(), method="rpw")
    number = {task: index for index, station in enumerate(plan.stations) for task in station.tasks}
    stations = new_stations(study.instance, study.problem.takt)
    _start(study.instance, stations, np.array([number[unit[0].id] for unit in study.units]))
    kpis = plan.kpis
    expected = kpis.workers_assigned, kpis.efficiency, kpis.balance_between + kpis.balance_within
    assert kernel(rate.py_func)(study.instance, stations) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("method", ["annealing", "genetic", "antbal"])
def test_simarias_methods_improve_on_rpw(method):
    documents = [
        line(random_tasks(30, random.Random(seed)), cycle_time=30, replicate_above="takt") for seed in range(8)
    ]
    rpw, improved = (
        sum(retakt.balance(each, method=name, iterations=100_000).kpis.workers_assigned for each in documents)
        for name in ("rpw", method)
    )
    assert improved < rpw


def test_rpw_takes_the_heaviest_chain_first():
    document = line(tasks(6, 2, 5, 4, c={"after": ["b"]}, d={"after": ["c"]}), cycle_time=10)
    assert brief(retakt.balance(document, method="rpw")) == {"S1": "W1: b c", "S2": "W2: a d"}


def test_smoothing_shortens_the_first_cycle_that_fits():
    document = line(tasks(50, 40, 40, 30, 20, 20), workers=numbered("W", 2))
    coarse = {"parameters": {"cycle_step": 0.3}}
    assert retakt.balance(document, method="rpw", **coarse).cycle_time == 130
    assert retakt.balance(document, method="annealing", **coarse).cycle_time <= 110


def test_u_antbal_uses_both_legs():
    document = line(tasks(4, 10, 6, chain=True), cycle_time=10, layout="u")
    assert brief(retakt.balance(document, method="antbal")) == {"S1": "W1: a c", "S2": "W2: b"}


def test_2_antbal_starts_mates_together_on_three_sides():
    work = tasks(2, 3, 3, 3, b={"after": ["a"], "side": "L"}, c={"side": "R"}, d={"side": "top"})
    document = line(work, cycle_time=5, layout="sided", sides=["L", "R", "top"], simultaneous=[["b", "c", "d"]])
    (station,) = retakt.balance(document, method="antbal").stations
    assert [place.tasks[-1].start for place in station.workplaces] == [2, 2, 2]


def test_cortes_two_methods_come_near_their_figures():
    rpw, msnsh = (retakt.balance(example("motorcycle"), method=m, iterations=2_000_000) for m in ("rpw", "msnsh"))
    assert msnsh.cycle_time < rpw.cycle_time == pytest.approx(449, rel=0.1)
    assert 396 <= msnsh.cycle_time <= 415 * 1.03


def test_kottas_and_lau_close_a_station_before_a_task_that_is_not_worth_the_risk():
    def stations(cost):
        work = tasks(5, 5, chain=True, a={"stddev": 1}, b={"stddev": 1, "incompletion_cost": cost})
        return len(retakt.balance(line(work, cycle_time=10), method="kottas-lau").stations)

    assert (stations(9), stations(11)) == (1, 2)


def test_a_pass_reckons_cost_and_similarity_as_the_kpis_do():
    document, before = Case(40, 0.3, 2, 8).build("moga")
    study = study_of(document, before)
    elite = kottas_lau.front(study, study.problem.takt)
    (option,) = retakt.tradeoffs(document, before, kind="expected_cost", method="kottas-lau").options
    assert staffed(study, elite.balances()[0])[0].task_stations() == option.task_stations()
    assert (elite.cost[0], elite.similarity[0]) == pytest.approx((option.expected_cost, option.similarity), rel=1e-5)


def test_multi_pass_outperforms_moga_and_random_choice():
    document, before = Case(60, 0.3, 2, 8).build("kottas-lau")

    def front(method, **parameters):
        policy = {"method": method, "parameters": parameters, "iterations": 1_000_000}
        options = retakt.tradeoffs(document, before, kind="expected_cost", **policy).options
        return [(option.expected_cost, option.similarity) for option in options]

    assert outperformance(front("multi-pass"), front("moga")) > 0.5
    assert outperformance(front("multi-pass"), front("multi-pass", hp4=1)) > 0.5


def test_pilatis_method_takes_a_worker_from_a_station_that_idles():
    document = line(tasks(10, 9, chain=True), cycle_time=10, layout="multi_manned", max_workers_per_station=3)
    plan = retakt.balance(document, method="priority-annealing", parameters={"idle_factor": 1, "acceptance": 0})
    assert brief(plan) == {"S1": "W1: a", "S2": "W2: b"}


def test_comsoal_keeps_the_order_and_skips_ahead_to_a_pin():
    document = line(tasks(1, 9, 1, 2, c={"stations": ["S3"]}), cycle_time=20, stations=numbered("S", 4))
    assert brief(retakt.balance(document, method="comsoal")) == {"S1": "W1: a b", "S3": "W2: c d"}


def test_comsoal_gives_a_freed_worker_to_the_busiest_station():
    document = line(tasks(6, 6, 6, 6, 1), workers=numbered("W", 3))
    plan = retakt.balance(document, method="comsoal", parameters={"cycle_step": 0.5})
    assert [station.tasks for station in plan.stations] == [["a", "b"], ["c"], ["d", "e"]]
    replicated = retakt.balance(line(tasks(10, 2, 10), workers=numbered("W", 3), replicate_above=5), method="comsoal")
    assert (replicated.kpis.workers_assigned, replicated.cycle_time) == (3, 10)
