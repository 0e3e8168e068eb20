"""What a station's tasks cost in work left unfinished, and what they keep of the plan in force.

Costs are in cycles of labour, so that one worker costs 1.
"""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.problem import Problem
from retakt.solver.station.loads import Loads, clear_load, count_load, new_loads, sum_after

#: A chance of running late below this is taken as none.
_NEGLIGIBLE = 1e-9


class IncompletionCosts(Struct):
    cycle: float
    shares: Floats
    variance: Floats
    """By pace, task and model."""
    at_stake: Floats
    """The cost of not finishing each task."""
    group: Ints
    """Each task's station in the plan in force."""
    size: Ints
    """How many of the line's tasks each holds."""
    pair_worth: Floats
    """By group: the similarity that one task gains from one old companion. Negative for a task that was alone."""
    together: Ints
    """Scratch space, by group."""
    order: Ints
    """The tasks of the station in hand."""
    loads: Loads
    """With one row, for that station."""
    spread: Floats
    """Its variance, by model."""


def new_incompletion_costs(problem: Problem) -> IncompletionCosts:
    floor, shop, current = problem.floor, problem.shop, problem.request.current
    assert problem.line.takt
    at_stake, at = floor.at_stake, current.task_stations() if current else {}
    groups: dict[str, int] = {}
    group = np.array(
        [groups.setdefault(at[b[0].id], len(groups)) if b[0].id in at else NOWHERE for b in problem.blocks]
    )
    size = np.array([len(block) for block in problem.blocks])
    members = np.bincount(group[group >= 0], size[group >= 0], len(groups) + 1)
    shares = np.array(list(floor.shares.values()))
    variation = np.array([[task.variation(model) for model in floor.shares] for task in problem.rows])
    is_mixed = shop.models < len(shares)
    return IncompletionCosts(
        cycle=problem.line.takt * problem.scale.ticks,
        shares=np.ones(1) if is_mixed else shares,
        variance=problem.task_times.scatter(
            (variation @ shares)[:, None] if is_mixed else variation, problem.block_starts
        ),
        at_stake=np.array([min(at_stake[task.id] for task in block) for block in problem.blocks]) / problem.line.takt,
        group=group,
        size=size,
        pair_worth=np.where(members > 1, 1 / np.maximum(members - 1, 1), -1.0) / max(1, members.sum()),
        together=np.zeros(len(groups) + 1, np.int64),
        order=np.zeros(shop.tasks, np.int64),
        loads=new_loads(shop.times.work, pace=np.zeros(1, np.int64)),
        spread=np.zeros(shop.models),
    )


@inline
def _late(shop: Shop, costs: IncompletionCosts, pace: int, replicas: int, without: int) -> float:
    """The chance that the load in hand, less one task, runs over."""
    chance = 0.0
    for model in range(shop.models):
        slack = costs.cycle * replicas - sum_after(costs.loads, 0, 0, model, without, shop.tasks)
        variance = costs.spread[model] - costs.variance[pace, without, model]
        if slack < 0 or slack * slack < 40 * variance:
            chance += costs.shares[model] * 0.5 * math.erfc(slack / math.sqrt(2 * max(variance, 1e-12)))
    return chance


@inline
def begin_station(costs: IncompletionCosts, pace: int) -> None:
    clear_load(costs.loads, 0)
    costs.loads.pace[0] = pace
    costs.spread.fill(0.0)


@inline
def share_of_cycle(costs: IncompletionCosts) -> float:
    """Of the first model's work in hand."""
    return costs.loads.total[0, 0, 0] / costs.cycle


@inline
def take(shop: Shop, costs: IncompletionCosts, pace: int, task: int, sign: int) -> None:
    count_load(costs.loads, 0, task, 0, sign)
    for model in range(shop.models):
        costs.spread[model] += sign * costs.variance[pace, task, model]


@routine
def risk_if_next(shop: Shop, costs: IncompletionCosts, task: int) -> float:
    """The chance that a task is not finished, if it follows the load in hand."""
    take(shop, costs, 0, task, 1)
    chance = _late(shop, costs, 0, 1, shop.tasks)
    take(shop, costs, 0, task, -1)
    return chance


@inline
def _can_be_last(shop: Shop, costs: IncompletionCosts, task: int, count: int) -> bool:
    can = True
    for link in range(shop.after.start[task], shop.after.start[task + 1]):
        for index in range(count):
            can &= costs.order[index] != shop.after.items[link]
    return can


@routine
def incompletion(shop: Shop, costs: IncompletionCosts, count: int, pace: int, replicas: int) -> tuple[float, int]:
    """The expected cost of the first `count` tasks of `order`, which it arranges from the last one backwards.

    Also returns how many at the front it left as they were, because they are sure to be finished.
    """
    order, cost, least = costs.order, 0.0, math.inf
    begin_station(costs, pace)
    for index in range(count):
        take(shop, costs, pace, order[index], 1)
        least = min(least, costs.at_stake[order[index]])
    chance = _late(shop, costs, pace, replicas, shop.tasks)
    while count and chance > _NEGLIGIBLE:
        best, best_cost, next_chance = 0, math.inf, 0.0
        for index in range(count):
            own = chance * costs.at_stake[order[index]]
            if own < best_cost and _can_be_last(shop, costs, order[index], count):
                before = _late(shop, costs, pace, replicas, order[index])
                if own + before * least < best_cost:
                    best, best_cost, next_chance = index, own + before * least, before
        count -= 1
        order[best], order[count] = order[count], order[best]
        take(shop, costs, pace, order[count], -1)
        cost, chance = cost + chance * costs.at_stake[order[count]], next_chance
    return cost, count


@routine
def similarity(costs: IncompletionCosts, count: int) -> float:
    """What the first `count` tasks of `order` add to the mean similarity factor."""
    total = 0.0
    for index in range(count):
        costs.together[costs.group[costs.order[index]]] += costs.size[costs.order[index]]
    for index in range(count):
        group = costs.group[costs.order[index]]
        both, costs.together[group] = costs.together[group], 0
        if group != NOWHERE:
            worth = costs.pair_worth[group]
            total += worth * both * (both - 1) if worth > 0 else -worth * (count == 1)
    return total
