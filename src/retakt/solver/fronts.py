"""Plans that trade change against what it buys. The request's policy has no cap on moves."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from retakt.model.assignment import Assignment
from retakt.solver.budget import Budget
from retakt.solver.costs.search import CostSearch
from retakt.solver.parallel import drive
from retakt.solver.request import SearchRequest
from retakt.solver.solution_pool import Solution
from retakt.solver.solve import assignment_of, prepare
from retakt.solver.strategy import Strategy
from retakt.solver.ticks import cycle_below

_Point = TypeVar("_Point")

#: The most plans on a front.
MOST_PLANS = 30
_BANDS = 1_024
_CAPS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 45, 70)


def moves_against_pace(request: SearchRequest, budget: Budget, threads: int) -> list[Assignment]:
    """The shortest cycle for each number of moves, and the fewest moves for each smaller crew."""
    line = request.floor.line
    found: list[tuple[Strategy, Solution]] = []
    tasks_a_worker = len(line.tasks) / max(1, len(request.current.worker_stations()) if request.current else 1)
    for value in (tasks_a_worker, 10 * tasks_a_worker + 20) if line.takt else ():
        strategy = prepare(_with_policy(request, worker_value=value), threads)
        strategy.try_today()
        if strategy.reach_takt(budget.share(0.12)):
            _speed_up_the_crew(strategy, budget.share(0.06))
        found += [(strategy, each) for each in strategy.pool.solutions]
    strategy = prepare(_with_policy(request, worker_value=0.01), threads)
    strategy.try_today()
    pool = strategy.pool
    strategy.shorten_for(budget.share(0.12))
    if fastest := pool.fastest():
        strategy.economise_for(fastest.cycle, budget.share(0.12))
        strategy.economise_for(max(strategy.takt, fastest.cycle) if line.takt else math.inf, budget.share(0.12))
        fewest, most = (pick(each.moves for each in pool.solutions) for pick in (min, max))
        caps = [fewest + extra for extra in _CAPS if fewest + extra < most]
        for index, cap in enumerate(caps):
            pool.most_moves, pool.cycle_bound = cap, strategy.bounds.cycle
            strategy.shorten_for(budget.share(1 / (len(caps) - index)))
    found += [(strategy, each) for each in pool.solutions]

    def figures(pair: tuple[Strategy, Solution]) -> tuple[int, float, int]:
        return pair[1].moves, pair[1].cycle, pair[1].workers

    front: list[tuple[Strategy, Solution]] = []
    for pair in sorted(found, key=figures):
        if not any(np.less_equal(figures(other), figures(pair)).all() for other in front):
            front.append(pair)
    return [assignment_of(owner, owner.searches[0].compact(solution))[0] for owner, solution in _thinned(front)]


def cost_against_similarity(request: SearchRequest, budget: Budget, threads: int) -> list[Assignment]:
    """Among plans that meet the takt on average."""
    strategy = prepare(_with_policy(request, worker_value=0.01), threads)
    strategy.try_today()
    if not strategy.reach_takt(budget.share(0.08)) and not strategy.reach_takt(budget.share(0.3)):
        return []
    searches = [
        CostSearch(strategy.problem, strategy.bounds, strategy.pool, thread, _BANDS) for thread in range(threads)
    ]
    work = [search.explore() for search in searches]
    next(work[0])
    drive(work, budget, lambda: False)
    points = sorted(
        (-search.front.similarity[band], search.front.cost[band], thread, band)
        for thread, search in enumerate(searches)
        for band in np.flatnonzero(np.isfinite(search.front.cost)).tolist()
    )
    front = points[:1]
    for point in points:
        if point[1] < front[-1][1] - 1e-9:
            front.append(point)
    return [assignment_of(strategy, searches[thread].solution_in(band))[0] for *_, thread, band in _thinned(front)]


def _speed_up_the_crew(strategy: Strategy, budget: Budget) -> None:
    """Add plans in which the crew of the cheapest plan works to shorter and shorter cycles, for further moves."""
    best = strategy.pool.cheapest(strategy.takt)
    while best and not budget.spent:
        cycle = cycle_below(best.cycle, strategy.problem.shop.most_replicas)
        if strategy.bounds.workers(cycle) > best.workers:
            return
        strategy.economise_for(cycle, budget.share(0.5))
        faster = strategy.pool.cheapest(cycle)
        best = faster if faster and faster.workers <= best.workers else None


def _with_policy(request: SearchRequest, **fields: object) -> SearchRequest:
    return replace(request, floor=request.floor.with_policy(**fields))


def _thinned(front: list[_Point]) -> list[_Point]:
    """The first few, which change least, and the rest evenly."""
    if len(front) <= MOST_PLANS:
        return front
    rest = np.linspace(MOST_PLANS // 3, len(front) - 1, MOST_PLANS - MOST_PLANS // 3).round().astype(int)
    return front[: MOST_PLANS // 3] + [front[index] for index in rest]
