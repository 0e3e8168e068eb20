"""From a brief to an answer."""

import math

from retakt.model.assignment import Assignment
from retakt.model.plan import Bound
from retakt.rules.floor import Floor
from retakt.rules.obstacles import obstacles
from retakt.rules.validity import faults
from retakt.solver.aims import Pursuit
from retakt.solver.bounds import Bounds
from retakt.solver.brief import Answer, Brief
from retakt.solver.budget import Budget
from retakt.solver.conflicts import no_place, too_few_people
from retakt.solver.costs.search import CostSearch
from retakt.solver.decoding import decode
from retakt.solver.exact.collisions import collisions, in_short
from retakt.solver.exact.models import Models
from retakt.solver.exact.prover import CpSatProver
from retakt.solver.findings import Findings, Solution
from retakt.solver.lanes import drive
from retakt.solver.loads.search import LoadSearch
from retakt.solver.problem import Problem
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.schedules.search import ScheduleSearch
from retakt.solver.ticks import cost_of

#: Seconds that a search gets even past its limit. With less, it could offer only a reshuffled line.
_LEAST_SEARCH, _LEAST_SEARCH_A_TASK = 0.008, 30e-6


def solve(brief: Brief, budget: Budget, threads: int = 1) -> Answer:
    """The best plan found within the budget, for a floor that has no `obstacles`."""
    pursuit = prepare(brief, 1 if budget.repeatable else threads)
    pursuit.try_today()
    if pursuit.problem.conflict:
        return _no_plan(pursuit.problem, budget)
    is_in_doubt = not (pursuit.models.can_build(budget.share(0.5)) or pursuit.has_a_plan())
    if is_in_doubt and (reasons := collisions(brief.floor, _has_no_plan, budget)):
        return Answer(None, optimal=True, reasons=reasons, cause=in_short(reasons))
    policy = brief.floor.line.policy
    budget = budget.at_least(_LEAST_SEARCH + _LEAST_SEARCH_A_TASK * len(brief.floor.line.tasks))
    weighs_risk = policy.objective == "expected_cost" and (policy.worker_value or not brief.current)
    best = pursuit.run(budget.share(0.1 if pursuit.problem.first_balance else 0.35) if weighs_risk else budget)
    if weighs_risk and not (best and best.cycle <= pursuit.takt):
        best = pursuit.run(budget.share(0.7))
    if best is None and math.isinf(pursuit.findings.cycle_bound):
        return _no_plan(pursuit.problem, budget)
    if best is None:
        miss = pursuit.findings.nearest_miss
        return Answer(None, reasons=faults(brief.floor, assignment_of(pursuit, miss[1])[0]) if miss else [])
    if weighs_risk and best.cycle <= pursuit.takt:
        return _with_least_expected_cost(pursuit, best, budget)
    assignment, named_stations = assignment_of(pursuit, best)
    return Answer(assignment, pursuit.is_proven, cost_of(best.cost), _bound(pursuit, best), named_stations)


def reach_takt(floor: Floor, budget: Budget) -> Assignment | None:
    """A plan from nothing that meets the takt with few workers, if one is found."""
    pursuit = prepare(Brief(floor), threads=1)
    best = pursuit.reach_takt(budget)
    return assignment_of(pursuit, best)[0] if best else None


def first_plan(brief: Brief, budget: Budget, *, at_takt: bool) -> Assignment | None:
    """Any valid plan, or any that meets the takt, whatever it costs."""
    pursuit = prepare(brief, threads=1)
    pursuit.try_today()
    found = pursuit.find(pursuit.takt if at_takt else math.inf, budget)
    return assignment_of(pursuit, found)[0] if found else None


def prepare(brief: Brief, threads: int) -> Pursuit:
    problem = Problem(brief)
    bounds, findings = Bounds(problem), Findings(problem.cycle_steps)
    workplan = Workplan(problem) if problem.line.is_scheduled else None
    searches = [
        ScheduleSearch(workplan, bounds, findings, lane) if workplan else LoadSearch(problem, bounds, findings, lane)
        for lane in range(threads)
    ]
    models = Models(problem, bounds, workplan)
    return Pursuit(models, findings, searches, CpSatProver(models, bounds, findings, searches[0], threads))


def assignment_of(pursuit: Pursuit, solution: Solution) -> tuple[Assignment, tuple[str, ...]]:
    """With the flow order of all stations that the engine has named."""
    return decode(pursuit.problem, pursuit.searches[0].workplaces(solution))


def _with_least_expected_cost(pursuit: Pursuit, best: Solution, budget: Budget) -> Answer:
    if pursuit.problem.first_balance:
        pursuit.leave_margins()
    lanes = range(len(pursuit.searches))
    searches = [CostSearch(pursuit.problem, pursuit.bounds, pursuit.findings, lane, bands=1) for lane in lanes]
    work = [search.explore() for search in searches]
    next(work[0])
    drive(work, budget, lambda: False)
    winner = min(searches, key=lambda search: search.front.cost[0])
    assignment, named_stations = assignment_of(pursuit, winner.solution_in(0))
    cost = float(winner.front.cost[0]) * cost_of(pursuit.problem.shop.crew.value)
    return Answer(assignment, False, cost, _bound(pursuit, best), named_stations)


def _has_no_plan(floor: Floor, budget: Budget) -> bool:
    if budget.spent and not budget.repeatable:
        return False
    if obstacles(floor):
        return True
    pursuit = prepare(Brief(floor), threads=1)
    pursuit.find(math.inf, budget)
    return math.isinf(pursuit.findings.cycle_bound)


def _no_plan(problem: Problem, budget: Budget) -> Answer:
    """After a proof: one cause if propagation has found it, and otherwise a few rules that collide."""
    conflict = problem.conflict
    if conflict and (cause := too_few_people(problem, conflict)):
        return Answer(None, optimal=True, reasons=[cause])
    if rules := collisions(problem.floor, _has_no_plan, budget.share(0.7)):
        return Answer(None, optimal=True, reasons=rules, cause=in_short(rules))
    return Answer(None, optimal=True, reasons=[cause] if conflict and (cause := no_place(problem, conflict)) else [])


def _bound(pursuit: Pursuit, best: Solution) -> Bound:
    problem, findings, target = pursuit.problem, pursuit.findings, pursuit.target
    cost = cost_of(max(findings.cost_bound(target), pursuit.bounds.cost(target)))
    return Bound(
        cycle_time=problem.scale.time(min(findings.cycle_bound, best.cycle)),
        workers=int(cost if problem.first_balance else min(pursuit.bounds.workers(target), best.workers)),
        cost=cost,
    )
