"""Kottas and Lau's single pass for the least expected cost, as Gamberini et al. describe it (section 5).

An empty station takes a critical task if there is one. After that it takes sure tasks, then desirable ones, and
it is closed when only critical tasks are left.
"""

from retakt.compiling.kernels import kernel
from retakt.published.kit.instance import Instance
from retakt.published.kit.stochastic import (
    CRITICAL,
    Elite,
    Pass,
    assign,
    begin,
    class_of,
    close,
    is_assignable,
    is_empty,
    new_elite,
    new_pass,
    offer,
    preference,
    risk,
)
from retakt.published.kit.study import Study
from retakt.solver.arrays import NOWHERE


def front(study: Study, cycle: float) -> Elite:
    elite = new_elite(study)
    _fill(study.instance, new_pass(study, cycle), elite)
    return elite


@kernel
def _fill(instance: Instance, run: Pass, elite: Elite) -> None:
    begin(instance, run)
    while run.frontier.count:
        best, best_rank = NOWHERE, (0, 0.0, 0)
        for index in range(run.frontier.count):
            task = run.frontier.items[index] >> 1
            if is_assignable(instance, run, task):
                kind = class_of(instance, run, task, risk(instance, run, task))
                rank = (kind, preference(instance, run, task, kind), -task)
                if rank > best_rank and (kind != CRITICAL or is_empty(run)):
                    best, best_rank = task, rank
        if best == NOWHERE:
            close(run)
        else:
            assign(instance, run, best)
    close(run)
    offer(elite, run)
