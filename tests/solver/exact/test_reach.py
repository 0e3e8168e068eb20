"""Narrowing a rebalance to the places that a cheaper plan could use."""

from hypothesis import assume, given
from hypothesis import strategies as st

from retakt.solver.exact.reach import cheaper_than
from retakt.solver.ticks import cost_ticks
from tests.support import brute_force, strategies
from tests.support.lines import line, plan, tasks
from tests.support.problems import searchable, strategy_for


@strategies.fewer
@given(strategies.lines(most_tasks=4, listed=True), st.data())
def test_the_cheapest_plan_stays_within_reach(document, data):
    floor = searchable(document).problem.floor
    plans = [each for each, _ in brute_force.valid_plans(floor)]
    assume(plans)
    before, wanted = data.draw(st.sampled_from(plans)), data.draw(st.sampled_from(plans))
    strategy = strategy_for(document, before.model_dump())
    problem, cost = strategy.problem, brute_force.cost(floor, before, wanted)
    scope = cheaper_than(cost_ticks(cost + 0.001), strategy.models.whole_scope(), strategy.bounds, float("inf"))

    def is_in_scope(each):
        return all(problem.slot_of[at] in scope.places[problem.block_of[t]] for t, at in each.task_stations().items())

    assert any(is_in_scope(each) and brute_force.cost(floor, before, each) <= cost + 1e-9 for each in plans)


def test_a_task_cannot_go_where_too_many_would_have_to_follow():
    today = plan(S1="W1: a b c", S2="W2: d", S3="W3: e f")
    stations = [{"id": name} for name in ("S1", "S2", "S3")]
    document = line(tasks(*[1] * 6, chain=True), cycle_time=9, stations=stations, policy={"worker_value": 0})
    strategy = strategy_for(document, today)
    scope = cheaper_than(cost_ticks(3), strategy.models.whole_scope(), strategy.bounds, strategy.takt)
    assert list(scope.places.values()) == [[0], [0, 1], [0, 1, 2], [0, 1, 2], [0, 1, 2], [1, 2]]
