"""One station's schedule as it is built, a job at a time. A *lane* is one worker's part of it.

A lane has no side until a task with a fixed side gives it one.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.schedules.jobs import Jobs
from retakt.solver.station.capacities import count_uses, has_room


class Timeline(Struct):
    worker: Ints
    free: Ints
    """When each lane's last task ends."""
    side: Ints
    first_visit: Ints
    """With `last_visit`: the kinds of each lane's first and last task with changeovers. The last may be NOWHERE."""
    last_visit: Ints
    left_at: Ints
    """When that last task ends."""
    used: Ints
    """By lane and capacity."""
    until: Ints
    """For each clash class, when the last task that clashes with it ends."""
    end: Ints
    """Each task's end. It is zero for those that are not here."""
    lane: Ints
    """Each role's lane, as `find_start` last chose it."""
    lead: Ints
    """For each role that is placed, the changeover before it."""
    order: Ints
    """The jobs so far."""
    lanes: int = 0
    placed: int = 0
    start: int = 0
    """With `finish` and `wait`, what `find_start` last found. Both count changeovers."""
    finish: int = 0
    wait: int = 0


def new_timeline(shop: Shop, jobs: Jobs) -> Timeline:
    def zeros(size: int) -> Ints:
        return np.zeros(size, np.int64)

    return Timeline(
        worker=zeros(shop.most_replicas),
        free=zeros(shop.most_replicas),
        side=zeros(shop.most_replicas),
        first_visit=zeros(shop.most_replicas),
        last_visit=zeros(shop.most_replicas),
        left_at=zeros(shop.most_replicas),
        used=np.zeros((shop.most_replicas, shop.capacities.count), np.int64),
        lead=zeros(jobs.first_role[-1]),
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
        line.free[lane], line.side[lane], line.last_visit[lane] = 0, NOWHERE, NOWHERE
    line.used.fill(0)
    line.until.fill(0)
    line.lanes, line.placed = lanes, 0


@inline
def _lead(jobs: Jobs, line: Timeline, lane: int, task: int) -> int:
    """The changeover from a lane's last task to this one."""
    if jobs.visit[task] == NOWHERE or line.last_visit[lane] == NOWHERE:
        return 0
    return jobs.changeovers.forward[line.last_visit[lane], jobs.visit[task]]


@inline
def _free_for(jobs: Jobs, line: Timeline, lane: int, task: int) -> int:
    """When a lane's worker could begin a task."""
    lead = _lead(jobs, line, lane, task) if jobs.changeovers.routes else 0
    return max(line.free[lane], line.left_at[lane] + lead) if lead else line.free[lane]


@inline
def _way_back_from(jobs: Jobs, line: Timeline, lane: int, visit: int) -> int:
    """The changeover to a lane's first task, if this were its last visit."""
    if visit == NOWHERE:
        return 0
    return jobs.changeovers.backward[visit, visit if line.last_visit[lane] == NOWHERE else line.first_visit[lane]]


@inline
def way_back(jobs: Jobs, line: Timeline, lane: int) -> int:
    return _way_back_from(jobs, line, lane, line.last_visit[lane])


@inline
def done_at(jobs: Jobs, line: Timeline, lane: int) -> int:
    """When a lane's worker is ready for the next unit."""
    back = way_back(jobs, line, lane)
    return max(line.free[lane], line.left_at[lane] + back) if back else line.free[lane]


@inline
def _can_take(shop: Shop, jobs: Jobs, line: Timeline, lane: int, task: int) -> bool:
    kind = shop.crew.kind[line.worker[lane]]
    if shop.capacities.count and not has_room(line.used[lane], jobs.uses[task], shop.capacities.of_kind[kind]):
        return False
    return not jobs.unable[kind, task]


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
        if is_on_the_side and not taken >> lane & 1 and _can_take(shop, jobs, line, lane, task):
            if worker == wish:
                return lane
            end = max(ready, _free_for(jobs, line, lane, task)) + jobs.length[shop.crew.pace[worker], task]
            if best == NOWHERE or end < best_end or (end == best_end and line.free[lane] > line.free[best]):
                best, best_end = lane, end
    return best


@routine
def find_start(shop: Shop, jobs: Jobs, line: Timeline, job: int, wishes: Ints) -> int:
    """Choose lanes for a job, and find when it could start. Returns how many of its roles found no lane."""
    ready = taken = unfilled = longest = busy = back = 0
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
                start = max(start, _free_for(jobs, line, lane, task))
                longest = max(longest, jobs.length[shop.crew.pace[line.worker[lane]], task])
                if jobs.changeovers.routes:
                    back = max(back, _way_back_from(jobs, line, lane, jobs.visit[task]))
    line.start, line.finish, line.wait = start, start + longest + back, wait + busy * start
    return unfilled


@inline
def slowest(shop: Shop, jobs: Jobs, line: Timeline, by_pace: Ints, task: int) -> int:
    most = 0
    for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
        if line.lane[role] != NOWHERE:
            most = max(most, by_pace[shop.crew.pace[line.worker[line.lane[role]]], task])
    return most


@inline
def _give(shop: Shop, jobs: Jobs, line: Timeline, role: int, task: int, end: int) -> None:
    lane = line.lane[role]
    line.free[lane], line.side[lane] = end, max(line.side[lane], jobs.side[task])
    if shop.capacities.count:
        count_uses(line.used[lane], jobs.uses[task], 1)
    if jobs.visit[task] != NOWHERE:
        line.lead[role] = _lead(jobs, line, lane, task)
        line.first_visit[lane] = jobs.visit[task] if line.last_visit[lane] == NOWHERE else line.first_visit[lane]
        line.last_visit[lane], line.left_at[lane] = jobs.visit[task], end


@routine
def place(shop: Shop, jobs: Jobs, line: Timeline, job: int) -> None:
    """Add the job that `find_start` was last asked about."""
    for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
        end = line.end[task] = line.start + slowest(shop, jobs, line, jobs.length, task)
        for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
            if line.lane[role] != NOWHERE:
                _give(shop, jobs, line, role, task, end)
        for index in range(jobs.clashes.start[jobs.clash_class[task]], jobs.clashes.start[jobs.clash_class[task] + 1]):
            line.until[jobs.clashes.items[index]] = max(line.until[jobs.clashes.items[index]], end)
    line.order[line.placed] = job
    line.placed += 1


@inline
def hand_of(line: Timeline, role: int) -> int:
    return NOWHERE if line.lane[role] == NOWHERE else line.worker[line.lane[role]]
