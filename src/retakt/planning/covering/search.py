"""Balancing the most promising ways to cut the line, and taking the best plan."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from retakt.model.assignment import Assignment
from retakt.model.plan import Bound
from retakt.planning.covering.cuts import Rater, Rating
from retakt.planning.covering.merging import Cuts, Merged, Reach
from retakt.planning.covering.spreading import spreadings
from retakt.rules.obstacles import obstacles
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver import aims
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.problem import Problem
from retakt.solver.request import Answer, SearchRequest
from retakt.solver.solve import solve_quietly

_MOST_TRIED, _MOST_SPREADINGS, _MOST_CONCEDING = 24, 8, 6
#: Of the time that is left, for one way to cut the line.
_SHARE = 0.3


class _Found(NamedTuple):
    plan: Assignment
    figures: aims.Figures


def balance(request: SearchRequest, budget: Budget, threads: int) -> Answer:
    """Not every way to cut the line is tried, so this proves nothing but its bound."""
    floor, current = request.floor, request.current
    reach = Reach(floor)
    if not reach.has_room:
        return Answer(None)
    found = [_judged(request, current)] if current and not faults(floor, current) else []
    spread = list(islice(spreadings(request, reach), _MOST_SPREADINGS))
    _try_the_cuts(request, request, found, budget.share(0.5) if spread else budget, threads)
    for turn, held in enumerate(spread):
        if found and budget.spent:
            break
        _try_the_cuts(request, held, found, budget.share(1 / min(2, len(spread) - turn)), threads)
    if not found:
        return Answer(None)
    best = _best(request, found)
    return Answer(best.plan, cost=best.figures.cost, bound=_bound(request, best.figures.cycle))


def conceding(
    request: SearchRequest, concede: Callable[[SearchRequest], Iterator[Assignment]], hires: int
) -> Iterator[Assignment]:
    """Yield the plans that `concede` finds for the first way to cut the line that has any. It may use the `hires`."""
    reach = Reach(request.floor)
    for cuts in islice(_for_the_fewest_hires(request, reach, hires), _MOST_CONCEDING):
        merged = Merged(request, reach, cuts)
        plans = filter(None, map(merged.expanded, concede(merged.request)))
        first = next(plans, None)
        if first:
            yield from chain([first], plans)
            return
    yield from concede(request)


def _for_the_fewest_hires(request: SearchRequest, reach: Reach, hires: int) -> Iterator[Cuts]:
    present = len(request.floor.present or ())
    for people in range(max(1, present), max(1, present + hires) + 1) if reach.has_room else ():
        yield from (cuts for cuts, _ in Rater(request, reach, people).promising()[:2])


def _try_the_cuts(
    request: SearchRequest, held: SearchRequest, found: list[_Found], budget: Budget, threads: int
) -> None:
    """Add to `found`. `held` is the request, perhaps with more tasks held to stations."""
    reach = Reach(held.floor)
    promising = Rater(held, reach).promising()[:_MOST_TRIED] if reach.has_room else []
    for turn, (cuts, rating) in enumerate(promising):
        if turn and budget.spent:
            break
        if found and _is_beaten(request, rating, _best(request, found).figures):
            continue
        merged = Merged(held, reach, cuts)
        plan = solve_quietly(merged.request, budget.share(_SHARE), threads)
        plan = plan and merged.expanded(plan)
        if plan and not faults(request.floor, plan):
            found.append(_judged(request, plan))


def within_todays_runs(request: SearchRequest, trace: Callable[[SearchRequest], list[Assignment]]) -> list[Assignment]:
    """Return the plans that `trace` finds when each worker keeps the stations that they cover now."""
    reach = Reach(request.floor)
    merged = Merged(request, reach, reach.cuts_in(request.current))
    if obstacles(merged.request.floor):
        return []
    return list(filter(None, map(merged.expanded, trace(merged.request))))


def _judged(request: SearchRequest, plan: Assignment) -> _Found:
    cost = aims.cost(request, plan)
    return _Found(plan, aims.Figures(cycle_time(request.floor, plan), aims.tasks_moved(request, plan), cost))


def _best(request: SearchRequest, found: list[_Found]) -> _Found:
    return aims.best(request, found, lambda each: each.figures)


def _is_beaten(request: SearchRequest, rating: Rating, best: aims.Figures) -> bool:
    floor = request.floor
    if not (floor.line.takt and floor.meets_takt(best.cycle)):
        return rating.cycle > best.cycle * (1 + floor.line.policy.cycle_slack)
    least_cost = rating.workers * aims.price_of_a_worker(request)
    return not floor.meets_takt(rating.cycle) or least_cost >= best.cost


def _bound(request: SearchRequest, cycle: float) -> Bound:
    """That of the line on which no task is held to a station, or apart from another."""
    line = request.floor.line
    free = line.replacing(tasks=[task.replacing(stations=None, equipment=[]) for task in line.tasks], apart=[])
    problem = Problem(SearchRequest(request.floor.with_line(free)))
    bounds = Bounds(problem)
    workers = int(bounds.workers(problem.scale.of_cycle(max(cycle, line.takt or 0))))
    cost = workers * aims.price_of_a_worker(request)
    return Bound(cycle_time=problem.scale.time(bounds.cycle), workers=workers, cost=cost)
