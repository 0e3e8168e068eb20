"""A lower bound on the cost of a rebalance that rises for as long as it runs, by iterative deepening (Korf, 1985)."""

import heapq
from collections.abc import Callable

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE, Links
from retakt.solver.bounds import Bounds
from retakt.solver.loads.repairs import SLOT, UNAFFORDABLE, Prices, new_tree, search
from retakt.solver.parallel import Work
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import SolutionPool
from retakt.solver.ticks import max_loads, without_ties

_NODES_A_SLICE = 1_500
#: A node takes as long as this many steps of the annealer, and as long again for every so many slots.
_STEPS_A_NODE, _SLOTS_TO_DOUBLE = 6, 40


def suits(problem: Problem) -> bool:
    shop = problem.shop
    return not (problem.first_balance or shop.scheduled) and shop.most_replicas == shop.places.legs == 1


def raise_bound(
    problem: Problem, bounds: Bounds, pool: SolutionPool, cycle: float, offer: Callable[[Ints], None]
) -> Work:
    """For each size of crew there is a least cost not yet ruled out. Always try the lowest of them.

    It ends at the first repair that it cannot rule out, and offers that, as each task's slot.
    """
    prices = _prices(problem, bounds, cycle)
    tree, value, forced = new_tree(problem.shop, prices), problem.shop.crew.value, bounds.anchors[0]
    crews, costs = bounds.cost_by_crew(cycle)
    open_costs = (
        sorted(zip(costs.tolist(), crews.tolist(), strict=True)) if value else [(int(costs[-1]), int(crews[-1]))]
    )
    steps = int(_NODES_A_SLICE * _STEPS_A_NODE * (1 + problem.shop.places.slots / _SLOTS_TO_DOUBLE))
    ceiling = bounds.cost_beyond_the_slots(cycle)
    while open_costs and open_costs[0][0] < ceiling:
        cost, crew = heapq.heappop(open_costs)
        tree.most_slots, tree.price, tree.next_price = crew, cost - forced - crew * value, UNAFFORDABLE
        while not search(problem.shop, prices, tree, _NODES_A_SLICE):
            yield steps
        if tree.found:
            offer(tree.tasks[:, SLOT].copy())
        if tree.found or tree.overflowed:
            break
        if tree.next_price < UNAFFORDABLE:
            heapq.heappush(open_costs, (tree.next_price + forced + crew * value, crew))
        if open_costs:
            pool.bound_cost(cycle, min(open_costs[0][0], ceiling))
        yield 500
    yield 0


def _prices(problem: Problem, bounds: Bounds, cycle: float) -> Prices:
    (_, home, leaving), slots, length = bounds.anchors, problem.shop.places.slots, problem.least_work.max(axis=1)
    order = np.lexsort((-length, home))[(home < 0).sum() :]
    cheapest = np.full(slots + 1, leaving.max())
    np.minimum.at(cheapest, home, leaving)
    return Prices(
        max_load=int(max_loads(cycle, 1)[1]),
        work=problem.least_work,
        length=length,
        home=home,
        leaving=leaving,
        residents=Links(start=np.searchsorted(home[order], np.arange(slots + 1)), items=order),
        cheapest=cheapest,
        premium=_premiums(problem),
        heaviest=int(problem.least_work.sum(axis=0).argmax()),
        least_leaving=int(cheapest[:-1].min()),
    )


def _premiums(problem: Problem) -> Ints:
    """By slot: the least `wage` of anyone there, beyond their value."""
    crew = problem.shop.crew
    is_benched = crew.current == NOWHERE
    to_anywhere = np.where(is_benched, (crew.move_cost - crew.return_cost) * (crew.known >= 0), crew.move_cost)
    premium = np.full(problem.shop.places.slots, to_anywhere.min())
    knows = crew.known >= 0
    np.minimum.at(premium, crew.known[knows], crew.return_cost * ~is_benched[knows])
    premium[crew.current[crew.current >= 0]] = 0
    return without_ties(premium)
