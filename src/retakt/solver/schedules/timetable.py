"""The starts and hands that go with a draft, and scheduling one of its stations anew.

A *hand* is the worker who has a role. Starts give the order in which jobs are taken, and hands are only wishes,
so any values lead to a schedule; those of a valid schedule lead back to it, or to an earlier one.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.loads.draft import OVERLOAD_STEP, Draft, update_violation
from retakt.solver.schedules.finish_variance import FinishVariance, cycle_needed, new_finish_variance
from retakt.solver.schedules.jobs import Jobs
from retakt.solver.schedules.timeline import Timeline, clear, done_at, find_start, hand_of, new_timeline, place

#: Jobs go in order with their hands; a later job may fill a wait; and besides, whoever is free first takes a job.
STRICT, FILLING, FREE = 0, 1, 2
_LOOKAHEAD = 8


class Timetable(Struct):
    line: Timeline
    finish_variance: FinishVariance
    start: Ints
    hand: Ints
    kept_start: Ints
    """With `kept_hand`, what `revert` goes back to."""
    kept_hand: Ints
    anyone: Ints
    """A hand of NOWHERE for every role."""
    queue: Ints
    waiting: Ints
    heir: Ints
    """For each lane, the hand that its worker stands in for."""
    cycle: int = 0
    """What the station that was last scheduled needs."""
    steps: int = 0


def new_timetable(shop: Shop, jobs: Jobs) -> Timetable:
    def filled(size: int, value: int = 0) -> Ints:
        return np.full(size, value, np.int64)

    roles = jobs.first_role[-1]
    return Timetable(
        line=new_timeline(shop, jobs),
        finish_variance=new_finish_variance(shop, jobs),
        start=filled(jobs.count),
        hand=filled(roles),
        kept_start=filled(jobs.count),
        kept_hand=filled(roles),
        anyone=filled(roles, NOWHERE),
        queue=filled(jobs.count),
        waiting=filled(jobs.count),
        heir=filled(shop.most_replicas),
    )


@inline
def roles_of(jobs: Jobs, job: int) -> range:
    return range(jobs.first_role[jobs.first_task[job]], jobs.first_role[jobs.first_task[job + 1]])


@inline
def _turn(jobs: Jobs, table: Timetable, job: int) -> int:
    """A job that takes no time goes before one that starts with it."""
    return 2 * table.start[job] + (jobs.length[0, jobs.first_task[job]] > 0)


@inline
def _line_up(jobs: Jobs, draft: Draft, table: Timetable, slot: int) -> int:
    """Queue a slot's jobs by their starts, with Shell's sort. Returns how many there are."""
    queue, count = table.queue, 0
    for seat in range(draft.count[slot]):
        block = draft.members[slot, seat]
        for index in range(jobs.of_block.start[block], jobs.of_block.start[block + 1]):
            queue[count] = job = jobs.of_block.items[index]
            count += 1
            table.waiting[job] = 0
            for link in range(jobs.before.start[job], jobs.before.start[job + 1]):
                table.waiting[job] += draft.place[jobs.block[jobs.job[jobs.before.items[link]]]] == slot
    gap = count
    while gap > 1:
        gap = max(1, gap // 3)
        for index in range(gap, count):
            job, hole = queue[index], index
            while hole >= gap and _turn(jobs, table, queue[hole - gap]) > _turn(jobs, table, job):
                queue[hole], hole = queue[hole - gap], hole - gap
            queue[hole] = job
    return count


@routine
def _hand_over(shop: Shop, jobs: Jobs, table: Timetable, count: int) -> None:
    """Someone who has joined the station takes the roles of someone who has left: one of their kind if they can."""
    line, orphans = table.line, 0
    table.heir.fill(NOWHERE)
    for index in range(count):
        for role in roles_of(jobs, table.queue[index]):
            orphans += table.hand[role] != NOWHERE
            for lane in range(line.lanes):
                if line.worker[lane] == table.hand[role]:
                    table.heir[lane], orphans = table.hand[role], orphans - 1
    for index in range(count if orphans else 0):
        for role in roles_of(jobs, table.queue[index]):
            if table.hand[role] != NOWHERE:
                table.hand[role] = _heir_of(shop, table, table.hand[role])


@inline
def _heir_of(shop: Shop, table: Timetable, hand: int) -> int:
    line, chosen = table.line, NOWHERE
    for lane in range(line.lanes):
        if table.heir[lane] == hand:
            return line.worker[lane]
        is_alike = hand < len(shop.crew.kind) and shop.crew.kind[hand] == shop.crew.kind[line.worker[lane]]
        if table.heir[lane] == NOWHERE and (chosen == NOWHERE or is_alike):
            chosen = lane
    if chosen == NOWHERE:
        return NOWHERE
    table.heir[chosen] = hand
    return line.worker[chosen]


@inline
def _next_in_queue(shop: Shop, jobs: Jobs, table: Timetable, first: int, count: int, mode: int, wishes: Ints) -> int:
    """The first job that may go, or unless `STRICT` the first of a few that keeps nobody waiting."""
    best, least_wait, looked = NOWHERE, 0, 0
    for index in range(first, count):
        if table.waiting[table.queue[index]] == 0:
            if mode == STRICT:
                return index
            find_start(shop, jobs, table.line, table.queue[index], wishes)
            table.steps, looked = table.steps + 1, looked + 1
            if best == NOWHERE or table.line.wait < least_wait:
                best, least_wait = index, table.line.wait
            if least_wait == 0 or looked == _LOOKAHEAD:
                break
    return best


@routine
def reschedule(shop: Shop, jobs: Jobs, draft: Draft, table: Timetable, slot: int, mode: int) -> float:
    """Schedule a slot's jobs, and make their lateness part of its violation. Returns the priced change."""
    line, queue, unfilled = table.line, table.queue, 0
    for lane in range(draft.replicas[slot]):
        line.worker[lane] = draft.crew[slot, lane]
    clear(jobs, line, draft.replicas[slot])
    count = _line_up(jobs, draft, table, slot)
    _hand_over(shop, jobs, table, count)
    wishes = table.anyone if mode == FREE else table.hand
    for first in range(count):
        chosen = _next_in_queue(shop, jobs, table, first, count, mode, wishes)
        job = queue[chosen]
        for index in range(chosen, first, -1):
            queue[index] = queue[index - 1]
        unfilled += find_start(shop, jobs, line, job, wishes)
        place(shop, jobs, line, job)
        table.start[job] = line.start
        for role in roles_of(jobs, job):
            table.hand[role] = hand_of(line, role)
        for index in range(jobs.after.start[job], jobs.after.start[job + 1]):
            table.waiting[jobs.after.items[index]] -= 1
    table.cycle, table.steps = cycle_needed(shop, jobs, line, table.finish_variance), table.steps + 2 + count
    over = 0
    for lane in range(line.lanes):
        over += max(0, done_at(jobs, line, lane) - draft.max_load[1])
    over = max(over, table.cycle - draft.max_load[1])
    return set_lateness(shop, draft, slot, unfilled + (OVERLOAD_STEP + over * draft.per_tick if over > 0 else 0.0))


@routine
def set_lateness(shop: Shop, draft: Draft, slot: int, lateness: float) -> float:
    """Returns the priced change in violation."""
    draft.lateness[slot] = lateness
    return update_violation(shop, draft, slot)


@inline
def _copy(jobs: Jobs, draft: Draft, slot: int, starts: tuple[Ints, Ints], hands: tuple[Ints, Ints]) -> None:
    for seat in range(draft.count[slot]):
        block = draft.members[slot, seat]
        for index in range(jobs.of_block.start[block], jobs.of_block.start[block + 1]):
            job = jobs.of_block.items[index]
            starts[1][job] = starts[0][job]
            for role in roles_of(jobs, job):
                hands[1][role] = hands[0][role]


@routine
def keep(jobs: Jobs, draft: Draft, table: Timetable, slot: int) -> None:
    _copy(jobs, draft, slot, (table.start, table.kept_start), (table.hand, table.kept_hand))


@routine
def revert(jobs: Jobs, draft: Draft, table: Timetable, slot: int) -> None:
    _copy(jobs, draft, slot, (table.kept_start, table.start), (table.kept_hand, table.hand))


@routine
def _try_again(shop: Shop, jobs: Jobs, draft: Draft, table: Timetable, slot: int, mode: int) -> None:
    """Keep what the table now leads to, unless that is later."""
    lateness = draft.lateness[slot]
    reschedule(shop, jobs, draft, table, slot, mode)
    if draft.lateness[slot] <= lateness:
        keep(jobs, draft, table, slot)
    else:
        revert(jobs, draft, table, slot)
        set_lateness(shop, draft, slot, lateness)


@kernel
def schedule_all(shop: Shop, jobs: Jobs, draft: Draft, table: Timetable, repair: bool) -> int:
    """Schedule each station from the table, with `repair` more freely where it is late. Returns the cycle."""
    cycle = 0
    for slot in range(shop.places.slots):
        if draft.count[slot]:
            reschedule(shop, jobs, draft, table, slot, STRICT)
            keep(jobs, draft, table, slot)
            cycle = max(cycle, table.cycle)
            for mode in range(FILLING, FREE + 1 if repair else 0):
                if draft.lateness[slot]:
                    _try_again(shop, jobs, draft, table, slot, mode)
    return cycle


@kernel
def restore_habits(shop: Shop, jobs: Jobs, draft: Draft, table: Timetable, start: Ints, hand: Ints) -> None:
    """Go back to these starts and hands wherever the cycle allows: a station at a time, then a role at a time."""
    for slot in range(shop.places.slots):
        for mode in range(FILLING if draft.count[slot] else -1, -1, -1):
            _copy(jobs, draft, slot, (start, table.start), (hand, table.hand))
            _try_again(shop, jobs, draft, table, slot, mode)
    for job in range(jobs.count):
        slot = draft.place[jobs.block[job]]
        for role in roles_of(jobs, job):
            wish = hand[role]
            if table.hand[role] != wish and 0 <= wish < len(draft.post) and draft.post[wish] == slot:
                table.hand[role] = wish
                _try_again(shop, jobs, draft, table, slot, STRICT)
