"""The order of the workers on a chain, against trying every order."""

import itertools
import random

import pytest

import retakt
from retakt.rules.validity import faults
from retakt.solver.loads.lineups import builder as lineups
from retakt.solver.solve import assignment_of
from tests.support.lines import line
from tests.support.problems import strategy_for


def chain(size, crew, seed, **fields):
    """Some workers are alike, and some cannot do a task."""
    rng, names = random.Random(seed), [f"t{n}" for n in range(size)]
    work = [{"id": name, "time": 5, "after": names[n - 1 : n]} for n, name in enumerate(names)]
    kinds = [{"task_times": {name: rng.randint(1, 9) for name in names}} for _ in range(crew - 1)]
    kinds[0]["cannot"] = [rng.choice(names)]
    workers = [{"id": f"W{n}"} | kind for n, kind in enumerate([*kinds, kinds[-1]])]
    return line(work, workers=workers, **fields)


def workers_needed(document, order, cycle):
    left = [task["id"] for task in document["tasks"]]
    for used, worker in enumerate(order, 1):
        room = cycle
        while left and left[0] not in worker.get("cannot", []) and worker["task_times"][left[0]] <= room:
            room -= worker["task_times"][left.pop(0)]
        if not left:
            return used
    return None


def fewest_workers(document, cycle):
    counts = (workers_needed(document, order, cycle) for order in itertools.permutations(document["workers"]))
    return min(filter(None, counts), default=None)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("backward", [False, True])
def test_a_pass_that_drops_nothing_finds_the_fewest_workers_or_proves_that_none_will_do(seed, backward):
    takt = 9 + seed
    document = chain(14, 5, seed, cycle_time=takt)
    strategy, fewest = strategy_for(document), fewest_workers(document, takt)
    (builder,) = strategy.searches[0].builders
    list(builder.build(strategy.takt, 5, width=10, backward=backward))
    best = strategy.pool.cheapest(strategy.takt)
    assert (best and best.workers) == fewest
    assert strategy.pool.cheapest_is_proven(strategy.takt)
    assert best is None or faults(strategy.problem.floor, assignment_of(strategy, best)[0]) == []


@pytest.mark.parametrize("seed", range(3))
def test_the_shortest_cycle_of_a_long_chain_is_proven(seed):
    document = chain(150, 5, seed)
    plan = retakt.balance(document, iterations=1_000_000)
    assert plan.search.optimal
    assert fewest_workers(document, plan.cycle_time) is not None
    assert fewest_workers(document, plan.cycle_time - 1) is None


def test_near_a_chain_it_finds_plans_and_proves_nothing():
    document = chain(20, 4, seed=0, cycle_time=30)
    document["tasks"][10]["after"] = []
    strategy = strategy_for(document)
    _, builder = strategy.searches[0].builders
    list(builder.build(1, 4, width=10))
    list(builder.build(strategy.takt, 4, width=10))
    assert not lineups.is_a_chain(strategy.problem)
    assert strategy.pool.cost_bound(1) == 0
    assert faults(strategy.problem.floor, assignment_of(strategy, strategy.pool.cheapest(strategy.takt))[0]) == []
