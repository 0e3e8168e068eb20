"""Balancing the most promising ways to cut the line, and taking the best plan."""

from collections.abc import Callable
from typing import NamedTuple

from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.rules.floor import TOLERANCE
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.budget import Budget
from retakt.solver.covering.cuts import Rater
from retakt.solver.covering.merging import Merged, Reach
from retakt.solver.request import SearchRequest

Balance = Callable[[SearchRequest, Budget], Assignment | None]

_MOST_TRIED = 24
#: Of the time that is left, for one way to cut the line.
_SHARE = 0.3


class Found(NamedTuple):
    plan: Assignment
    cycle: float
    moves: int
    cost: float


def best_plan(request: SearchRequest, budget: Budget, balance: Balance) -> Found | None:
    """By the aims of a decision. Not every way to cut the line is tried, so this proves nothing."""
    floor, reach = request.floor, Reach(request.floor)
    if not all(reach.allowed.values()):
        return None
    found = [_judged(request, plan) for plan in [request.current] if plan and not faults(floor, plan)]
    for turn, (cuts, rating) in enumerate(Rater(request, reach).promising()[:_MOST_TRIED]):
        if turn and budget.spent:
            break
        if found and _is_beaten(request, rating.cycle, rating.workers, _best(request, found)):
            continue
        merged = Merged(request, reach, cuts)
        plan = balance(merged.request, budget.share(_SHARE))
        if plan and (real := merged.expanded(plan)) and not faults(floor, real):
            found.append(_judged(request, real))
    return _best(request, found) if found else None


def _judged(request: SearchRequest, plan: Assignment) -> Found:
    floor, policy, difference = request.floor, request.floor.line.policy, changes(request.current, plan)
    cost = float(len(plan.worker_stations()))
    if request.current:
        cost = policy.worker_value * cost + policy.worker_move_cost * difference.workers_moved
        cost += sum(floor.tasks[move.task].move_cost for move in difference.moves)
    return Found(plan, cycle_time(floor, plan), difference.tasks_moved, cost)


def _best(request: SearchRequest, found: list[Found]) -> Found:
    line = request.floor.line
    if line.policy.max_moves is not None:
        cap = max(line.policy.max_moves, min(each.moves for each in found))
        found = [each for each in found if each.moves <= cap]
    fastest, slack = min(each.cycle for each in found), line.policy.cycle_slack if request.current else 0
    target = line.takt if line.takt and request.floor.meets_takt(fastest) else fastest * (1 + slack)
    return min((each for each in found if each.cycle <= target + TOLERANCE), key=lambda each: each.cost)


def _is_beaten(request: SearchRequest, cycle: float, workers: int, best: Found) -> bool:
    line = request.floor.line
    if not (line.takt and request.floor.meets_takt(best.cycle)):
        return cycle > best.cycle * (1 + line.policy.cycle_slack)
    least_cost = workers * (line.policy.worker_value if request.current else 1)
    return not request.floor.meets_takt(cycle) or least_cost >= best.cost
