"""From a request to an answer."""

import math

from retakt.model.assignment import Assignment
from retakt.model.plan import Bound
from retakt.rules.floor import Floor
from retakt.rules.obstacles import obstacles
from retakt.rules.validity import faults
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.conflicts import no_place, too_few_people
from retakt.solver.costs.search import CostSearch
from retakt.solver.decoding import decode
from retakt.solver.exact.collisions import collisions, in_short
from retakt.solver.exact.models import Models
from retakt.solver.exact.prover import CpSatProver
from retakt.solver.loads.search import LoadSearch
from retakt.solver.parallel import drive
from retakt.solver.problem import Problem
from retakt.solver.request import Answer, SearchRequest, last_number
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.schedules.search import ScheduleSearch
from retakt.solver.solution_pool import Solution, SolutionPool
from retakt.solver.strategy import Strategy
from retakt.solver.ticks import cost_of

#: Seconds that a search gets even past its limit. With less, it could offer only a reshuffled line.
_LEAST_SEARCH, _LEAST_SEARCH_A_TASK = 0.008, 30e-6


def solve(request: SearchRequest, budget: Budget, threads: int = 1) -> Answer:
    """The best plan found within the budget, for a floor that has no `obstacles` and no covering."""
    strategy = prepare(request, 1 if budget.repeatable else threads)
    strategy.try_today()
    if strategy.problem.conflict:
        return _no_plan(strategy.problem, budget)
    is_in_doubt = not (strategy.models.can_build(budget.share(0.5)) or strategy.has_a_plan())
    if is_in_doubt and (reasons := collisions(request.floor, _has_no_plan, budget)):
        return Answer(None, optimal=True, reasons=reasons, cause=in_short(reasons))
    policy = request.floor.line.policy
    budget = budget.at_least(_LEAST_SEARCH + _LEAST_SEARCH_A_TASK * len(request.floor.line.tasks))
    weighs_risk = policy.objective == "expected_cost" and (policy.worker_value or not request.current)
    best = strategy.run(budget.share(0.1 if strategy.problem.first_balance else 0.35) if weighs_risk else budget)
    if weighs_risk and not (best and best.cycle <= strategy.takt):
        best = strategy.run(budget.share(0.7))
    if best is None and math.isinf(strategy.pool.cycle_bound):
        return _no_plan(strategy.problem, budget)
    if best is None:
        miss = strategy.pool.nearest_miss
        return Answer(None, reasons=faults(request.floor, assignment_of(strategy, miss[1])[0]) if miss else [])
    if weighs_risk and best.cycle <= strategy.takt:
        return _with_least_expected_cost(strategy, best, budget)
    assignment, named_stations = assignment_of(strategy, best)
    return Answer(assignment, strategy.is_proven, cost_of(best.cost), _bound(strategy, best), named_stations)


def solve_quietly(request: SearchRequest, budget: Budget, threads: int) -> Assignment | None:
    """Return the best plan found, and spend no time on why there is none."""
    if obstacles(request.floor):
        return None
    strategy = prepare(request, 1 if budget.repeatable else threads)
    if strategy.problem.conflict:
        return None
    strategy.try_today()
    best = strategy.run(budget.at_least(_LEAST_SEARCH))
    return assignment_of(strategy, best)[0] if best else None


def from_nothing(floor: Floor) -> SearchRequest:
    """Return the request for a first balance, which gives no new station the name of one that is down."""
    return SearchRequest(floor, last_station_number=last_number("S", floor.down))


def reach_takt(floor: Floor, budget: Budget) -> Assignment | None:
    """A plan from nothing that meets the takt with few workers, if one is found."""
    strategy = prepare(from_nothing(floor), threads=1)
    best = strategy.reach_takt(budget)
    return assignment_of(strategy, best)[0] if best else None


def first_plan(request: SearchRequest, budget: Budget, *, at_takt: bool) -> Assignment | None:
    """Any valid plan, or any that meets the takt, whatever it costs."""
    strategy = prepare(request, threads=1)
    strategy.try_today()
    found = strategy.find(strategy.takt if at_takt else math.inf, budget)
    return assignment_of(strategy, found)[0] if found else None


def prepare(request: SearchRequest, threads: int) -> Strategy:
    problem = Problem(request)
    bounds, pool = Bounds(problem), SolutionPool(problem.cycle_steps)
    workplan = Workplan(problem) if problem.line.is_scheduled else None
    searches = [
        ScheduleSearch(workplan, bounds, pool, thread) if workplan else LoadSearch(problem, bounds, pool, thread)
        for thread in range(threads)
    ]
    models = Models(problem, bounds, workplan)
    return Strategy(models, pool, searches, CpSatProver(models, bounds, pool, searches[0], threads))


def assignment_of(strategy: Strategy, solution: Solution) -> tuple[Assignment, tuple[str, ...]]:
    """With the flow order of all stations that the engine has named."""
    return decode(strategy.problem, strategy.searches[0].workplaces(solution))


def _with_least_expected_cost(strategy: Strategy, best: Solution, budget: Budget) -> Answer:
    if strategy.problem.first_balance:
        strategy.leave_margins()
    threads = range(len(strategy.searches))
    searches = [CostSearch(strategy.problem, strategy.bounds, strategy.pool, thread, bands=1) for thread in threads]
    work = [search.explore() for search in searches]
    next(work[0])
    drive(work, budget, lambda: False)
    winner = min(searches, key=lambda search: search.front.cost[0])
    assignment, named_stations = assignment_of(strategy, winner.solution_in(0))
    cost = float(winner.front.cost[0]) * cost_of(strategy.problem.shop.crew.value)
    return Answer(assignment, False, cost, _bound(strategy, best), named_stations)


def _has_no_plan(floor: Floor, budget: Budget) -> bool:
    if budget.spent and not budget.repeatable:
        return False
    if obstacles(floor):
        return True
    strategy = prepare(SearchRequest(floor), threads=1)
    strategy.find(math.inf, budget)
    return math.isinf(strategy.pool.cycle_bound)


def _no_plan(problem: Problem, budget: Budget) -> Answer:
    """After a proof: one cause if propagation has found it, and otherwise a few rules that collide."""
    conflict = problem.conflict
    if conflict and (cause := too_few_people(problem, conflict)):
        return Answer(None, optimal=True, reasons=[cause])
    if rules := collisions(problem.floor, _has_no_plan, budget.share(0.7)):
        return Answer(None, optimal=True, reasons=rules, cause=in_short(rules))
    return Answer(None, optimal=True, reasons=[cause] if conflict and (cause := no_place(problem, conflict)) else [])


def _bound(strategy: Strategy, best: Solution) -> Bound:
    problem, pool, target = strategy.problem, strategy.pool, strategy.target
    cost = cost_of(max(pool.cost_bound(target), strategy.bounds.cost(target)))
    return Bound(
        cycle_time=problem.scale.time(min(pool.cycle_bound, best.cycle)),
        workers=int(cost if problem.first_balance else min(strategy.bounds.workers(target), best.workers)),
        cost=cost,
    )
