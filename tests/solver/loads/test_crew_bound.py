"""The beam's proofs of how many workers a line with replicas needs."""

from hypothesis import assume, given
from hypothesis import strategies as st

from retakt.solver.loads import crew_bound
from tests.support import brute_force, strategies
from tests.support.lines import line, numbered
from tests.support.problems import searchable, strategy_for


def fewest_workers(strategy):
    list(strategy.searches[0].count_workers(strategy.takt))
    return float("inf") if strategy.pool.is_ruled_out(strategy.takt) else strategy.bounds.workers(strategy.takt)


@strategies.fewer
@given(strategies.lines(most_tasks=4, listed=True), st.sampled_from(["takt", 3, 5]))
def test_no_plan_has_fewer_workers(document, threshold):
    assume((document.get("cycle_time") or document.get("demand")) and "benches" not in document)
    strategy = searchable(document | {"replicate_above": threshold})
    assume(crew_bound.suits(strategy.problem))
    floor, bound = strategy.problem.floor, fewest_workers(strategy)
    on_time = [plan for plan, cycle in brute_force.valid_plans(floor) if floor.meets_takt(cycle)]
    assert all(len(plan.worker_stations()) >= bound for plan in on_time)


def test_a_task_that_allows_replicas_may_have_to_stay_out_of_a_station_that_has_room():
    """With a and x together, b and c would need a worker each, and d a third."""
    times = {"a": (20, 8), "x": (0, 11), "b": (6, 1), "c": (6, 1), "d": (6, 1)}
    after = {"b": ["x", "a"], "c": ["b"], "d": ["c"]}
    work = [{"id": name, "time": {"A": a, "B": b}, "after": after.get(name, [])} for name, (a, b) in times.items()]
    demand = {"horizon": 20, "units": {"A": 1, "B": 1}}
    strategy = strategy_for(line(work, demand=demand, replicate_above="takt", workers=numbered("W", 5)))
    list(strategy.searches[0].builder.build(strategy.takt, 5, width=50))
    assert (strategy.pool.cheapest(strategy.takt).workers, fewest_workers(strategy)) == (4, 4)
