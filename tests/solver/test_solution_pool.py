import numpy as np

from retakt.solver.solution_pool import Solution, SolutionPool
from retakt.solver.ticks import cost_ticks


def solution(cycle, cost, moves=0):
    return Solution(np.zeros(1), np.zeros(1), cycle, cost_ticks(cost), moves, workers=1)


def pool_of(*solutions):
    pool = SolutionPool(most_replicas=1)
    for each in solutions:
        pool.add(each)
    return pool


def test_it_keeps_the_plans_that_no_other_beats_in_every_way():
    fast, cheap = solution(8, 5), solution(10, 2)
    pool = pool_of(solution(10, 3), fast, cheap, solution(9, 6))
    assert set(pool.solutions) == {fast, cheap}
    assert (pool.fastest(), pool.cheapest(10), pool.cheapest(9), pool.cheapest(7)) == (fast, cheap, fast, None)


def test_a_cap_hides_plans_with_more_moves():
    pool = pool_of(solution(8, 5, moves=3), slow := solution(10, 5, moves=1))
    pool.most_moves = 2
    assert pool.fastest() is slow


def test_a_bound_on_cost_holds_for_shorter_cycles_only():
    pool = pool_of(solution(8, 5))
    pool.bound_cost(9, cost_ticks(5))
    assert [pool.cheapest_is_proven(cycle) for cycle in (8, 9, 10)] == [True, True, False]


def test_the_fastest_plan_is_proven_once_the_tick_below_it_is_ruled_out():
    pool = pool_of(solution(8, 5))
    pool.rule_out(6)
    assert not pool.fastest_is_proven()
    pool.rule_out(7)
    assert pool.fastest_is_proven()
