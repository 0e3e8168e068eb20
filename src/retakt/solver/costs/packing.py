"""An order of all tasks, made by filling one station after another with the best of a few random tries."""

import math

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.costs.incompletion_cost import (
    IncompletionCosts,
    begin_station,
    incompletion,
    risk_if_next,
    share_of_cycle,
    take,
)
from retakt.solver.random_numbers import Dice, uniform

#: What a cycle of work will cost at a later station, in cycles of labour.
_RATE = 1.05


class Packing(Struct):
    dice: Dice
    waiting: Ints
    """For each task, how many of its predecessors are not placed."""
    ready: Ints
    candidates: Ints
    """The tasks that are ready during a try."""
    picked: Ints
    left: Ints
    """By group: its tasks that are not placed."""
    ready_count: int = 0


def new_packing(shop: Shop, costs: IncompletionCosts, dice: Dice) -> Packing:
    waiting, ready, candidates, picked = np.zeros((4, shop.tasks), np.int64)
    left = np.zeros_like(costs.together)
    return Packing(dice=dice, waiting=waiting, ready=ready, candidates=candidates, picked=picked, left=left)


@kernel
def order_by_stations(
    shop: Shop, costs: IncompletionCosts, packing: Packing, for_similarity: float, tries: int, sequence: Ints
) -> None:
    packing.left.fill(0)
    packing.ready_count = done = 0
    for task in range(shop.tasks):
        packing.waiting[task] = shop.before.start[task + 1] - shop.before.start[task]
        packing.left[costs.group[task]] += costs.size[task]
        if packing.waiting[task] == 0:
            packing.ready[packing.ready_count] = task
            packing.ready_count += 1
    while done < shop.tasks:
        best_count, least = 0, math.inf
        for _ in range(tries):
            count = _try_a_station(shop, costs, packing, for_similarity)
            energy = for_similarity * _parted(costs, packing, count) + _waste(shop, costs, packing, count)
            if energy < least:
                best_count, least = count, energy
                for index in range(count):
                    sequence[done + index] = packing.picked[index]
        for index in range(done, done + best_count):
            _settle(shop, costs, packing, sequence[index])
        done += best_count


@inline
def _release(shop: Shop, packing: Packing, task: int, into: Ints, count: int) -> int:
    """Add the tasks that waited only for this one to the first `count` of `into`. Returns the new count."""
    for link in range(shop.after.start[task], shop.after.start[task + 1]):
        other = shop.after.items[link]
        packing.waiting[other] -= 1
        if packing.waiting[other] == 0:
            into[count], count = other, count + 1
    return count


@routine
def _settle(shop: Shop, costs: IncompletionCosts, packing: Packing, task: int) -> None:
    count = _release(shop, packing, task, packing.ready, packing.ready_count) - 1
    for index in range(count):
        if packing.ready[index] == task:
            packing.ready[index] = packing.ready[count]
    packing.ready_count = count
    packing.left[costs.group[task]] -= costs.size[task]


@routine
def _try_a_station(shop: Shop, costs: IncompletionCosts, packing: Packing, for_similarity: float) -> int:
    """Pick tasks while one is worth its risk. Returns how many, and leaves `waiting` as it was.

    As with Kottas and Lau, the tasks with the most at stake go first, while they are sure to be finished.
    """
    candidates, count, picked = packing.candidates, packing.ready_count, 0
    for index in range(count):
        candidates[index] = packing.ready[index]
    begin_station(costs, 0)
    most_at_stake = 1e-9
    for index in range(count):
        most_at_stake = max(most_at_stake, costs.at_stake[candidates[index]])
    for_stake, for_length = uniform(packing.dice) / most_at_stake, 2 * uniform(packing.dice)
    by_chance = uniform(packing.dice)
    while count:
        best, best_urge, index = NOWHERE, -math.inf, 0
        while index < count:
            task = candidates[index]
            share = shop.times.work[0, task, 0] / costs.cycle
            loss = costs.at_stake[task] * risk_if_next(shop, costs, task) if picked else 0.0
            if picked and (share_of_cycle(costs) + share > 1 or loss > _RATE * share):
                count -= 1
                candidates[index] = candidates[count]
                continue
            group = costs.group[task]
            kinship = max(0.0, costs.pair_worth[group]) * (2 * costs.together[group]) * (group != NOWHERE)
            urge = for_stake * costs.at_stake[task] + for_length * share + by_chance * uniform(packing.dice)
            urge += 10 * (for_similarity * kinship - loss)
            if urge > best_urge:
                best, best_urge = index, urge
            index += 1
        if best != NOWHERE:
            task, candidates[best] = candidates[best], candidates[count - 1]
            packing.picked[picked], picked = task, picked + 1
            costs.together[costs.group[task]] += costs.size[task]
            take(shop, costs, 0, task, 1)
            count = _release(shop, packing, task, candidates, count - 1)
    for index in range(picked):
        for link in range(shop.after.start[packing.picked[index]], shop.after.start[packing.picked[index] + 1]):
            packing.waiting[shop.after.items[link]] += 1
    return picked


@inline
def _parted(costs: IncompletionCosts, packing: Packing, count: int) -> float:
    """The similarity that is lost by parting the picked tasks from their old companions. It clears `together`."""
    lost = 0.0
    for index in range(count):
        group = costs.group[packing.picked[index]]
        here, costs.together[group] = costs.together[group], 0
        if group != NOWHERE:
            lost += 2 * max(0.0, costs.pair_worth[group]) * here * (packing.left[group] - here)
    return lost


@inline
def _waste(shop: Shop, costs: IncompletionCosts, packing: Packing, count: int) -> float:
    """What the station costs, beyond the worth of its work."""
    worth = _RATE * share_of_cycle(costs)
    for index in range(count):
        costs.order[index] = packing.picked[index]
    return 1 + incompletion(shop, costs, count, 0, 1)[0] - worth
