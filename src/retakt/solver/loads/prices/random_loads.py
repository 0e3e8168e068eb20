"""A sample of the loads of a line on which a station holds only a few tasks."""

import numpy as np

from retakt.compiling.kernels import Flags, Floats, Ints, inline, kernel
from retakt.solver.arrays import Links, Shop
from retakt.solver.loads.prices.loads import Stack, holds, lowest_task, take
from retakt.solver.random_numbers import Dice, below

#: The most tasks of a load that are noted.
MOST_MEMBERS = 4
#: A load is closed after this many tasks could not join it.
_MOST_REFUSALS = 2


def companions_of(shop: Shop, precedes: Flags, size: Floats) -> Links:
    """Return, by task, those that it is linked with or has no order with, the smallest first."""
    is_near = ~precedes & ~precedes.T
    is_near[shop.after.owners(), shop.after.items] = True
    is_near[shop.after.items, shop.after.owners()] = True
    np.fill_diagonal(is_near, False)
    by_size = np.argsort(size, kind="stable")
    tasks, ranks = np.nonzero(is_near[:, by_size])
    return Links(start=np.searchsorted(tasks, np.arange(shop.tasks + 1)), items=by_size[ranks])


@kernel
def draw_loads(stack: Stack, companions: Links, size: Floats, dice: Dice, members: Ints) -> None:
    """Write a load into each row of `members`. Each task in turn begins one, which grows from companion to companion.

    Places that are left over get the empty task.
    """
    for row in range(len(members)):
        task = row % len(size)
        depth, refusals = int(take(stack, size, size, 0, task)), 0
        while 0 < depth < MOST_MEMBERS and refusals < _MOST_REFUSALS:
            choices = _count_that_fit(companions, size, task, stack.room[depth])
            if not choices:
                break
            other = companions.items[companions.start[task] + below(dice, choices)]
            if not holds(stack, depth, other) and take(stack, size, size, depth, other):
                task, depth = other, depth + 1
            else:
                refusals += 1
        _list_members(stack.taken[depth], members[row], len(size))


@inline
def _count_that_fit(companions: Links, size: Floats, task: int, room: float) -> int:
    low, high = companions.start[task], companions.start[task + 1]
    while low < high:
        middle = (low + high) // 2
        if size[companions.items[middle]] <= room:
            low = middle + 1
        else:
            high = middle
    return int(low - companions.start[task])


@inline
def _list_members(load: Ints, members: Ints, empty_task: int) -> None:
    members.fill(empty_task)
    count = 0
    for word in range(len(load)):
        bits = load[word]
        while bits and count < MOST_MEMBERS:
            members[count] = lowest_task(word, bits)
            count += 1
            bits &= bits - 1


@kernel
def add_up_use(members: Ints, weight: Floats, use: Floats) -> None:
    """Add to each task's use that of its loads. A load's use is the product of its tasks' weights."""
    for row in range(len(members)):
        product = 1.0
        for column in range(MOST_MEMBERS):
            product *= weight[members[row, column]]
        for column in range(MOST_MEMBERS):
            if members[row, column] < len(use):
                use[members[row, column]] += product
