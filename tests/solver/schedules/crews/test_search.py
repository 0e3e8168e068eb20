"""Choosing crews, on small lines that look like an aircraft's: few stations, teams, positions and fixed tools."""

import random
from itertools import islice

import pytest

from benchmarks.peers import cumulative
from benchmarks.peers.judging import checked
from retakt.solver.schedules.crews import project
from retakt.solver.schedules.crews.search import CrewSearch
from retakt.solver.solve import assignment_of
from tests.support.lines import line, numbered, tasks
from tests.support.problems import strategy_for


def hangar(size, seed, positions=4, shortest=1):
    rng, work = random.Random(seed), []
    for index in range(size):
        after = [f"t{other}" for other in range(index) if rng.random() < 1.2 / size]
        task = {"id": f"t{index}", "time": rng.randint(shortest, 12), "after": after}
        task |= {"workers": rng.choice([1, 1, 1, 2, 3]), "position": f"p{rng.randrange(positions)}"}
        work.append(task | {"equipment": ["crane"] * (index == size // 2)})
    stations = numbered("S", 3, S2={"equipment": ["crane"]})
    conflicts = [[one["position"], other["position"]] for one, other in (rng.sample(work, 2) for _ in range(size // 6))]
    fields = {"stations": stations, "position_conflicts": [pair for pair in conflicts if pair[0] != pair[1]]}
    return line(work, layout="multi_manned", cycle_time=2 * size, max_workers_per_station=5, **fields)


def searched(document, turns):
    strategy = strategy_for(document)
    search = strategy.searches[0]
    crews = CrewSearch(search.workplan, strategy.bounds, strategy.pool, search.rng, search.measure)
    list(islice(crews.economise(strategy.takt), turns))
    return strategy


@pytest.mark.parametrize("seed", range(8))
def test_it_needs_as_few_workers_as_an_exact_model(seed):
    strategy = searched(hangar(12, seed), turns=400)
    floor, best = strategy.problem.floor, strategy.pool.cheapest(strategy.takt)
    exact = checked(floor, cumulative.fewest_workers(floor, seconds=60, threads=1))
    assert len(checked(floor, assignment_of(strategy, best)[0]).worker_stations()) == len(exact.worker_stations())


@pytest.mark.parametrize("seed", range(4))
def test_its_plans_are_valid_with_many_positions_and_tasks_that_take_no_time(seed):
    strategy = searched(hangar(150, seed, positions=200, shortest=0), turns=20)
    assert strategy.pool.solutions
    for solution in strategy.pool.solutions:
        assert checked(strategy.problem.floor, assignment_of(strategy, solution)[0])


@pytest.mark.parametrize(
    "fields",
    [
        {"layout": "sided"},
        {"together": [["a", "b"]]},
        {"apart": [["a", "b"]]},
        {"simultaneous": [["a", "b"]]},
        {"workers": numbered("W", 3, W1={"time_factor": 2})},
        {"setups": {"forward": {"a": {"b": 1}}}},
    ],
)
def test_it_is_not_used_where_more_than_the_size_of_a_crew_counts(fields):
    document = line(tasks(4, 4, 4), layout="multi_manned", cycle_time=8, max_workers_per_station=2)
    assert project.suits(strategy_for(document).searches[0].workplan)
    if "layout" in fields:
        del document["max_workers_per_station"]
    assert not project.suits(strategy_for(document | fields).searches[0].workplan)
