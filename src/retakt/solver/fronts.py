"""Plans that trade change against what it buys."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.solver.aims import Pursuit
from retakt.solver.brief import Brief
from retakt.solver.budget import Budget
from retakt.solver.costs.search import CostSearch
from retakt.solver.findings import Solution
from retakt.solver.lanes import drive
from retakt.solver.solve import assignment_of, prepare

_Point = TypeVar("_Point")

#: The most plans on a front.
MOST_PLANS = 30
_BANDS = 1_024
_CAPS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 45, 70)


def moves_against_pace(brief: Brief, budget: Budget, threads: int) -> list[Assignment]:
    """The shortest cycle for each number of moves, and the fewest moves for each smaller crew."""
    line = brief.floor.line
    found: list[tuple[Pursuit, Solution]] = []
    tasks_a_worker = len(line.tasks) / max(1, len(brief.current.worker_stations()) if brief.current else 1)
    for value in (tasks_a_worker, 10 * tasks_a_worker + 20) if line.takt else ():
        pursuit = prepare(_with_policy(brief, worker_value=value), threads)
        pursuit.try_today()
        pursuit.reach_takt(budget.share(0.12))
        found += [(pursuit, each) for each in pursuit.findings.solutions]
    pursuit = prepare(_with_policy(brief, worker_value=0.01), threads)
    pursuit.try_today()
    findings = pursuit.findings
    pursuit.shorten_for(budget.share(0.12))
    if fastest := findings.fastest():
        pursuit.economise_for(fastest.cycle, budget.share(0.12))
        pursuit.economise_for(max(pursuit.takt, fastest.cycle) if line.takt else math.inf, budget.share(0.12))
        fewest, most = (pick(each.moves for each in findings.solutions) for pick in (min, max))
        caps = [fewest + extra for extra in _CAPS if fewest + extra < most]
        for index, cap in enumerate(caps):
            findings.most_moves, findings.cycle_bound = cap, pursuit.bounds.cycle
            pursuit.shorten_for(budget.share(1 / (len(caps) - index)))
    found += [(pursuit, each) for each in findings.solutions]

    def figures(pair: tuple[Pursuit, Solution]) -> tuple[int, float, int]:
        return pair[1].moves, pair[1].cycle, pair[1].workers

    front: list[tuple[Pursuit, Solution]] = []
    for pair in sorted(found, key=figures):
        if not any(np.less_equal(figures(other), figures(pair)).all() for other in front):
            front.append(pair)
    return [assignment_of(owner, owner.searches[0].compact(solution))[0] for owner, solution in _thinned(front)]


def cost_against_similarity(brief: Brief, budget: Budget, threads: int) -> list[Assignment]:
    """Among plans that meet the takt on average."""
    pursuit = prepare(_with_policy(brief, worker_value=0.01), threads)
    pursuit.try_today()
    if not pursuit.reach_takt(budget.share(0.08)) and not pursuit.reach_takt(budget.share(0.3)):
        return []
    searches = [CostSearch(pursuit.problem, pursuit.bounds, pursuit.findings, lane, _BANDS) for lane in range(threads)]
    work = [search.explore() for search in searches]
    next(work[0])
    drive(work, budget, lambda: False)
    points = sorted(
        (-search.front.similarity[band], search.front.cost[band], lane, band)
        for lane, search in enumerate(searches)
        for band in np.flatnonzero(np.isfinite(search.front.cost)).tolist()
    )
    front = points[:1]
    for point in points:
        if point[1] < front[-1][1] - 1e-9:
            front.append(point)
    return [assignment_of(pursuit, searches[lane].solution_in(band))[0] for *_, lane, band in _thinned(front)]


def _with_policy(brief: Brief, **fields: object) -> Brief:
    floor = brief.floor
    policy = floor.line.policy.replacing(max_moves=None, method="search", **fields)
    return replace(brief, floor=Floor(floor.line.replacing(policy=policy), floor.absent, floor.down))


def _thinned(front: list[_Point]) -> list[_Point]:
    """The first few, which change least, and the rest evenly."""
    if len(front) <= MOST_PLANS:
        return front
    rest = np.linspace(MOST_PLANS // 3, len(front) - 1, MOST_PLANS - MOST_PLANS // 3).round().astype(int)
    return front[: MOST_PLANS // 3] + [front[index] for index in rest]
