"""Annealing the order of the jobs. A pass each way follows each change, and closes gaps (Valls et al., 2005)."""

import math

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.random_numbers import Dice, below, uniform
from retakt.solver.schedules.crews.passes import Schedule, run_pass, turn_round
from retakt.solver.schedules.crews.project import Project

#: One change moves up to this many jobs.
_MOST_SHIFTS = 3
#: What placing a job takes, besides a step for each span that is looked at.
_STEPS_A_JOB = 8


class Walk(Struct):
    """The annealing for one choice of crews."""

    order: Ints
    """For a forward pass."""
    trial: Ints
    best_order: Ints
    dice: Dice
    temperature: float
    overflow: float = math.inf
    """The work that the order leaves for after the end of the cycle."""
    least_overflow: float = math.inf


def new_walk(order: Ints, dice: Dice, temperature: float) -> Walk:
    order, trial, best_order = np.tile(order, (3, 1))
    return Walk(order=order, trial=trial, best_order=best_order, dice=dice, temperature=temperature)


@kernel
def anneal(project: Project, schedule: Schedule, walk: Walk, steps: int) -> bool:
    """Go on for about `steps`. Returns whether the schedule now fits the cycle."""
    schedule.profile.steps = 0
    while schedule.profile.steps < steps:
        _copy(walk.order, walk.trial)
        for _ in range(1 + below(walk.dice, _MOST_SHIFTS) if walk.overflow < math.inf else 0):
            _shift_a_job(project, walk.trial, walk.dice)
        overflow = 0.0
        for direction in range(2):
            overflow = run_pass(project, schedule, walk.trial, direction == 1)
            schedule.profile.steps += _STEPS_A_JOB * len(walk.order)
            if overflow == 0:
                return True
            turn_round(schedule, walk.trial)
        if overflow <= walk.overflow - walk.temperature * math.log(uniform(walk.dice)):
            walk.overflow = overflow
            _copy(walk.trial, walk.order)
        if overflow < walk.least_overflow:
            walk.least_overflow = overflow
            _copy(walk.trial, walk.best_order)
    return False


@routine
def _shift_a_job(project: Project, order: Ints, dice: Dice) -> None:
    """Move a job towards a random turn, as far as precedence allows."""
    turn, goal = below(dice, len(order)), below(dice, len(order))
    job, step = order[turn], 1 if goal > turn else -1
    links = project.after if goal > turn else project.before
    while turn != goal:
        for link in range(links.start[job], links.start[job + 1]):
            if links.items[link] == order[turn + step]:
                goal = turn
        if turn != goal:
            order[turn], turn = order[turn + step], turn + step
    order[turn] = job


@inline
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]
