"""A balance of a sided or multi-manned line under construction, one station after another.

A *lane* is a workplace of the station in hand: a side, or one of its workers.
"""

import numpy as np

from retakt.compiling.kernels import Flags, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.published.kit.frontier import Frontier, mark, new_frontier, restart
from retakt.published.kit.instance import Instance
from retakt.solver.arrays import NOWHERE


class Timetable(Struct):
    station: Ints
    start: Ints
    on_lane: Flags
    """By task and lane."""
    order: Ints
    """The first `placed` are the tasks in the order in which they were placed."""
    released: Ints
    """When a task's predecessors and what it clashes with are done, at the station in hand."""
    free: Ints
    """When each lane is."""
    frontier: Frontier
    placed: int = 0
    current: int = 0
    first: int = 0
    """Where the station in hand begins in `order`."""


def new_timetable(instance: Instance) -> Timetable:
    station, start, order, released = np.zeros((4, instance.tasks), np.int64)
    return Timetable(
        station=station,
        start=start,
        on_lane=np.zeros((instance.tasks, instance.lanes), np.bool_),
        order=order,
        released=released,
        free=np.zeros(instance.lanes, np.int64),
        frontier=new_frontier(instance),
    )


@inline
def open_next(table: Timetable) -> None:
    table.current, table.first = table.current + 1, table.placed
    table.released.fill(0)
    table.free.fill(0)


@routine
def begin(instance: Instance, table: Timetable) -> None:
    restart(instance, table.frontier)
    table.station.fill(NOWHERE)
    table.placed, table.current = 0, -1
    open_next(table)


@routine
def empty_station(instance: Instance, table: Timetable) -> None:
    """Take back every task of the station in hand."""
    while table.placed > table.first:
        table.placed -= 1
        table.station[table.order[table.placed]] = NOWHERE
        mark(instance, table.frontier, table.order[table.placed], -1)
    table.current -= 1
    open_next(table)


@routine
def draft_team(instance: Instance, table: Timetable, task: int, lanes: int) -> int:
    """Choose the task's side, or else those of the first `lanes` that are free soonest. Returns when it can start."""
    start, team = table.released[task], table.on_lane[task]
    team.fill(False)
    for _ in range(instance.team[task]):
        lane = instance.side[task]
        for other in range(lanes if lane == NOWHERE else 0):
            if not team[other] and (lane == NOWHERE or table.free[other] < table.free[lane]):
                lane = other
        team[lane], start = True, max(start, table.free[lane])
    return start


@routine
def place(instance: Instance, table: Timetable, task: int, start: int) -> None:
    """On the lanes that `on_lane` gives it."""
    end = start + instance.length[task]
    table.station[task], table.start[task], table.order[table.placed] = table.current, start, task
    table.placed += 1
    for lane in range(instance.lanes):
        if table.on_lane[task, lane]:
            table.free[lane] = end
    for links in (instance.after, instance.clashes):
        for link in range(links.start[task], links.start[task + 1]):
            table.released[links.items[link]] = max(table.released[links.items[link]], end)
    mark(instance, table.frontier, task, 1)


@inline
def makespan(table: Timetable) -> int:
    latest = 0
    for end in table.free:
        latest = max(latest, end)
    return latest


@routine
def sum_loads(instance: Instance, table: Timetable, load: Ints, manned: Ints) -> int:
    """Each workplace's work by model, and whether it has a worker. Returns how many workplaces there are."""
    rows = (table.current + 1) * instance.lanes
    for row in range(rows):
        load[row].fill(0)
        manned[row] = 0
    for task in range(instance.tasks):
        for lane in range(instance.lanes):
            row = table.station[task] * instance.lanes + lane
            for model in range(instance.models if table.on_lane[task, lane] else 0):
                load[row, 0, model] += instance.work[task, model]
                manned[row] = 1
    return rows
