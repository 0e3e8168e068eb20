"""When a scheduled station ends, if task times scatter. `rules.schedule` defines this, and this must agree."""

import math

import numpy as np

from retakt.compiling.kernels import Flags, Floats, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.schedules.jobs import Jobs
from retakt.solver.schedules.timeline import Timeline, done_at, slowest, way_back


class FinishVariance(Struct):
    """Scratch space for the spread of a station's end."""

    done: Ints
    """Each lane's tasks so far."""
    count: Ints
    known: Ints
    """For each pair of lanes, how many of the second's tasks the first has waited for."""
    awaited: Ints
    lag: Floats
    """For each lane, the changeover after the task that is awaited there."""
    is_own: Flags
    mean: Floats
    variance: Floats


def new_finish_variance(shop: Shop, jobs: Jobs) -> FinishVariance:
    lanes, tasks = shop.most_replicas, len(jobs.job)
    return FinishVariance(
        done=np.zeros((lanes, tasks), np.int64),
        count=np.zeros(lanes, np.int64),
        known=np.zeros((lanes, lanes), np.int64),
        awaited=np.zeros(lanes, np.int64),
        lag=np.zeros(lanes),
        is_own=np.zeros(lanes, np.bool_),
        mean=np.zeros(tasks),
        variance=np.zeros(tasks),
    )


@inline
def cycle_needed(shop: Shop, jobs: Jobs, line: Timeline, scratch: FinishVariance) -> int:
    """The latest end, or under a confidence the time within which the station is done with that chance."""
    makespan = 0
    for lane in range(line.lanes):
        makespan = max(makespan, done_at(jobs, line, lane))
    return max(makespan, _safe_end(shop, jobs, line, scratch)) if jobs.safety else makespan


@routine
def _safe_end(shop: Shop, jobs: Jobs, line: Timeline, scratch: FinishVariance) -> int:
    scratch.count.fill(0)
    scratch.known.fill(0)
    for index in range(line.placed):
        job = line.order[index]
        _find_awaited(jobs, line, scratch, job)
        mean, variance = _latest(line, scratch, jobs.safety)
        for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
            scratch.mean[task] = mean + slowest(shop, jobs, line, jobs.length, task)
            scratch.variance[task] = variance + slowest(shop, jobs, line, jobs.variance, task) / jobs.safety**2
            for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
                lane = line.lane[role]
                if lane != NOWHERE:
                    scratch.done[lane, scratch.count[lane]] = task
                    scratch.count[lane] += 1
    for lane in range(line.lanes):
        scratch.awaited[lane] = scratch.done[lane, scratch.count[lane] - 1] if scratch.count[lane] else NOWHERE
        scratch.lag[lane] = way_back(jobs, line, lane)
    mean, variance = _latest(line, scratch, jobs.safety)
    return math.ceil(mean + jobs.safety * math.sqrt(variance))


@inline
def _find_awaited(jobs: Jobs, line: Timeline, scratch: FinishVariance, job: int) -> None:
    """For each lane, the last task that the job waits for and that none of its own lanes has waited for yet."""
    scratch.is_own.fill(False)
    scratch.lag.fill(0.0)
    for role in range(jobs.first_role[jobs.first_task[job]], jobs.first_role[jobs.first_task[job + 1]]):
        if line.lane[role] != NOWHERE:
            scratch.is_own[line.lane[role]], scratch.lag[line.lane[role]] = True, line.lead[role]
    for lane in range(line.lanes):
        seen, reach = 0, scratch.count[lane]
        for own in range(0 if scratch.is_own[lane] else line.lanes):
            seen = max(seen, scratch.known[own, lane] * scratch.is_own[own])
        while not scratch.is_own[lane] and reach > seen and not _holds_up(jobs, scratch.done[lane, reach - 1], job):
            reach -= 1
        scratch.awaited[lane] = scratch.done[lane, reach - 1] if reach > seen else NOWHERE
        for own in range(line.lanes):
            if scratch.is_own[own]:
                scratch.known[own, lane] = reach


@inline
def _holds_up(jobs: Jobs, earlier: int, job: int) -> bool:
    found = False
    for index in range(jobs.before.start[job], jobs.before.start[job + 1]):
        found |= jobs.before.items[index] == earlier
    for index in range(
        jobs.clashes.start[jobs.clash_class[earlier]], jobs.clashes.start[jobs.clash_class[earlier] + 1]
    ):
        for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
            found |= jobs.clashes.items[index] == jobs.clash_class[task]
    return found


@routine
def _latest(line: Timeline, scratch: FinishVariance, z: float) -> tuple[float, float]:
    """The mean and variance of the last of the awaited ends (Clark, 1961), the later ones first."""
    mean, variance = -1.0, 0.0
    while True:
        task, end = NOWHERE, 0.0
        for lane in range(line.lanes):
            other = scratch.awaited[lane]
            if other != NOWHERE and (task == NOWHERE or scratch.mean[other] + scratch.lag[lane] > end):
                task, end = other, scratch.mean[other] + scratch.lag[lane]
        if task == NOWHERE:
            return max(mean, 0.0), variance
        for lane in range(line.lanes):
            scratch.awaited[lane] = NOWHERE if scratch.awaited[lane] == task else scratch.awaited[lane]
        lead, spread, width = mean - end, scratch.variance[task], math.sqrt(variance + scratch.variance[task])
        if mean < 0:
            mean, variance = end, spread
        elif width > 0:
            ahead = _below(lead / width)
            density = math.exp(-0.5 * (lead / width) ** 2) / math.sqrt(2 * math.pi)
            gain = lead * ahead + width * density
            square = (lead * lead + variance) * ahead + spread * (1 - ahead) + lead * width * density
            tail = max(0.0, _quantile_of_last(lead, math.sqrt(variance), math.sqrt(spread), z) - gain) / z
            mean, variance = end + gain, max(tail * tail, square - gain * gain)


@inline
def _quantile_of_last(lead: float, spread: float, other_spread: float, z: float) -> float:
    """Of a normal time with mean `lead`, and one with mean 0. It errs upwards."""
    low, high = max(lead + z * spread, z * other_spread), max(lead + (z + 0.6) * spread, (z + 0.6) * other_spread)
    for _ in range(10):
        middle = (low + high) / 2
        if _below((middle - lead) / (spread + 1e-9)) * _below(middle / (other_spread + 1e-9)) >= _below(z):
            high = middle
        else:
            low = middle
    return high


@inline
def _below(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))
