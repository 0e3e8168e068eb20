"""From a brief to an answer."""

import math

from retakt.model.assignment import Assignment
from retakt.model.plan import Bound
from retakt.rules.floor import Floor
from retakt.rules.validity import faults
from retakt.solver.aims import Pursuit
from retakt.solver.bounds import Bounds
from retakt.solver.brief import Answer, Brief
from retakt.solver.budget import Budget
from retakt.solver.decoding import decode
from retakt.solver.exact.prover import CpSatProver
from retakt.solver.findings import Findings
from retakt.solver.loads.search import LoadSearch
from retakt.solver.problem import Problem
from retakt.solver.ticks import cost_of


def solve(brief: Brief, budget: Budget, threads: int = 1) -> Answer:
    """The best plan found within the budget, for a floor that has no `obstacles`."""
    pursuit = prepare(brief, 1 if budget.repeatable else threads)
    problem, findings = pursuit.problem, pursuit.findings
    best = pursuit.run(budget)
    if best is None:
        proven = math.isinf(findings.cycle_bound)
        miss = findings.nearest_miss
        return Answer(None, proven, reasons=faults(brief.floor, decode(problem, miss[1])[0]) if miss else [])
    assignment, named_stations = decode(problem, best)
    target = pursuit.target
    bound = Bound(
        cycle_time=problem.scale.time(min(findings.cycle_bound, best.cycle)),
        workers=int(min(pursuit.bounds.workers(target), best.workers)),
        cost=cost_of(max(findings.cost_bound(target), pursuit.bounds.cost(target))),
    )
    if problem.first_balance:
        bound = bound.model_copy(update={"workers": int(bound.cost)})
    return Answer(assignment, pursuit.is_proven, cost_of(best.cost), bound, named_stations)


def reach_takt(floor: Floor, budget: Budget) -> Assignment | None:
    """A plan from nothing that meets the takt with few workers, if one is found."""
    pursuit = prepare(Brief(floor), threads=1)
    best = pursuit.reach_takt(budget)
    return decode(pursuit.problem, best)[0] if best else None


def prepare(brief: Brief, threads: int) -> Pursuit:
    problem = Problem(brief)
    bounds, findings = Bounds(problem), Findings(problem.shop.most_replicas)
    searches = [LoadSearch(problem, bounds, findings, lane) for lane in range(threads)]
    return Pursuit(problem, bounds, findings, searches, CpSatProver(problem, bounds, findings, searches[0].measure))
