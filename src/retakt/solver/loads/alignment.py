"""Fitting a plan that was built from nothing onto the stations and people of today."""

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Start


def align(problem: Problem, start: Start) -> Start:
    """The same stations in the same order, at the slots where most tasks and workers stay."""
    place, post = start.place, start.post
    if not problem.located:
        slots = problem.shop.places.slots
        used, station = np.unique(problem.slots_of(place), return_inverse=True)
        target = np.full(slots + 1, NOWHERE)
        target[used] = np.arange(len(used)) if problem.first_balance else _best_slots(problem, station, len(used))
        slot = target[used][station]
        place, post = np.where(place >= slots, 2 * slots - 1 - slot, slot), target[post]
    return start._replace(place=place, post=keep_posts(problem, post))


def _best_slots(problem: Problem, station: Ints, stations: int) -> Ints:
    """The rising sequence of slots that leaves the most tasks at home, by dynamic programming."""
    home, slots = problem.shop.origins.home[:-1], problem.shop.places.slots
    kept = np.zeros((stations, slots), np.float32)
    np.add.at(kept, (station[home >= 0], home[home >= 0]), 1)
    for index in range(1, stations):
        kept[index, 1:] += np.maximum.accumulate(kept[index - 1])[:-1]
        kept[index, :index] = -np.inf
    chosen = [slots]
    for row in kept[::-1]:
        chosen.append(int(row[: chosen[-1]].argmax()))
    return np.array(chosen[:0:-1])


def keep_posts(problem: Problem, post: Ints) -> Ints:
    """Among workers of one kind, give each post to who has it now, else who knows it, else the first free."""
    crew, kind = problem.shop.crew, problem.shop.crew.kind.tolist()
    vacant: dict[int, list[int]] = {each: [] for each in kind}
    for worker in np.flatnonzero(post >= 0)[np.argsort(post[post >= 0], kind="stable")]:
        vacant[kind[worker]].append(int(post[worker]))
    kept = np.full_like(post, NOWHERE)
    for wishes in (crew.current, crew.known):
        for worker in np.flatnonzero((wishes >= 0) & (kept == NOWHERE)):
            if wishes[worker] in vacant[kind[worker]]:
                vacant[kind[worker]].remove(wishes[worker])
                kept[worker] = wishes[worker]
    costs_a_move = (crew.current != NOWHERE) == bool(crew.move_cost)
    for worker in np.argsort(costs_a_move, kind="stable").tolist():
        if vacant[kind[worker]] and kept[worker] == NOWHERE:
            kept[worker] = vacant[kind[worker]].pop(0)
    return kept
