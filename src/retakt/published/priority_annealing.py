"""The simulated annealing of Pilati et al. (section 5), on a priority list that starts as RPW.

A station is filled with the tasks that can start soonest, by priority. If its workers idle too much, it is filled
again with one fewer.

Left open by the paper: a balance that needs more copies of a tool than the line has is never kept, and costs 100
for each. Of workers who are free equally soon, the first is chosen; they are all alike.
"""

import math
from collections import defaultdict

import numpy as np

from retakt.compiling.kernels import Ints, kernel, routine
from retakt.kpis.layouts import pilati
from retakt.model.published import PriorityAnnealing
from retakt.published.kit.instance import Instance, positional_ranks
from retakt.published.kit.study import Balance, Study
from retakt.published.kit.timetable import Timetable, begin, draft_team, empty_station, new_timetable, open_next, place
from retakt.solver.arrays import NOWHERE
from retakt.solver.random_numbers import Dice, uniform

_FOR_A_MISSING_TOOL = 100


def fewest_workers(study: Study, cycle: float) -> Balance | None:
    instance, settings, rng = study.instance, study.parameters(PriorityAnnealing), study.rng
    table, work, tools = new_timetable(instance), int(instance.length.sum()), _tool_users(study)
    least_workers = max(1, math.ceil(work / cycle))
    most_idle = settings.idle_factor * (cycle * least_workers - work) / least_workers
    best, record = None, (True, math.inf)

    def objective(priority: Ints) -> float:
        nonlocal best, record
        _build(instance, table, priority, cycle, most_idle, settings.acceptance, study.dice)
        tasks, lanes = np.nonzero(table.on_lane)
        rows = table.station[tasks] * instance.lanes + lanes
        loads = np.bincount(rows, instance.length[tasks])[np.unique(rows)].tolist()
        value = pilati(work, loads, table.current, cycle, instance.lanes).objective
        missing = sum(max(0, len(set(table.station[users].tolist())) - copies) for users, copies in tools)
        if not missing and (rank := (len(loads) > len(study.problem.workers), value)) < record:
            best, record = Balance.of(table), rank
        return value + _FOR_A_MISSING_TOOL * missing

    priority = positional_ranks(instance)
    value, temperature = objective(priority), settings.initial_temperature
    while temperature >= settings.final_temperature and not study.budget.spent:
        for _ in study.rounds(settings.epoch, 20):
            neighbour, (one, other) = priority.copy(), rng.integers(instance.tasks, size=2)
            if rng.random() > 0.5:
                neighbour[[one, other]] = priority[[other, one]]
            else:
                neighbour = np.insert(np.delete(priority, one), other - (other > one), priority[one])
            if (new_value := objective(neighbour)) - value < -temperature * math.log(1 - rng.random()):
                priority, value = neighbour, new_value
        temperature *= settings.cooling
    return best


def _tool_users(study: Study) -> list[tuple[list[int], int]]:
    """For each limited tool: the tasks that need it, and its copies."""
    users = defaultdict(list)
    for index, (task,) in enumerate(study.units):
        for tool in task.equipment:
            users[tool].append(index)
    return [(users[tool], copies) for tool, copies in study.problem.line.equipment.items()]


@kernel
def _build(
    instance: Instance, table: Timetable, priority: Ints, cycle: float, most_idle: float, acceptance: float, dice: Dice
) -> None:
    """Steps 1 to 7. A crew shrinks no further than its next tasks allow."""
    begin(instance, table)
    while table.frontier.count:
        workers = instance.lanes
        idle = _fill(instance, table, priority, cycle, workers)
        while workers > 1 and idle > most_idle and uniform(dice) > acceptance:
            workers -= 1
            idle = _fill(instance, table, priority, cycle, workers)
            if table.placed == table.first:
                _fill(instance, table, priority, cycle, workers + 1)
                break
        open_next(table)


@routine
def _fill(instance: Instance, table: Timetable, priority: Ints, cycle: float, workers: int) -> float:
    """Steps 2 to 5, from an empty station. Returns the mean idle time of its workers."""
    empty_station(instance, table)
    busy = 0
    while True:
        best, best_rank = NOWHERE, (0, 0)
        for index in range(table.frontier.count):
            task = table.frontier.items[index] >> 1
            if instance.team[task] <= workers:
                rank = (draft_team(instance, table, task, workers), -priority[task])
                if rank[0] + instance.length[task] <= cycle and (best == NOWHERE or rank < best_rank):
                    best, best_rank = task, rank
        if best == NOWHERE:
            return cycle - busy / workers
        place(instance, table, best, best_rank[0])
        busy += instance.length[best] * instance.team[best]
