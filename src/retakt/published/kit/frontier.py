"""The tasks that precedence allows next.

An *item* is `2 * task` once the task's predecessors are placed, and on a U-line `2 * task + 1` once its
successors are.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.published.kit.instance import Instance
from retakt.solver.arrays import NOWHERE


class Frontier(Struct):
    items: Ints
    """The first `count` are ready."""
    index: Ints
    """Each item's index among them."""
    waiting: Ints
    count: int = 0


def new_frontier(instance: Instance) -> Frontier:
    items, index, waiting = np.zeros((3, 2 * instance.tasks), np.int64)
    return Frontier(items=items, index=index, waiting=waiting)


@inline
def is_ready(frontier: Frontier, task: int) -> bool:
    return frontier.index[2 * task] != NOWHERE


@routine
def _wait(frontier: Frontier, item: int, more: int) -> None:
    """Change how many things an item waits for. It is ready when that is none."""
    frontier.waiting[item] += more
    if frontier.waiting[item] == 0:
        frontier.items[frontier.count], frontier.index[item] = item, frontier.count
        frontier.count += 1
    elif frontier.index[item] != NOWHERE:
        frontier.count -= 1
        last = frontier.items[frontier.count]
        frontier.items[frontier.index[item]], frontier.index[last] = last, frontier.index[item]
        frontier.index[item] = NOWHERE


@routine
def restart(instance: Instance, frontier: Frontier) -> None:
    frontier.count = 0
    frontier.index.fill(NOWHERE)
    frontier.waiting.fill(0)
    for task in range(instance.tasks):
        for leg in range(instance.legs):
            links = instance.after if leg else instance.before
            _wait(frontier, 2 * task + leg, links.start[task + 1] - links.start[task])


@routine
def mark(instance: Instance, frontier: Frontier, task: int, sign: int) -> None:
    """Note that a task is placed (+1), or no longer is (-1)."""
    for leg in range(instance.legs):
        _wait(frontier, 2 * task + leg, sign)
        links = instance.before if leg else instance.after
        for link in range(links.start[task], links.start[task + 1]):
            _wait(frontier, 2 * links.items[link] + leg, -sign)
