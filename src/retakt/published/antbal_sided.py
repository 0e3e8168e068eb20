"""Simaria's 2-ANTBAL (section 6.4), with an ant for each of any number of sides (7.5).

The ant whose time is earliest takes a task that can start at once, or else waits for the next ant. Pheromone lies
between a task and the next on the same side.

Left open by the thesis: the ants open their next stations together, when none can add a task. A task for
several people is synchronous work on as many sides.
"""

import numpy as np

from retakt.compiling.kernels import Flags, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.published.kit.colony import Colony, forage, hatch, select, urge_neighbours
from retakt.published.kit.frontier import is_ready
from retakt.published.kit.instance import Instance
from retakt.published.kit.quality import quality
from retakt.published.kit.stations import is_zoned_out
from retakt.published.kit.study import Balance, Study
from retakt.published.kit.timetable import Timetable, begin, new_timetable, open_next, place, sum_loads
from retakt.solver.arrays import NOWHERE
from retakt.solver.random_numbers import below


class Ants(Struct):
    """One for each side. Their times are the timetable's `free`."""

    cycle: float
    has_mates: bool
    last: Ints
    """Each one's last task."""
    stuck: Flags
    seat: Ints
    """The task that each would take, in a synchronous start."""
    path: Ints
    """By task and side: the task before it."""
    options: Ints
    load: Ints
    manned: Ints


def fewest_workers(study: Study, cycle: float) -> Balance | None:
    instance, table = study.instance, new_timetable(study.instance)
    tasks, lanes = instance.tasks, instance.lanes
    ants = Ants(
        cycle=cycle,
        has_mates=len(instance.mates.items) > tasks,
        last=np.zeros(lanes, np.int64),
        stuck=np.zeros(lanes, np.bool_),
        seat=np.zeros(lanes, np.int64),
        path=np.zeros((tasks, lanes), np.int64),
        options=np.zeros(tasks, np.int64),
        load=np.zeros((tasks * lanes, 2, instance.models), np.int64),
        manned=np.zeros(tasks * lanes, np.int64),
    )
    return forage(study, table, lambda colony: _send_ants(instance, table, ants, colony))


@kernel
def _send_ants(instance: Instance, table: Timetable, ants: Ants, colony: Colony) -> tuple[int, float]:
    hatch(colony)
    begin(instance, table)
    ants.last.fill(instance.tasks)
    ants.stuck.fill(False)
    while table.frontier.count:
        lane = _next_ant(table, ants, colony)
        if lane != NOWHERE:
            _act(instance, table, ants, colony, lane)
        elif table.placed == table.first:
            return 0, 0.0
        else:
            open_next(table)
            ants.stuck.fill(False)
    rows = sum_loads(instance, table, ants.load, ants.manned)
    workers, efficiency, unevenness = quality(instance, ants.load, ants.manned[:rows], ants.cycle)
    value = colony.efficiency_weight * efficiency - unevenness
    for task in range(instance.tasks):
        for lane in range(instance.lanes):
            if table.on_lane[task, lane]:
                colony.released[ants.path[task, lane], task] += max(0.0, value)
    return workers, value


@inline
def _next_ant(table: Timetable, ants: Ants, colony: Colony) -> int:
    """The earliest that is not stuck. Ties fall at random."""
    chosen, first = NOWHERE, below(colony.dice, len(table.free))
    for turn in range(len(table.free)):
        lane = (first + turn) % len(table.free)
        if not ants.stuck[lane] and (chosen == NOWHERE or table.free[lane] < table.free[chosen]):
            chosen = lane
    return chosen


@routine
def _act(instance: Instance, table: Timetable, ants: Ants, colony: Colony, lane: int) -> None:
    now, count = table.free[lane], 0
    for index in range(table.frontier.count):
        if _seat(instance, table, ants, table.frontier.items[index] >> 1, lane):
            ants.options[count], count = table.frontier.items[index], count + 1
    if count == 0:
        for time in table.free:
            if time > now and (table.free[lane] == now or time < table.free[lane]):
                table.free[lane] = time
        ants.stuck[lane] = table.free[lane] == now
        return
    item = select(colony, ants.options, count, ants.last[lane])
    _seat(instance, table, ants, item >> 1, lane)
    for link in range(instance.mates.start[item >> 1], instance.mates.start[(item >> 1) + 1]):
        task = instance.mates.items[link]
        for side in range(instance.lanes):
            table.on_lane[task, side] = ants.seat[side] == task
            if ants.seat[side] == task:
                ants.path[task, side], ants.last[side] = ants.last[side], task
        place(instance, table, task, now)
    ants.stuck.fill(False)
    urge_neighbours(instance, colony, item)
    if ants.has_mates:
        _urge_predecessors_of_mates(instance, table, colony)


@routine
def _seat(instance: Instance, table: Timetable, ants: Ants, chosen: int, lane: int) -> bool:
    """Find sides for a task and its mates to start now, this ant's among them. Returns whether they can."""
    now = table.free[lane]
    if table.released[chosen] > now or now + instance.length[chosen] > ants.cycle:
        return False
    ants.seat.fill(NOWHERE)
    for has_side in (True, False):
        for link in range(instance.mates.start[chosen], instance.mates.start[chosen + 1]):
            task = instance.mates.items[link]
            if (instance.side[task] != NOWHERE) != has_side:
                continue
            is_in_time = table.released[task] <= now and now + instance.length[task] <= ants.cycle
            missing = instance.team[task]
            for turn in range(instance.lanes):
                side = (lane + turn) % instance.lanes
                is_free = ants.seat[side] == NOWHERE and table.free[side] <= now
                if missing and is_free and (not has_side or side == instance.side[task]):
                    ants.seat[side], missing = task, missing - 1
            if missing or not is_in_time or not is_ready(table.frontier, task):
                return False
            if is_zoned_out(instance, table.station, task, table.current):
                return False
    return ants.seat[lane] != NOWHERE


@routine
def _urge_predecessors_of_mates(instance: Instance, table: Timetable, colony: Colony) -> None:
    """The rule "predecessor of mated-task": all that holds up the mate of a ready task comes first."""
    for task in range(instance.tasks - 1, -1, -1):
        if table.station[task] == NOWHERE and not is_ready(table.frontier, task):
            is_awaited = colony.urged[task] == -colony.turn
            for link in range(instance.mates.start[task], instance.mates.start[task + 1]):
                is_awaited |= is_ready(table.frontier, instance.mates.items[link])
            for link in range(instance.before.start[task], instance.before.start[task + 1] if is_awaited else 0):
                earlier = instance.before.items[link]
                colony.urged[earlier] = colony.turn if is_ready(table.frontier, earlier) else -colony.turn
