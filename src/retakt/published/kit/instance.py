"""A line as the papers see it: tasks in precedence order, times in ticks, and workers who are all alike."""

from collections.abc import Iterable, Sequence

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.compiling.structs import Struct
from retakt.model.graph import working_order
from retakt.model.parts import Task
from retakt.rules.floor import Floor
from retakt.rules.obstacles import inseparable
from retakt.solver.arrays import NOWHERE, Links, pack
from retakt.solver.problem import Problem


class Instance(Struct, constant=True):
    tasks: int
    models: int
    legs: int
    lanes: int
    """The workplaces of a station."""
    work: Ints
    """By task and model."""
    length: Ints
    """The worst model's time."""
    mean: Floats
    """The time weighted by the models' shares."""
    shares: Floats
    replicas: Ints
    """Those that a task gives its station."""
    team: Ints
    side: Ints
    before: Links
    after: Links
    apart: Links
    mates: Links
    """Each task, and those that start with it."""
    clashes: Links
    """The tasks that cannot be done at the same time and station."""


def units_of(problem: Problem) -> list[list[Task]]:
    """What a method takes as one task. Groups that stay together are merged, as in Simaria's section 4.3.1.1."""
    if not problem.line.is_scheduled:
        return inseparable(Floor(problem.line.replacing(layout="straight")))
    return [[problem.floor.tasks[task]] for task in working_order({t.id: t.after for t in problem.line.tasks})]


def instance_of(problem: Problem, units: list[list[Task]]) -> Instance:
    line, size = problem.line, len(units)
    unit_of = {task.id: index for index, unit in enumerate(units) for task in unit}
    by_row = problem.task_times.work(np.arange(len(problem.rows)))[0]
    work = np.array([by_row[[problem.row_of[task.id] for task in unit]].sum(axis=0) for unit in units])
    shares = np.array(list(problem.floor.shares.values()))[: work.shape[1]]
    before = pack([{unit_of[p] for task in unit for p in task.after} - {index} for index, unit in enumerate(units)])
    replicas = [min(problem.floor.most_replicas(unit), problem.shop.most_replicas) for unit in units]

    def companions(groups: Iterable[Sequence[str]]) -> list[set[int]]:
        linked = [{index} for index in range(size)]
        for group in groups:
            for task in group:
                linked[unit_of[task]].update(map(unit_of.__getitem__, group))
        return linked

    return Instance(
        tasks=size,
        models=work.shape[1],
        legs=problem.shop.places.legs,
        lanes=line.workplaces_per_station,
        work=work,
        length=work.max(axis=1),
        mean=work @ (shares / shares.sum()),
        shares=shares / shares.sum(),
        replicas=np.array(replicas),
        team=np.array([unit[0].workers for unit in units]),
        side=np.array([line.sides.index(unit[0].side) if unit[0].side else NOWHERE for unit in units]),
        before=before,
        after=before.inverse(size),
        apart=pack([others - {index} for index, others in enumerate(companions(line.apart))]),
        mates=pack(companions(line.simultaneous)),
        clashes=pack(_clashes([unit[0] for unit in units], problem) if line.is_scheduled else [()] * size),
    )


def _clashes(tasks: list[Task], problem: Problem) -> list[list[int]]:
    kinds: dict[object, list[int]] = {}
    for index, task in enumerate(tasks):
        kinds.setdefault((task.position, *task.equipment), []).append(index)
    clashes: list[list[int]] = [[] for _ in tasks]
    for ours in kinds.values():
        task, conflicts = tasks[ours[0]], problem.floor.position_conflicts
        others = [
            each for theirs in kinds.values() if task.clashes_with(tasks[theirs[0]], conflicts) for each in theirs
        ]
        for index in ours:
            clashes[index] = others
    return clashes


def followers(instance: Instance) -> Floats:
    """A matrix with a 1 for each task and each that must follow it, itself included."""
    follows = np.eye(instance.tasks, dtype=np.bool_)
    for task in reversed(range(instance.tasks)):
        follows[task] |= follows[instance.after.row(task)].any(axis=0)
    return follows.astype(np.float64)


def ranks(values: Floats | Ints) -> Ints:
    """From 1 for the lowest value to N for the highest. Of equal values, the earlier task ranks higher."""
    return len(values) - np.argsort(np.argsort(-values, kind="stable"))


def positional_ranks(instance: Instance) -> Ints:
    """Helgeson and Birnie's weight: the mean time of a task and of all that follow it."""
    return ranks(np.round(followers(instance) @ instance.mean, 6))


def priority_rules(instance: Instance) -> Ints:
    """Simaria's five (section 4.4.2): longest time, mean time, positional weight, direct and all successors."""
    values = (instance.length, instance.mean, np.diff(instance.after.start), followers(instance).sum(axis=1))
    return np.array([*map(ranks, values), positional_ranks(instance)])
