"""One station's schedule as it is built, a job at a time. A *lane* is one worker's part of it.

A lane has no side until a task with a fixed side gives it one.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.schedules.jobs import Jobs


class Timeline(Struct):
    worker: Ints
    free: Ints
    """When each lane's last task ends."""
    side: Ints
    until: Ints
    """For each clash class, when the last task that clashes with it ends."""
    end: Ints
    """Each task's end. It is zero for those that are not here."""
    lane: Ints
    """Each role's lane, as `find_start` last chose it."""
    order: Ints
    """The jobs so far."""
    lanes: int = 0
    placed: int = 0
    start: int = 0
    """With `finish` and `wait`, what `find_start` last found."""
    finish: int = 0
    wait: int = 0


def new_timeline(shop: Shop, jobs: Jobs) -> Timeline:
    def zeros(size: int) -> Ints:
        return np.zeros(size, np.int64)

    return Timeline(
        worker=zeros(shop.most_replicas),
        free=zeros(shop.most_replicas),
        side=zeros(shop.most_replicas),
        until=zeros(len(jobs.clashes.start)),
        end=zeros(len(jobs.job)),
        lane=zeros(jobs.first_role[-1]),
        order=zeros(jobs.count),
    )


@routine
def clear(jobs: Jobs, line: Timeline, lanes: int) -> None:
    """Begin a station, whose workers are the first `lanes` of `line.worker`."""
    for index in range(line.placed):
        for task in range(jobs.first_task[line.order[index]], jobs.first_task[line.order[index] + 1]):
            line.end[task] = 0
    for lane in range(lanes):
        line.free[lane], line.side[lane] = 0, NOWHERE
    line.until.fill(0)
    line.lanes, line.placed = lanes, 0


@inline
def _best_lane(shop: Shop, jobs: Jobs, line: Timeline, task: int, ready: int, taken: int, wish: int) -> int:
    """The lane of the worker wished for if that may be, else the one that ends first and then waits least."""
    wanted_side = NOWHERE
    for lane in range(line.lanes if jobs.side[task] != NOWHERE else 0):
        wanted_side = jobs.side[task] if line.side[lane] == jobs.side[task] else wanted_side
    best, best_end = NOWHERE, 0
    for lane in range(line.lanes):
        worker = line.worker[lane]
        is_on_the_side = jobs.side[task] == NOWHERE or line.side[lane] == wanted_side
        if is_on_the_side and not (taken >> lane & 1 or jobs.unable[shop.crew.kind[worker], task]):
            if worker == wish:
                return lane
            end = max(ready, line.free[lane]) + jobs.length[shop.crew.pace[worker], task]
            if best == NOWHERE or end < best_end or (end == best_end and line.free[lane] > line.free[best]):
                best, best_end = lane, end
    return best


@routine
def find_start(shop: Shop, jobs: Jobs, line: Timeline, job: int, wishes: Ints) -> int:
    """Choose lanes for a job, and find when it could start. Returns how many of its roles found no lane."""
    ready = taken = unfilled = longest = busy = 0
    for index in range(jobs.before.start[job], jobs.before.start[job + 1]):
        ready = max(ready, line.end[jobs.before.items[index]])
    for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
        ready = max(ready, line.until[jobs.clash_class[task]])
    start, wait = ready, 0
    for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
        for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
            lane = line.lane[role] = _best_lane(shop, jobs, line, task, ready, taken, wishes[role])
            if lane == NOWHERE:
                unfilled += 1
            else:
                taken, busy, wait = taken | 1 << lane, busy + 1, wait - line.free[lane]
                start = max(start, line.free[lane])
                longest = max(longest, jobs.length[shop.crew.pace[line.worker[lane]], task])
    line.start, line.finish, line.wait = start, start + longest, wait + busy * start
    return unfilled


@inline
def slowest(shop: Shop, jobs: Jobs, line: Timeline, by_pace: Ints, task: int) -> int:
    most = 0
    for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
        if line.lane[role] != NOWHERE:
            most = max(most, by_pace[shop.crew.pace[line.worker[line.lane[role]]], task])
    return most


@routine
def place(shop: Shop, jobs: Jobs, line: Timeline, job: int) -> None:
    """Add the job that `find_start` was last asked about."""
    for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
        end = line.end[task] = line.start + slowest(shop, jobs, line, jobs.length, task)
        for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
            if line.lane[role] != NOWHERE:
                line.free[line.lane[role]] = end
                line.side[line.lane[role]] = max(line.side[line.lane[role]], jobs.side[task])
        for index in range(jobs.clashes.start[jobs.clash_class[task]], jobs.clashes.start[jobs.clash_class[task] + 1]):
            line.until[jobs.clashes.items[index]] = max(line.until[jobs.clashes.items[index]], end)
    line.order[line.placed] = job
    line.placed += 1


@inline
def hand_of(line: Timeline, role: int) -> int:
    return NOWHERE if line.lane[role] == NOWHERE else line.worker[line.lane[role]]
