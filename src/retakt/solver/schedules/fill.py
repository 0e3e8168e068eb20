"""One random try at the next station of a partial plan: jobs are dispatched so that nobody waits for long."""

import math

import numpy as np

from retakt.compiling.kernels import Flags, Floats, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop, is_barred
from retakt.solver.random_numbers import Dice, below, uniform
from retakt.solver.schedules.finish_variance import FinishVariance, cycle_needed, new_finish_variance
from retakt.solver.schedules.jobs import Jobs
from retakt.solver.schedules.timeline import Timeline, clear, find_start, new_timeline, place
from retakt.solver.station.capacities import count_uses, has_room

#: Of the jobs that are ready, this many are compared for each choice.
_MOST_COMPARED = 48
#: In typical jobs, what speaks for a job: it is due at this slot, it leaves no usable gap, or its group has begun.
_IF_DUE, _IF_IT_ENDS_THE_LANE, _IF_OWED = 2, 3, 4
#: The most that the chain after a job speaks for it, and the range of what chance does.
_FOR_TAIL, _LEAST_CHANCE, _MORE_CHANCE = 4, 0.2, 3


class Guide(Struct):
    """What steers one pass of the beam."""

    cycle: int
    most_workers: int
    """It falls as plans are found."""
    most_slots: int
    tries: int
    located: bool
    typical: float
    """The length of a typical job."""
    shortest: int
    size: Floats
    """Each job's least work."""
    worth: Floats
    """Its size, and a little more if it is hard to place later."""
    tail: Floats
    """The longest chain of work from it onwards, in cycles."""
    due: Ints
    """The last slot at which it can be."""
    keys: Ints
    """Random numbers for the jobs, then for the kinds of worker. Their sum names a partial plan."""


class NextStation(Struct):
    """The partial plan, and the try at its next station."""

    line: Timeline
    finish_variance: FinishVariance
    dice: Dice
    anyone: Ints
    placed: Flags
    waiting: Ints
    ready: Ints
    """The first `first_ready` are ready at the start of every try."""
    candidates: Ints
    urge: Floats
    start: Ints
    owed: Ints
    """The number of the last try in which each job had to be in the station."""
    stack: Ints
    tally: Ints
    """For each tag: how many of its jobs are in this station, and the slots before it over which it is spread."""
    spread: Ints
    variance: Floats
    """Of each lane."""
    used: Ints
    """By capacity."""
    slot: int = 0
    first_ready: int = 0
    attempt: int = 0
    debt: int = 0
    """How many jobs must still join."""
    steps: int = 0


def new_next_station(shop: Shop, jobs: Jobs, dice: Dice) -> NextStation:
    def zeros(size: int = jobs.count) -> Ints:
        return np.zeros(size, np.int64)

    return NextStation(
        line=new_timeline(shop, jobs),
        finish_variance=new_finish_variance(shop, jobs),
        dice=dice,
        anyone=np.full(jobs.first_role[-1], NOWHERE),
        placed=np.zeros(jobs.count, np.bool_),
        waiting=zeros(),
        ready=zeros(),
        candidates=zeros(),
        urge=np.zeros(jobs.count),
        start=zeros(),
        owed=zeros(),
        stack=zeros(),
        tally=zeros(len(shop.tags.most)),
        spread=zeros(len(shop.tags.most)),
        variance=np.zeros(shop.most_replicas),
        used=zeros(shop.capacities.count),
    )


@routine
def fill(shop: Shop, jobs: Jobs, guide: Guide, station: NextStation, lanes: int, slack: float) -> bool:
    """Dispatch jobs until none fits. Returns whether the station obeys the rules. Call `take_back` afterwards.

    `slack` is the idle time that this station can afford.
    """
    line, dice = station.line, station.dice
    clear(jobs, line, lanes)
    station.variance.fill(0.0)
    station.attempt, station.debt = station.attempt + 1, 0
    for_size, for_tail = uniform(dice) / guide.typical, _FOR_TAIL * uniform(dice) ** 2
    by_chance = _LEAST_CHANCE + _MORE_CHANCE * uniform(dice) ** 2
    impatience = min(100.0, 2 + guide.typical / (slack + 1e-9)) * (0.5 + uniform(dice))
    caution = 1 + 0.5 * uniform(dice)
    count = fresh = 0
    for index in range(station.first_ready):
        station.candidates[index], count = station.ready[index], count + 1
    while count:
        for index in range(fresh, count):
            job = station.candidates[index]
            station.urge[job] = for_size * guide.size[job] + for_tail * guide.tail[job] + by_chance * uniform(dice)
            station.urge[job] += _IF_DUE * (guide.due[job] <= station.slot)
        chosen, count = _choose(shop, jobs, guide, station, count, impatience, caution)
        fresh = count
        if chosen != NOWHERE and _may_join(shop, jobs, guide, station, chosen):
            count = _add(shop, jobs, station, chosen, count)
    return (
        line.placed > 0 and station.debt == 0 and cycle_needed(shop, jobs, line, station.finish_variance) <= guide.cycle
    )


@inline
def _choose(
    shop: Shop, jobs: Jobs, guide: Guide, station: NextStation, count: int, impatience: float, caution: float
) -> tuple[int, int]:
    """Take the best job off the candidates, and those that no longer fit. Returns it, and how many are left."""
    line, candidates = station.line, station.candidates
    for index in range(_MOST_COMPARED if count > _MOST_COMPARED else 0):
        other = index + below(station.dice, count - index)
        candidates[index], candidates[other] = candidates[other], candidates[index]
    best, least, index = NOWHERE, math.inf, 0
    while index < min(count, _MOST_COMPARED):
        job = candidates[index]
        station.steps += 1
        left = -1.0 if find_start(shop, jobs, line, job, station.anyone) else float(guide.cycle - line.finish)
        if jobs.safety and left >= 0:
            task = jobs.first_task[job]
            lane = line.lane[jobs.first_role[task]]
            variance = station.variance[lane] + jobs.variance[shop.crew.pace[line.worker[lane]], task]
            left -= math.sqrt(variance) * (caution if line.placed else 1.0)
        if left < 0:
            count -= 1
            candidates[index] = candidates[count]
            continue
        ends_the_lane = left < guide.shortest
        waste = impatience * (line.wait + left * ends_the_lane) / guide.typical
        badness = line.start / guide.typical + waste - station.urge[job] - _IF_IT_ENDS_THE_LANE * ends_the_lane
        badness -= _IF_OWED * (station.owed[job] == station.attempt)
        if badness < least:
            best, least = index, badness
        index += 1
    if best == NOWHERE:
        return NOWHERE, count
    job, candidates[best] = candidates[best], candidates[count - 1]
    return job, count - 1


@routine
def _may_join(shop: Shop, jobs: Jobs, guide: Guide, station: NextStation, job: int) -> bool:
    """Whether capacities, pins and tags let a job in. If so, the station now owes the jobs that must come with it."""
    tags, block, limits = shop.tags, jobs.block[job], shop.capacities.at_slot[station.slot]
    if shop.capacities.count and not has_room(station.used, jobs.job_uses[job], limits):
        return False
    if station.owed[job] == station.attempt and _has_begun(jobs, station, block):
        return True
    if is_barred(shop, block, station.slot):
        return False
    pulled = (
        _pull_block(jobs, station, block, 0) if jobs.of_block.start[block + 1] > jobs.of_block.start[block] + 1 else 0
    )
    is_allowed = True
    for index in range(tags.of_task.start[block], tags.of_task.start[block + 1]):
        tag = tags.of_task.items[index]
        is_allowed &= not (tags.least[tag] and station.tally[tag])
        if not (tags.least[tag] or tags.soft[tag] or station.tally[tag] or tags.fitted[tag, station.slot]):
            is_allowed &= station.spread[tag] < tags.most[tag]
            if station.spread[tag] + 1 == tags.most[tag] and not tags.fitted[tag].any():  # The last copy of a tool.
                for link in range(tags.members.start[tag], tags.members.start[tag + 1]):
                    pulled = _pull_block(jobs, station, tags.members.items[link], pulled)
    work, done = 0.0, 0
    while done < pulled:
        other = station.stack[done]
        work, done = work + guide.size[other], done + 1
        for index in range(jobs.before.start[other], jobs.before.start[other + 1]):
            pulled = _pull(station, jobs.job[jobs.before.items[index]], pulled)
    for lane in range(station.line.lanes):
        work -= guide.cycle - station.line.free[lane]
    station.steps += pulled // 4
    if is_allowed and work <= 0:
        station.debt += pulled
        return True
    for index in range(pulled):
        station.owed[station.stack[index]] = 0
    return False


@inline
def _has_begun(jobs: Jobs, station: NextStation, block: int) -> bool:
    begun = False
    for index in range(jobs.of_block.start[block], jobs.of_block.start[block + 1]):
        begun |= station.placed[jobs.of_block.items[index]]
    return begun


@inline
def _pull(station: NextStation, job: int, pulled: int) -> int:
    if station.placed[job] or station.owed[job] == station.attempt:
        return pulled
    station.stack[pulled], station.owed[job] = job, station.attempt
    return pulled + 1


@routine
def _pull_block(jobs: Jobs, station: NextStation, block: int, pulled: int) -> int:
    for index in range(jobs.of_block.start[block], jobs.of_block.start[block + 1]):
        pulled = _pull(station, jobs.of_block.items[index], pulled)
    return pulled


@inline
def _add(shop: Shop, jobs: Jobs, station: NextStation, job: int, count: int) -> int:
    """Returns how many candidates there now are."""
    line = station.line
    find_start(shop, jobs, line, job, station.anyone)
    place(shop, jobs, line, job)
    station.start[job] = line.start
    station.debt -= station.owed[job] == station.attempt
    for task in range(jobs.first_task[job], jobs.first_task[job + 1]):
        for role in range(jobs.first_role[task], jobs.first_role[task + 1]):
            station.variance[line.lane[role]] += jobs.variance[shop.crew.pace[line.worker[line.lane[role]]], task]
    _count(shop, jobs, station, job, 1)
    for index in range(jobs.after.start[job], jobs.after.start[job + 1]):
        other = jobs.after.items[index]
        station.waiting[other] -= 1
        if station.waiting[other] == 0:
            station.candidates[count], count = other, count + 1
    return count


@inline
def _count(shop: Shop, jobs: Jobs, station: NextStation, job: int, sign: int) -> None:
    station.placed[job] = sign > 0
    count_uses(station.used, jobs.job_uses[job], sign)
    for index in range(shop.tags.of_task.start[jobs.block[job]], shop.tags.of_task.start[jobs.block[job] + 1]):
        station.tally[shop.tags.of_task.items[index]] += sign


@routine
def take_back(shop: Shop, jobs: Jobs, station: NextStation) -> None:
    for turn in range(station.line.placed):
        job = station.line.order[turn]
        _count(shop, jobs, station, job, -1)
        for index in range(jobs.after.start[job], jobs.after.start[job + 1]):
            station.waiting[jobs.after.items[index]] += 1
