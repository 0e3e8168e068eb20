"""From a brief to an answer."""

import math
from collections.abc import Sequence
from functools import partial

from retakt.model.assignment import Assignment
from retakt.model.plan import Bound
from retakt.rules.floor import Floor
from retakt.rules.obstacles import obstacles
from retakt.rules.validity import faults
from retakt.solver.aims import Pursuit, Search
from retakt.solver.bounds import Bounds
from retakt.solver.brief import Answer, Brief
from retakt.solver.budget import Budget
from retakt.solver.costs.search import CostSearch
from retakt.solver.decoding import decode
from retakt.solver.exact.collisions import collisions
from retakt.solver.exact.loads import LoadModel
from retakt.solver.exact.prover import CpSatProver, NewModel
from retakt.solver.exact.schedules import ScheduleModel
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
    if not pursuit.has_a_plan() and (reasons := collisions(brief.floor, _has_no_plan, budget)):
        return Answer(None, optimal=True, reasons=reasons)
    policy = brief.floor.line.policy
    budget = budget.at_least(_LEAST_SEARCH + _LEAST_SEARCH_A_TASK * len(brief.floor.line.tasks))
    weighs_risk = policy.objective == "expected_cost" and (policy.worker_value or not brief.current)
    best = pursuit.run(budget.share(0.1 if pursuit.problem.first_balance else 0.35) if weighs_risk else budget)
    if weighs_risk and not (best and best.cycle <= pursuit.takt):
        best = pursuit.run(budget.share(0.7))
    if best is None:
        miss = pursuit.findings.nearest_miss
        reasons = faults(brief.floor, assignment_of(pursuit, miss[1])[0]) if miss else []
        is_proven = math.isinf(pursuit.findings.cycle_bound)
        return Answer(None, is_proven, reasons=[] if is_proven else reasons)
    if weighs_risk and best.cycle <= pursuit.takt:
        return _with_least_expected_cost(pursuit, best, budget)
    assignment, named_stations = assignment_of(pursuit, best)
    return Answer(assignment, pursuit.is_proven, cost_of(best.cost), _bound(pursuit, best), named_stations)


def reach_takt(floor: Floor, budget: Budget) -> Assignment | None:
    """A plan from nothing that meets the takt with few workers, if one is found."""
    pursuit = prepare(Brief(floor), threads=1)
    best = pursuit.reach_takt(budget)
    return assignment_of(pursuit, best)[0] if best else None


def prepare(brief: Brief, threads: int) -> Pursuit:
    problem = Problem(brief)
    bounds, findings = Bounds(problem), Findings(problem.cycle_steps)
    searches: Sequence[Search]
    new_model: NewModel
    if problem.line.is_scheduled:
        workplan = Workplan(problem)
        searches = [ScheduleSearch(workplan, bounds, findings, lane) for lane in range(threads)]
        new_model = partial(ScheduleModel, workplan)
    else:
        searches = [LoadSearch(problem, bounds, findings, lane) for lane in range(threads)]
        new_model = partial(LoadModel, problem)
    prover = CpSatProver(problem, bounds, findings, searches[0], new_model, threads)
    return Pursuit(problem, bounds, findings, searches, prover)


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
    if not pursuit.has_a_plan() and not math.isinf(pursuit.findings.cycle_bound):
        pursuit.prover.spare_moves(budget)
    return math.isinf(pursuit.findings.cycle_bound)


def _bound(pursuit: Pursuit, best: Solution) -> Bound:
    problem, findings, target = pursuit.problem, pursuit.findings, pursuit.target
    cost = cost_of(max(findings.cost_bound(target), pursuit.bounds.cost(target)))
    return Bound(
        cycle_time=problem.scale.time(min(findings.cycle_bound, best.cycle)),
        workers=int(cost if problem.first_balance else min(pursuit.bounds.workers(target), best.workers)),
        cost=cost,
    )
