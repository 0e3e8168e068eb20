"""The search of all cheap repairs, against the exact model."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import retakt
from retakt.decide.memory import search_request
from retakt.rules.obstacles import obstacles
from retakt.solver.loads import deepening
from retakt.solver.loads.repairs import new_tree, search
from retakt.solver.solve import prepare
from retakt.solver.ticks import cost_of, cost_ticks
from tests.solver.test_against_the_exact_model import answer
from tests.support import strategies
from tests.support.lines import Plant, line, numbered, plan, tasks
from tests.support.problems import strategy_for


@st.composite
def plain_lines(draw):
    names = "abcdefghij"[: draw(st.integers(4, 10))]
    work = [
        {"id": name, "time": draw(st.integers(1, 9)), "after": draw(strategies.some_of(names[:index]))}
        for index, name in enumerate(names)
    ]
    policy = {"worker_value": draw(st.sampled_from([0, 1.5, 10])), "worker_move_cost": draw(st.integers(0, 1))}
    crew = {"stations": numbered("S", 5), "workers": numbered("W", draw(st.integers(3, 5)))}
    return line(work, cycle_time=draw(st.integers(12, 24)), policy=policy, **crew)


def bound_and_optimum(document, data):
    plant = Plant(document)
    assume(plant.state.standing.plan)
    before = plant.state
    for _ in range(2):
        plant.send(*data.draw(strategies.changes(document)))
    floor = plant.state.facts.floor()
    assume(floor.line.takt and not obstacles(floor))
    strategy = prepare(search_request(before, floor), threads=1)
    assume(deepening.suits(strategy.problem) and strategy.bounds.cycle <= strategy.takt)
    exact = answer(floor, before.standing.plan, method="exact", iterations=5_000_000)
    assume(exact.assignment and exact.bound.cycle_time <= floor.line.takt)
    strategy.pool.bound_cost(strategy.takt, strategy.bounds.cost(strategy.takt))
    list(deepening.raise_bound(strategy.problem, strategy.bounds, strategy.pool, strategy.takt, lambda _: None))
    return cost_of(strategy.pool.cost_bound(strategy.takt)), exact.cost


@strategies.fewer
@given(strategies.lines(most_tasks=7, most_places=4, listed=True), st.data())
def test_it_never_exceeds_the_optimum(document, data):
    takt = {} if "demand" in document else {"cycle_time": data.draw(st.integers(12, 24))}
    bound, optimum = bound_and_optimum(document | takt | {"replicate_above": None}, data)
    assert bound <= optimum


@strategies.fewer
@given(plain_lines(), st.data())
def test_it_reaches_the_optimum_where_only_loads_and_precedence_count(document, data):
    bound, optimum = bound_and_optimum(document, data)
    assert bound == pytest.approx(optimum)


def test_a_chain_of_moves_on_a_long_line_is_proven():
    times = [6, 5, 5, 4, 3, 3, *[5] * 394]
    work = [{"id": str(n), "time": time, "after": [str(n - 1)] * (n > 0)} for n, time in enumerate(times)]
    today = plan(**{f"S{n + 1}": f"W{n + 1}: {2 * n} {2 * n + 1}" for n in range(200)})
    document = line(work, cycle_time=10, workers=numbered("W", 200), policy={"iterations": 10**6})
    result = retakt.balance(document, current=today)
    assert (result.changes.tasks_moved, result.search.optimal) == (2, True)


def test_a_search_that_finds_nothing_leaves_its_totals_as_they_were():
    today = plan(S1="W1: a b c", S2="W2: d e", S3="W3: f")
    strategy = strategy_for(line(tasks(5, 5, 4, 5, 5, 2, chain=True), cycle_time=10, workers=numbered("W", 3)), today)
    shop, prices = strategy.problem.shop, deepening._prices(strategy.problem, strategy.bounds, strategy.takt)
    tree = new_tree(shop, prices)
    before = tree.loads.total.tolist(), tree.count.tolist(), tree.tasks.tolist()
    tree.most_slots, tree.price = 3, cost_ticks(1)
    assert search(shop, prices, tree, 10_000)
    assert not tree.found
    assert (tree.loads.total.tolist(), tree.count.tolist(), tree.tasks.tolist()) == before
