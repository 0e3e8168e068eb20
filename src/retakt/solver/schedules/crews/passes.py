"""From an order of the jobs to a schedule, by the serial method: each job in turn starts as early as it can.

A *backward* pass does the same from the end of the line, with stations and time counted from there. A job that fits
nowhere runs over the cycle, at the last station that it may have.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE
from retakt.solver.schedules.crews.profile import NEVER, Profile, clear, first_gap, new_profile, occupy
from retakt.solver.schedules.crews.project import Project


class Schedule(Struct):
    """What the last pass came to. Stations and times are counted in its direction."""

    profile: Profile
    crews: Ints
    """By direction and station."""
    due: Ints
    """By direction and job: the last station that it may have."""
    station: Ints
    start: Ints
    ends_at: Ints
    """By job: the span that begins when it ends."""
    last_to_end: Ints
    """By span: a job that ends when it begins."""
    ends_with: Ints
    """By job: another that ends with it."""
    cycle: int
    is_backward: bool = False


def new_schedule(project: Project, stations: int, cycle: int) -> Schedule:
    jobs = len(project.length)
    station, start, ends_at, ends_with = np.zeros((4, jobs), np.int64)
    return Schedule(
        profile=new_profile(stations, jobs, project.clashes.shape[1]),
        crews=np.zeros((2, stations), np.int64),
        due=np.zeros((2, jobs), np.int64),
        station=station,
        start=start,
        ends_at=ends_at,
        last_to_end=np.zeros(stations + jobs, np.int64),
        ends_with=ends_with,
        cycle=cycle,
    )


@kernel
def set_crews(project: Project, schedule: Schedule, crews: Ints) -> bool:
    """Returns whether every job has a station, with these crews."""
    stations, jobs = len(crews), len(project.length)
    for station in range(stations):
        schedule.crews[0, station] = schedule.crews[1, stations - 1 - station] = crews[station]
    for direction in range(2):
        later = project.before if direction else project.after
        for turn in range(jobs):
            job, due = turn if direction else jobs - 1 - turn, stations - 1
            for link in range(later.start[job], later.start[job + 1]):
                due = min(due, schedule.due[direction, later.items[link]])
            while due >= 0 and not _may_have(project, schedule, direction, job, due):
                due -= 1
            if due < 0:
                return False
            schedule.due[direction, job] = due
    return True


@inline
def _may_have(project: Project, schedule: Schedule, direction: int, job: int, station: int) -> bool:
    slot = schedule.crews.shape[1] - 1 - station if direction else station
    return bool(project.is_allowed[job, slot] and schedule.crews[direction, station] >= project.team[job])


@routine
def run_pass(project: Project, schedule: Schedule, order: Ints, is_backward: bool) -> float:
    """Schedule the jobs in this order. Returns the work that is done after the end of the cycle."""
    profile, direction = schedule.profile, int(is_backward)
    schedule.is_backward = is_backward
    clear(profile, schedule.crews[direction])
    overflow = 0.0
    for job in order:
        span = _find_place(project, schedule, job)
        length, team = project.length[job], project.team[job]
        schedule.start[job] = profile.begin[span]
        schedule.ends_at[job] = occupy(profile, span, length, team, project.clashes[project.clash_class[job]])
        overflow += team * max(0, min(length, schedule.start[job] + length - schedule.cycle))
    return overflow


@inline
def _find_place(project: Project, schedule: Schedule, job: int) -> int:
    """Give a job its station. Returns the span at which it starts."""
    profile, direction = schedule.profile, int(schedule.is_backward)
    earlier = project.after if direction else project.before
    station = ready = 0
    for link in range(earlier.start[job], earlier.start[job + 1]):
        other = earlier.items[link]
        ends_later = profile.begin[schedule.ends_at[other]] > profile.begin[ready]
        if schedule.station[other] > station or (schedule.station[other] == station and ends_later):
            station, ready = schedule.station[other], schedule.ends_at[other]
    length = project.length[job]
    while True:
        if _may_have(project, schedule, direction, job, station):
            latest = NEVER if station == schedule.due[direction, job] else schedule.cycle - length
            span = first_gap(profile, ready, length, project.team[job], project.clash_class[job], latest)
            if span != NOWHERE:
                schedule.station[job] = station
                return span
        ready = station = station + 1


@routine
def turn_round(schedule: Schedule, order: Ints) -> None:
    """Put the jobs in the order for a pass the other way: what ended last comes first."""
    profile = schedule.profile
    schedule.last_to_end[: profile.spans].fill(NOWHERE)
    for job in order:
        schedule.ends_with[job] = schedule.last_to_end[schedule.ends_at[job]]
        schedule.last_to_end[schedule.ends_at[job]] = job
    left = len(order)
    for station in range(schedule.crews.shape[1]):
        span = station
        while span != NOWHERE:
            job = schedule.last_to_end[span]
            while job != NOWHERE:
                left -= 1
                order[left], job = job, schedule.ends_with[job]
            span = profile.following[span]
