"""For each group of kernels, a tiny job that calls them all and no others. Running it compiles or loads them."""

import time
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from retakt.model.assignment import Assignment
from retakt.model.line import Line
from retakt.model.parts import Worker
from retakt.model.policy import Policy
from retakt.model.scenario import Scenario
from retakt.rules.floor import Floor
from retakt.rules.overload import Post
from retakt.sequencing.ordering import best_order
from retakt.solver.budget import Budget
from retakt.solver.costs.search import CostSearch
from retakt.solver.loads import deepening
from retakt.solver.loads.prices.by_companions import PricingByCompanions
from retakt.solver.loads.prices.by_workers import PricingByWorkers
from retakt.solver.loads.starts import Starts
from retakt.solver.presolve.windows import windows_around
from retakt.solver.random_numbers import new_dice
from retakt.solver.request import SearchRequest
from retakt.solver.schedules.crews.anneal import anneal, new_walk
from retakt.solver.schedules.crews.passes import new_schedule, set_crews
from retakt.solver.schedules.crews.project import new_project
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.schedules.search import ScheduleSearch
from retakt.solver.solution_pool import Start
from retakt.solver.solve import prepare
from retakt.solver.strategy import Strategy

_TASKS = [{"id": index, "time": 1 + index, "stddev": 0.1} for index in range(3)]
_PLAN = {"stations": [{"id": "S1", "workplaces": [{"workers": ["W1"], "tasks": [{"id": t["id"]} for t in _TASKS]}]}]}
#: In ticks: a cycle that every plan meets, and one that none does.
_AMPLE, _TOO_SHORT = 6, 1


def run(group: str) -> None:
    """The group of a published method is named METHOD.LAYOUT."""
    if group in _JOBS:
        _JOBS[group]()
    else:
        _published(*group.split("."))


def _floor(**fields: Any) -> Floor:
    return Floor(Line.read({"id": "sample", "cycle_time": 3, "tasks": _TASKS} | fields))


def _rebalance(**fields: Any) -> tuple[Strategy, Start]:
    strategy = prepare(SearchRequest(_floor(**fields), Assignment.read(_PLAN), named_stations=("S1",)), threads=1)
    return strategy, Start(
        strategy.problem.places_today, strategy.problem.shop.crew.current, turn=strategy.problem.turns_today
    )


def _annealer(layout: str) -> None:
    strategy, today = _rebalance(layout=layout, tool_change=1)
    search = strategy.searches[0]
    list(search.mend(today, _AMPLE, efforts=[1]))
    if isinstance(search, ScheduleSearch):
        search.judge.with_habits(search.measure(today), _AMPLE)


def _beam(layout: str) -> None:
    list(_rebalance(layout=layout)[0].searches[0].sketch(_TOO_SHORT))


def _crews() -> None:
    strategy, _ = _rebalance(layout="multi_manned")
    project = new_project(Workplan(strategy.problem))
    schedule = new_schedule(project, stations=1, cycle=_AMPLE)
    set_crews(project, schedule, np.ones(1, np.int64))
    walk = new_walk(np.arange(len(_TASKS)), new_dice(np.random.default_rng(0)), temperature=0)
    anneal(project, schedule, walk, 1)


def _lineups() -> None:
    chain = [task | {"after": [task["id"] - 1] if task["id"] else []} for task in _TASKS]
    strategy, _ = _rebalance(tasks=chain, workers=[{"id": "W1"}, {"id": "W2", "time_factor": 2}])
    next(islice(strategy.searches[0].sketch(_AMPLE), 1, None))  # It stops before a plan is measured.


def _prices() -> None:
    shop = _rebalance()[0].problem.shop
    for pricing in (PricingByWorkers(shop), PricingByCompanions(shop, _AMPLE, np.random.default_rng(0))):
        list(pricing.improve(_AMPLE, workers=1, steps=1))


def _starts() -> None:
    for crew in (None, [{"id": "W1"}, {"id": "W2", "time_factor": 2}]):
        strategy, today = _rebalance(workers=crew)
        starts = Starts(strategy.problem, np.random.default_rng(0))
        starts.draw_seats(today, workers=1, cycle=_AMPLE)
        starts.adapt(today, starts.seats_of(today), lean=1)
        windows_around(strategy.problem.shop, today.place, is_loose=np.ones(len(_TASKS), np.bool_))


def _presolve() -> None:
    pinned = [task | {"stations": ["S1"]} for task in _TASKS]
    _rebalance(tasks=pinned, stations=[{"id": "S1"}, {"id": "S2"}])


def _repairs() -> None:
    strategy, _ = _rebalance()
    next(deepening.raise_bound(strategy.problem, strategy.bounds, strategy.pool, _AMPLE, lambda _: None))


def _costs() -> None:
    strategy, today = _rebalance(cycle_time=_AMPLE)
    strategy.pool.add(strategy.searches[0].measure(today))
    search = CostSearch(strategy.problem, strategy.bounds, strategy.pool, thread=0, bands=2)
    list(islice(search.explore(), 30))
    search.solution_in(0)


def _simulation() -> None:
    from retakt.simulation.running import simulate

    simulate(_floor(), Assignment.read(_PLAN), Scenario(horizon=10, replications=1))


def _sequence() -> None:
    posts = [Post("S1", ["W1"], 0, 1, 1.5, {"A": 3, "B": 1})]
    best_order(posts, 2, list("AAABBB"), [], 0, Budget.of(Policy(iterations=1_000), time.monotonic, 0), seed=0)


def _published(method: str, layout: str) -> None:
    from retakt.published.running import solve

    line = _floor(layout=layout, policy={"method": method, "iterations": 20_000}).line
    for crew in (None, [Worker(id="W")]):
        solve(SearchRequest(Floor(line.replacing(workers=crew))), Budget.of(line.policy, time.monotonic, 0))


_JOBS: dict[str, Callable[[], None]] = {
    "annealer": lambda: _annealer("straight"),
    "schedule_annealer": lambda: _annealer("sided"),
    "beam": lambda: _beam("straight"),
    "schedule_beam": lambda: _beam("sided"),
    "crews": _crews,
    "lineups": _lineups,
    "prices": _prices,
    "starts": _starts,
    "presolve": _presolve,
    "repairs": _repairs,
    "costs": _costs,
    "simulation": _simulation,
    "sequence": _sequence,
}
