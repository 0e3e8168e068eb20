"""Annealing on a draft and its timetable.

A move is first priced on the pooled loads, which cannot overstate the violation. Only one that could still be
accepted has its stations scheduled.
"""

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.loads.anneal import (
    AnnealingRun,
    allowance_at,
    is_valid,
    is_worth_trying,
    keep_if_best,
    pick_target,
    pick_task,
    reprice,
    repricing_period,
)
from retakt.solver.loads.draft import Draft
from retakt.solver.loads.moves import LONGEST_CHAIN, draw_trade, gather_followers, shift, trade_posts
from retakt.solver.random_numbers import below, uniform
from retakt.solver.schedules.jobs import Jobs
from retakt.solver.schedules.timetable import FREE, STRICT, Timetable, keep, reschedule, revert, roles_of, set_lateness

#: Of the moves from a late station, the share that only rearrange it. Of the others, the share that swap.
_REARRANGING, _SWAPS = 0.45, 0.5
#: Of the moves from a station that is in time, the share that only rearrange it.
_REARRANGING_IN_TIME = 0.1
#: The share that is tried of the moves to a station where nobody can do the task.
_UNSUITED = 0.05


class Trial(Struct):
    """What a move has changed, so that it can be undone; and the timetable of the run's best plan."""

    block: Ints
    origin: Ints
    slot: Ints
    lateness: Floats
    best_start: Ints
    best_hand: Ints
    blocks: int = 0
    slots: int = 0


def new_trial(jobs: Jobs) -> Trial:
    block, origin, slot = (np.zeros(2 * LONGEST_CHAIN + 4, np.int64) for _ in range(3))
    start, hand = np.zeros(jobs.count, np.int64), np.zeros(jobs.first_role[-1], np.int64)
    return Trial(block=block, origin=origin, slot=slot, lateness=np.zeros(len(slot)), best_start=start, best_hand=hand)


@kernel
def anneal(
    shop: Shop,
    jobs: Jobs,
    draft: Draft,
    table: Timetable,
    run: AnnealingRun,
    trial: Trial,
    steps: int,
    hot: float,
    cold: float,
) -> int:
    """As the annealer of loads, but a step is the scheduling of one job."""
    period = repricing_period(shop, draft)
    table.steps, was_valid = 0, False
    if is_valid(draft) and _keep_if_best(shop, draft, table, run, trial):
        return 0
    while table.steps < steps:
        reprice(shop, draft, run, was_valid)
        temperature, was_valid = hot * (cold / hot) ** (table.steps / steps), is_valid(draft)
        for _ in range(period):
            table.steps += 3
            if _try_a_move(shop, jobs, draft, table, run, trial, allowance_at(draft, temperature)) and is_valid(draft):
                was_valid = True
                if _keep_if_best(shop, draft, table, run, trial):
                    return table.steps
    return table.steps


@routine
def _keep_if_best(shop: Shop, draft: Draft, table: Timetable, run: AnnealingRun, trial: Trial) -> bool:
    kept = run.kept
    is_enough = keep_if_best(shop, draft, run)
    for job in range(len(table.start) if run.kept > kept else 0):
        trial.best_start[job] = table.start[job]
    for role in range(len(table.hand) if run.kept > kept else 0):
        trial.best_hand[role] = table.hand[role]
    return is_enough


@routine
def _try_a_move(
    shop: Shop, jobs: Jobs, draft: Draft, table: Timetable, run: AnnealingRun, trial: Trial, allowance: float
) -> bool:
    block = pick_task(shop, draft)
    slot, kind, energy = draft.place[block], uniform(draft.dice), 0.0
    worker = other = source = target = NOWHERE
    trial.blocks = trial.slots = 0
    if kind < run.restaffing:
        worker, other, target = draw_trade(shop, draft, block)
        if worker == NOWHERE:
            return False
        source = draft.post[worker]
        energy = _touch(shop, draft, trial, source) + _touch(shop, draft, trial, target)
        energy += trade_posts(shop, draft, run.weights, worker, other, target)
    elif kind < (_REARRANGING if draft.lateness[slot] else _REARRANGING_IN_TIME):
        energy = _touch(shop, draft, trial, slot)
        _rearrange(jobs, draft, table, block, slot)
    else:
        energy = _move_blocks(shop, jobs, draft, table, run, trial, block)
    for index in range(trial.slots):
        if energy < allowance:
            mode = STRICT if below(draft.dice, 3) == 0 else 1 + below(draft.dice, FREE)
            energy += reschedule(shop, jobs, draft, table, trial.slot[index], mode)
    is_accepted = trial.slots > 0 and energy < allowance
    if not is_accepted:
        for index in range(trial.blocks - 1, -1, -1):
            shift(shop, draft, run.weights, trial.block[index], trial.origin[index])
        if worker != NOWHERE:
            trade_posts(shop, draft, run.weights, worker, other, source)
    for index in range(trial.slots):
        if is_accepted:
            keep(jobs, draft, table, trial.slot[index])
        else:
            revert(jobs, draft, table, trial.slot[index])
            set_lateness(shop, draft, trial.slot[index], trial.lateness[index])
    return is_accepted


@routine
def _touch(shop: Shop, draft: Draft, trial: Trial, slot: int) -> float:
    """Note that a slot must be scheduled again, and until then take it to be in time. Returns the priced change."""
    is_new = slot != NOWHERE
    for index in range(trial.slots):
        is_new &= trial.slot[index] != slot
    if not is_new:
        return 0.0
    trial.slot[trial.slots], trial.lateness[trial.slots] = slot, draft.lateness[slot]
    trial.slots += 1
    return set_lateness(shop, draft, slot, 0.0)


@inline
def _any_job(jobs: Jobs, draft: Draft, block: int) -> int:
    first = jobs.of_block.start[block]
    return jobs.of_block.items[first + below(draft.dice, jobs.of_block.start[block + 1] - first)]


@inline
def _rearrange(jobs: Jobs, draft: Draft, table: Timetable, block: int, slot: int) -> None:
    """Put a job beside another, or exchange the two; and perhaps give it to another hand."""
    job = _any_job(jobs, draft, block)
    other = _any_job(jobs, draft, draft.members[slot, below(draft.dice, draft.count[slot])])
    role, other_role = jobs.first_role[jobs.first_task[job]], jobs.first_role[jobs.first_task[other]]
    if below(draft.dice, 2):
        table.start[job], table.start[other] = table.start[other], table.start[job]
        table.hand[role], table.hand[other_role] = table.hand[other_role], table.hand[role]
        return
    table.start[job] = table.start[other] + 2 * below(draft.dice, 2) - 1
    for each in roles_of(jobs, job):
        table.hand[each] = draft.crew[slot, below(draft.dice, draft.replicas[slot])]


@routine
def _has_a_taker(shop: Shop, jobs: Jobs, draft: Draft, block: int, slot: int) -> bool:
    """Whether someone at the slot can do a block's first task. Now and then a block goes there all the same."""
    task = jobs.first_task[jobs.of_block.items[jobs.of_block.start[block]]]
    for lane in range(draft.replicas[slot]):
        if not jobs.unable[shop.crew.kind[draft.crew[slot, lane]], task]:
            return True
    return uniform(draft.dice) < _UNSUITED


@inline
def _move_blocks(
    shop: Shop, jobs: Jobs, draft: Draft, table: Timetable, run: AnnealingRun, trial: Trial, block: int
) -> float:
    """Move a block to another station, and perhaps one from there to this."""
    source, target = draft.place[block], pick_target(shop, draft, block)
    if not (is_worth_trying(shop, draft, block, target) and _has_a_taker(shop, jobs, draft, block, target)):
        return 0.0
    other = draft.members[target, below(draft.dice, draft.count[target])] if draft.count[target] else NOWHERE
    job, model = _any_job(jobs, draft, block), _any_job(jobs, draft, block if other == NOWHERE else other)
    role, other_role = jobs.first_role[jobs.first_task[job]], jobs.first_role[jobs.first_task[model]]
    energy = _carry(shop, jobs, draft, table, run, trial, block, target, table.start[model])
    may_swap = other != NOWHERE and is_worth_trying(shop, draft, other, source)
    if trial.blocks and may_swap and uniform(draft.dice) < _SWAPS and _has_a_taker(shop, jobs, draft, other, source):
        energy += _carry(shop, jobs, draft, table, run, trial, other, source, table.kept_start[job])
        if draft.place[block] == target and draft.place[other] == source:
            table.hand[role], table.hand[other_role] = table.kept_hand[other_role], table.kept_hand[role]
    return energy


@routine
def _carry(
    shop: Shop,
    jobs: Jobs,
    draft: Draft,
    table: Timetable,
    run: AnnealingRun,
    trial: Trial,
    block: int,
    target: int,
    start: int,
) -> float:
    """Move a block with all that stand in its way, to be done at about `start`. Returns the change in energy."""
    energy, chain = 0.0, run.chain
    for link in range(gather_followers(shop, draft, chain, block, target)):
        moved = chain.task[link]
        trial.block[trial.blocks], trial.origin[trial.blocks] = moved, chain.origin[link]
        trial.blocks += 1
        energy += _touch(shop, draft, trial, chain.origin[link]) + _touch(shop, draft, trial, target)
        energy += shift(shop, draft, run.weights, moved, target)
        for index in range(jobs.of_block.start[moved], jobs.of_block.start[moved + 1]):
            table.start[jobs.of_block.items[index]] = start
            for role in roles_of(jobs, jobs.of_block.items[index]):
                table.hand[role] = NOWHERE
    return energy
