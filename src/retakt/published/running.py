"""Applying a published method to a request.

The papers balance a line from nothing, for a given cycle or for a given number of stations. Each aim of the
contract is met by trying one value after another, as in Simaria's section 4.6.
"""

import math
from collections.abc import Callable

import numpy as np

from retakt.model.assignment import Assignment
from retakt.model.plan import Bound
from retakt.model.published import Parameters
from retakt.published import (
    annealing,
    antbal,
    antbal_sided,
    bounds,
    comsoal,
    genetic,
    kottas_lau,
    moga,
    msnsh,
    multi_pass,
    priority_annealing,
    rpw,
)
from retakt.published.kit.staffing import staffed
from retakt.published.kit.stochastic import Elite
from retakt.published.kit.study import Balance, Study
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.problem import Problem
from retakt.solver.request import Answer, SearchRequest

ForCycle = Callable[[Study, float], Balance | None]
ForStations = Callable[[Study, int], Balance]
Polish = Callable[[Study, Balance, float], Balance]

_FRONTS: dict[str, Callable[[Study, float], Elite]] = {
    "kottas-lau": kottas_lau.front,
    "multi-pass": multi_pass.front,
    "moga": moga.front,
}
_FOR_CYCLE: dict[str, ForCycle] = {
    "rpw": rpw.fewest_workers,
    "annealing": annealing.fewest_workers,
    "genetic": genetic.fewest_workers,
    "antbal": antbal.fewest_workers,
    "priority-annealing": priority_annealing.fewest_workers,
    "comsoal": comsoal.fewest_workers,
}
_FOR_STATIONS: dict[str, ForStations] = {"rpw": rpw.shortest_cycle, "msnsh": msnsh.shortest_cycle}
_POLISH: dict[str, Polish] = {
    "annealing": annealing.smooth,
    "genetic": annealing.smooth,
    "antbal": annealing.smooth,
    "comsoal": comsoal.improve,
}
#: Of the time that is left: the most that one trial of several may take.
_SHARE_OF_A_TRIAL = 0.3


def solve(request: SearchRequest, budget: Budget) -> Answer:
    """For a floor that has no `obstacles`, and whose policy names a method that covers it."""
    study = Study(Problem(request), budget)
    method, layout = study.problem.policy.method, study.problem.line.layout
    if method in _FRONTS:
        balance = _by_cycle(study, lambda _, cycle: _cheapest(study, _FRONTS[method](study, cycle)), None)
    elif layout == "sided" and method in _FOR_STATIONS:
        balance = _by_stations(study, _FOR_STATIONS[method])
    elif layout == "sided":
        balance = _by_cycle(study, antbal_sided.fewest_workers, None)
    else:
        balance = _by_cycle(study, _FOR_CYCLE[method], _POLISH.get(method) if layout == "straight" else None)
    if balance is None:
        return Answer(None)
    assignment, named_stations = staffed(study, balance)
    return Answer(assignment, bound=_bound(study, balance), named_stations=named_stations)


def front(request: SearchRequest, budget: Budget) -> list[Assignment]:
    """Expected cost against similarity, by one of the methods that weigh them."""
    study = Study(Problem(request), budget)
    takt = study.problem.takt
    if takt is None or takt < study.instance.length.max():
        return []
    return [staffed(study, each)[0] for each in _FRONTS[study.problem.policy.method](study, takt).balances()]


def _cheapest(study: Study, elite: Elite) -> Balance | None:
    """By the policy: one cycle of expected cost is a worker, and a task that loses all its companions is a move."""
    problem = study.problem
    assert problem.takt
    value = 1 if problem.first_balance else problem.policy.worker_value
    costs = value * elite.cost / problem.takt - study.instance.tasks * elite.similarity
    return elite.balances()[int(costs[: elite.count].argmin())] if elite.count else None


def _by_cycle(study: Study, method: ForCycle, polish: Polish | None) -> Balance | None:
    """At the takt if the crew can staff that. Otherwise raise the cycle from a lower bound until it can."""
    instance, problem, budget = study.instance, study.problem, study.budget
    cycle = max(1.0, math.ceil(bounds.cycle_for(instance, Bounds(problem).most_workers) - 1e-9))
    takt, step = problem.takt or 0.0, study.parameters(Parameters).cycle_step
    if takt >= bounds.cycle_for(instance, Bounds(problem).most_workers):
        study.budget = budget if problem.line.workers is None and not problem.line.stations else budget.share(0.6)
        if (balance := method(study, takt)) and study.can_staff(balance):
            return balance
        cycle = max(cycle, math.ceil(takt * (1 + step)))
    while True:
        study.budget = budget.share(_SHARE_OF_A_TRIAL)
        if (balance := method(study, float(cycle))) and study.can_staff(balance):
            study.budget = budget
            return polish(study, balance, float(cycle)) if polish else balance
        if cycle > instance.length.sum():
            return None
        step *= 2 if budget.spent else 1
        cycle = math.ceil(cycle * (1 + step))


def _by_stations(study: Study, method: ForStations) -> Balance | None:
    """With as few fully manned stations as meet the takt, or else with all that the crew can man."""
    instance, problem, budget = study.instance, study.problem, study.budget
    most = min(len(problem.slots), max(1, len(problem.workers) // instance.lanes))
    takt = problem.takt or 0.0
    count = most
    if takt >= instance.length.max():
        count = min(most, max(1, math.ceil((instance.length @ instance.team) / (takt * instance.lanes))))
    while True:
        study.budget = budget if count == most else budget.share(_SHARE_OF_A_TRIAL)
        balance = method(study, count)
        if count == most or balance.cycle(instance) <= takt:
            return balance if study.can_staff(balance) else None
        count = min(most, 2 * count if budget.spent else count + 1)


def _bound(study: Study, balance: Balance) -> Bound:
    problem, instance, proven = study.problem, study.instance, Bounds(study.problem)
    cycle = max(problem.takt or 0.0, balance.cycle(instance))
    whole, estimate = max(1, math.floor(cycle)), None
    if problem.policy.method in ("annealing", "genetic", "antbal"):
        if problem.line.layout == "sided":
            estimate = bounds.workers_on_sides(instance, whole)
        elif np.array_equal(instance.replicas, np.ceil(instance.length / whole).clip(min=1)):
            estimate = bounds.workers_with_replicas(instance, whole)
    workers = int(min(proven.workers(cycle), balance.crews(instance).sum()))
    cost = workers * (1 if problem.first_balance else problem.policy.worker_value)
    shortest = problem.scale.time(min(proven.cycle, cycle))
    return Bound(cycle_time=shortest, workers=workers, cost=cost, workers_by_paper=estimate)
