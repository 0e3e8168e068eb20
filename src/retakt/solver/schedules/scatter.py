"""When a scheduled station ends, if task times scatter. `rules.schedule` defines this, and this must agree."""

import math

import numpy as np

from retakt.compiling.kernels import Flags, Floats, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.schedules.jobs import Jobs
from retakt.solver.schedules.timeline import Timeline, slowest


class Scatter(Struct):
    """Scratch space for the spread of a station's end."""

    done: Ints
    """Each lane's tasks so far."""
    count: Ints
    known: Ints
    """For each pair of lanes, how many of the second's tasks the first has waited for."""
    awaited: Ints
    is_own: Flags
    mean: Floats
    variance: Floats


def new_scatter(shop: Shop, jobs: Jobs) -> Scatter:
    lanes, tasks = shop.most_replicas, len(jobs.job)
    return Scatter(
        done=np.zeros((lanes, tasks), np.int64),
        count=np.zeros(lanes, np.int64),
        known=np.zeros((lanes, lanes), np.int64),
        awaited=np.zeros(lanes, np.int64),
        is_own=np.zeros(lanes, np.bool_),
        mean=np.zeros(tasks),
        variance=np.zeros(tasks),
    )


@inline
def cycle_needed(shop: Shop, jobs: Jobs, line: Timeline, scatter: Scatter) -> int:
    """The latest end, or under a confidence the time within which the station is done with that chance."""
    makespan = 0
    for lane in range(line.lanes):
        makespan = max(makespan, line.free[lane])
    return max(makespan, _safe_end(shop, jobs, line, scatter)) if jobs.safety else makespan


@routine
def _safe_end(shop: Shop, jobs: Jobs, line: Timeline, scatter: Scatter) -> int:
    scatter.count.fill(0)
    scatter.known.fill(0)
    for index in range(line.placed):
        job = line.order[index]
        _find_awaited(jobs, line, scatter, job)
        mean, variance = _latest(line, scatter, jobs.safety)
        for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
            scatter.mean[task] = mean + slowest(shop, jobs, line, jobs.length, task)
            scatter.variance[task] = variance + slowest(shop, jobs, line, jobs.variance, task) / jobs.safety**2
            for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
                lane = line.lane[role]
                if lane != NOWHERE:
                    scatter.done[lane, scatter.count[lane]] = task
                    scatter.count[lane] += 1
    for lane in range(line.lanes):
        scatter.awaited[lane] = scatter.done[lane, scatter.count[lane] - 1] if scatter.count[lane] else NOWHERE
    mean, variance = _latest(line, scatter, jobs.safety)
    return math.ceil(mean + jobs.safety * math.sqrt(variance))


@inline
def _find_awaited(jobs: Jobs, line: Timeline, scatter: Scatter, job: int) -> None:
    """For each lane, the last task that the job waits for and that none of its own lanes has waited for yet."""
    scatter.is_own.fill(False)
    for role in range(jobs.first_role[jobs.first_task[job]], jobs.first_role[jobs.first_task[job + 1]]):
        if line.lane[role] != NOWHERE:
            scatter.is_own[line.lane[role]] = True
    for lane in range(line.lanes):
        seen, reach = 0, scatter.count[lane]
        for own in range(0 if scatter.is_own[lane] else line.lanes):
            seen = max(seen, scatter.known[own, lane] * scatter.is_own[own])
        while not scatter.is_own[lane] and reach > seen and not _holds_up(jobs, scatter.done[lane, reach - 1], job):
            reach -= 1
        scatter.awaited[lane] = scatter.done[lane, reach - 1] if reach > seen else NOWHERE
        for own in range(line.lanes):
            if scatter.is_own[own]:
                scatter.known[own, lane] = reach


@inline
def _holds_up(jobs: Jobs, earlier: int, job: int) -> bool:
    found = False
    for index in range(jobs.before.start[job], jobs.before.start[job + 1]):
        found |= jobs.before.items[index] == earlier
    for index in range(jobs.clashes.start[jobs.use[earlier]], jobs.clashes.start[jobs.use[earlier] + 1]):
        for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
            found |= jobs.clashes.items[index] == jobs.use[task]
    return found


@routine
def _latest(line: Timeline, scatter: Scatter, z: float) -> tuple[float, float]:
    """The mean and variance of the last of the awaited ends (Clark, 1961), the later ones first."""
    mean, variance = -1.0, 0.0
    while True:
        task = NOWHERE
        for lane in range(line.lanes):
            other = scatter.awaited[lane]
            if other != NOWHERE and (task == NOWHERE or scatter.mean[other] > scatter.mean[task]):
                task = other
        if task == NOWHERE:
            return max(mean, 0.0), variance
        for lane in range(line.lanes):
            scatter.awaited[lane] = NOWHERE if scatter.awaited[lane] == task else scatter.awaited[lane]
        lead, width = mean - scatter.mean[task], math.sqrt(variance + scatter.variance[task])
        if mean < 0:
            mean, variance = scatter.mean[task], scatter.variance[task]
        elif width > 0:
            ahead = _below(lead / width)
            density = math.exp(-0.5 * (lead / width) ** 2) / math.sqrt(2 * math.pi)
            gain = lead * ahead + width * density
            square = (lead * lead + variance) * ahead + scatter.variance[task] * (1 - ahead) + lead * width * density
            tail = (
                max(0.0, _quantile_of_last(lead, math.sqrt(variance), math.sqrt(scatter.variance[task]), z) - gain) / z
            )
            mean, variance = scatter.mean[task] + gain, max(tail * tail, square - gain * gain)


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
