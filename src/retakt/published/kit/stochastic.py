"""A single pass over a line with normal task times, and the front of the balances found (Gamberini et al., 2009)."""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.published.kit.frontier import Frontier, mark, new_frontier, restart
from retakt.published.kit.instance import Instance
from retakt.published.kit.stations import copy
from retakt.published.kit.study import Balance, Study
from retakt.solver.arrays import NOWHERE

#: Kottas and Lau's classes of task, with the values of HP1's first attribute.
DESIRABLE, SURE, CRITICAL = 1, 2, 3
_SURE_CHANCE = 0.995
_LARGEST_FRONT = 500


class Pass(Struct):
    cycle: float
    variance: Floats
    at_stake: Floats
    """I_i: the cost of finishing a task, and all that follow it, off the line."""
    group: Ints
    """Each task's station in the initial balance."""
    group_size: Ints
    together: Ints
    """By group: how many of its tasks the station in hand has."""
    station: Ints
    order: Ints
    frontier: Frontier
    placed: int = 0
    first: int = 0
    """Where the station in hand begins in `order`."""
    current: int = 0
    load: int = 0
    spread: float = 0.0
    cost: float = 0.0
    """EC (equation 1), once the last station is closed."""
    similarity: float = 0.0
    """MSF (equation 3)."""


class Elite(Struct):
    """The balances that no other beats on both cost and similarity."""

    station: Ints
    order: Ints
    cost: Floats
    similarity: Floats
    most_stations: int
    count: int = 0

    def balances(self) -> list[Balance]:
        return [Balance(self.station[index], self.order[index]) for index in range(self.count)]


def new_pass(study: Study, cycle: float) -> Pass:
    problem, instance = study.problem, study.instance
    tasks, model = [unit[0] for unit in study.units], next(iter(problem.floor.shares))
    at = problem.request.current.task_stations() if problem.request.current else {}
    number = {station: index for index, station in enumerate(dict.fromkeys(at.values()))}
    group = np.array([number[at[task.id]] if task.id in at else NOWHERE for task in tasks])
    sizes = np.bincount(group[group >= 0], minlength=len(number) + 1)
    return Pass(
        cycle=cycle,
        variance=(instance.length * [task.variation(model) for task in tasks]) ** 2.0,
        at_stake=np.array([problem.floor.at_stake[task.id] for task in tasks]) * problem.scale.ticks,
        group=group,
        group_size=sizes,
        together=np.zeros_like(sizes),
        station=np.zeros_like(group),
        order=np.zeros_like(group),
        frontier=new_frontier(instance),
    )


def new_elite(study: Study) -> Elite:
    station, order = np.zeros((2, _LARGEST_FRONT, study.instance.tasks), np.int64)
    cost, similarity = np.zeros((2, _LARGEST_FRONT))
    most = min(len(study.problem.slots), len(study.problem.workers))
    return Elite(station=station, order=order, cost=cost, similarity=similarity, most_stations=most)


@routine
def begin(instance: Instance, run: Pass) -> None:
    restart(instance, run.frontier)
    run.placed = run.first = run.current = run.load = 0
    run.spread = run.cost = run.similarity = 0.0


@inline
def is_empty(run: Pass) -> bool:
    return run.placed == run.first


@inline
def is_assignable(instance: Instance, run: Pass, task: int) -> bool:
    return run.load + instance.length[task] <= run.cycle


@inline
def risk(instance: Instance, run: Pass, task: int) -> float:
    """p_i: the chance that the task would not be finished, if it came next."""
    slack, variance = run.cycle - run.load - instance.length[task], run.spread + run.variance[task]
    return 0.5 * math.erfc(slack / math.sqrt(2 * variance)) if slack * slack < 50 * variance else 0.0


@inline
def class_of(instance: Instance, run: Pass, task: int, chance: float) -> int:
    """A task is desirable if the labour that it saves is worth the expected cost of not finishing it."""
    if instance.length[task] < chance * run.at_stake[task]:
        return CRITICAL
    return SURE if chance <= 1 - _SURE_CHANCE else DESIRABLE


@inline
def preference(instance: Instance, run: Pass, task: int, kind: int) -> float:
    """Within a class: the most direct successors if critical, the most at stake if sure, else the least."""
    if kind == CRITICAL:
        return float(instance.after.start[task + 1] - instance.after.start[task])
    return run.at_stake[task] if kind == SURE else -run.at_stake[task]


@inline
def likeness(run: Pass, task: int) -> float:
    """SF_i (equation 2), over the tasks that the station in hand has so far."""
    companions = run.group_size[run.group[task]] - 1
    return run.together[run.group[task]] / companions if companions > 0 else 0.0


@routine
def assign(instance: Instance, run: Pass, task: int) -> None:
    run.cost += risk(instance, run, task) * run.at_stake[task]
    run.load, run.spread = run.load + instance.length[task], run.spread + run.variance[task]
    run.station[task], run.order[run.placed] = run.current, task
    run.placed += 1
    run.together[run.group[task]] += 1
    mark(instance, run.frontier, task, 1)


@routine
def close(run: Pass) -> None:
    known = max(1, run.group_size.sum())
    for index in range(run.first, run.placed):
        group = run.group[run.order[index]]
        if run.group_size[group] > 1:
            run.similarity += (run.together[group] - 1) / (run.group_size[group] - 1) / known
        elif run.group_size[group] and run.placed - run.first == 1:
            run.similarity += 1 / known
    run.together.fill(0)
    run.cost, run.current, run.first, run.load, run.spread = run.cost + run.cycle, run.current + 1, run.placed, 0, 0.0


@routine
def offer(elite: Elite, run: Pass) -> None:
    """Keep a finished pass if the line has room for it and no member beats it. Drop those that it beats."""
    is_kept = run.current <= elite.most_stations
    for index in range(elite.count):
        is_kept &= elite.cost[index] > run.cost * (1 + 1e-12) or elite.similarity[index] < run.similarity - 1e-12
    for index in range(elite.count - 1 if is_kept else -1, -1, -1):
        if run.cost <= elite.cost[index] and run.similarity >= elite.similarity[index] - 1e-12:
            elite.count -= 1
            last = elite.count
            _store(elite, index, elite.station[last], elite.order[last], elite.cost[last], elite.similarity[last])
    if is_kept and elite.count < len(elite.cost):
        _store(elite, elite.count, run.station, run.order, run.cost, run.similarity)
        elite.count += 1


@routine
def _store(elite: Elite, index: int, station: Ints, order: Ints, cost: float, similarity: float) -> None:
    copy(station, elite.station[index])
    copy(order, elite.order[index])
    elite.cost[index], elite.similarity[index] = cost, similarity
