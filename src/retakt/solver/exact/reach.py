"""The places that a rebalance can use if it is to beat a known plan. The closer that is to the bound, the fewer."""

import numpy as np

from retakt.compiling.kernels import Flags
from retakt.solver.arrays import precedence_table
from retakt.solver.bounds import Bounds
from retakt.solver.exact.scope import Scope
from retakt.solver.ticks import without_ties


def cheaper_than(cost: int, scope: Scope, bounds: Bounds, cycle: float) -> Scope:
    """Narrow the scope of the whole line. Some best plan is still in it, if that costs less than `cost`."""
    problem, cost = bounds.problem, without_ties(cost)
    allowed = np.tile(_slots_worth_opening(cost, bounds, cycle), (problem.shop.tasks, 1))
    if problem.shop.places.legs == 1:
        allowed &= _within_reach(cost, bounds, cycle)
    slot_of = problem.slots_of(np.arange(problem.shop.places.barred.shape[1]))
    places = {task: [p for p in places if allowed[task, slot_of[p]]] for task, places in scope.places.items()}
    return scope._replace(places=places)


def _within_reach(cost: int, bounds: Bounds, cycle: float) -> Flags:
    """By task and slot. A task takes along all that precedence would otherwise leave on the wrong side of it."""
    shop = bounds.shop
    forced, home, leaving = bounds.anchors
    follows = precedence_table(shop).T + np.eye(shop.tasks, dtype=np.int64)
    slot, home = np.arange(shop.places.slots), home[:, None]
    downstream = follows.T @ (leaving[:, None] * (home < slot))
    upstream = follows @ (leaving[:, None] * (home > slot))
    wages = int(bounds.workers(cycle)) * shop.crew.value
    return np.asarray(wages + forced + downstream + upstream < cost)


def _slots_worth_opening(cost: int, bounds: Bounds, cycle: float) -> Flags:
    """Of a run of empty slots that nothing tells apart, only the first few can be paid for."""
    shop = bounds.shop
    is_worth = np.ones(shop.places.slots, np.bool_)
    known = {*shop.origins.slots.items.tolist(), *shop.crew.current.tolist(), *shop.crew.known.tolist()}
    run = 0
    for slot in () if bounds.problem.located else range(len(is_worth)):
        run = 0 if slot in known else run + 1
        is_worth[slot] = not run or bounds.cost_of_inserting(run, cycle) < cost
    return is_worth
