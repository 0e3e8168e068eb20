"""Starts that change many stations at once: an order of all tasks, and the best way to cut it into stations."""

import math

from retakt.compiling.kernels import Floats, Ints, kernel
from retakt.solver.arrays import Shop
from retakt.solver.costs.incompletion_cost import IncompletionCosts, incompletion, similarity
from retakt.solver.random_numbers import Dice, uniform


@kernel
def order_by_groups(shop: Shop, group: Ints, scratch: Ints, dice: Dice, sequence: Ints) -> None:
    """An order that obeys precedence, and splits a group only when none can be done whole.

    `scratch` has three rows, as long as there are tasks or groups.
    """
    state, left, doable = scratch[0], scratch[1], scratch[2]  # A task's state is 1 if doable, and 2 once done.
    scratch.fill(0)
    for task in range(shop.tasks):
        left[group[task]] += 1
    done, by_chance = 0, uniform(dice) ** 2
    while done < shop.tasks:
        doable.fill(0)
        for task in range(shop.tasks):
            if state[task] < 2:
                state[task] = 1
                for index in range(shop.before.start[task], shop.before.start[task + 1]):
                    other = shop.before.items[index]
                    state[task] &= state[other] == 2 or (state[other] == 1 and group[other] == group[task])
                doable[group[task]] += state[task]
        best, least = 0, math.inf
        for each in range(len(left)):
            if doable[each]:
                broken = doable[each] * (left[each] - doable[each]) / left[each]
                badness = 10 * (broken > 0) + broken + (each / len(left) + 3 * by_chance * uniform(dice))
                if badness < least:
                    best, least = each, badness
        for task in range(shop.tasks):
            if state[task] == 1 and group[task] == best:
                state[task], sequence[done], done = 2, task, done + 1
        left[best] -= doable[best]


@kernel
def cut(
    shop: Shop,
    costs: IncompletionCosts,
    sequence: Ints,
    for_similarity: float,
    least: Floats,
    first: Ints,
    station: Ints,
) -> int:
    """Give each task its station, by a shortest path over the cuts. Returns how many stations there are."""
    least.fill(math.inf)
    least[0] = 0.0
    for end in range(1, shop.tasks + 1):
        load = 0
        for begin in range(end - 1, -1, -1):
            load += shop.times.work[0, sequence[begin], 0]
            if load > costs.cycle and begin < end - 1:
                break
            for index in range(begin, end):
                costs.order[index - begin] = sequence[index]
            energy = least[begin] + 1 - for_similarity * similarity(costs, end - begin)
            if energy < least[end]:
                energy += incompletion(shop, costs, end - begin, 0, 1)[0]
                if energy < least[end]:
                    least[end], first[end] = energy, begin
    count, end = 0, shop.tasks
    while end:
        for index in range(first[end], end):
            station[sequence[index]] = count
        count, end = count + 1, first[end]
    for task in range(shop.tasks):
        station[task] = count - 1 - station[task]
    return count
