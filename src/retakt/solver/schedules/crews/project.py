"""The line's jobs as a project, which can be scheduled from its first station or from its last."""

import numpy as np

from retakt.compiling.kernels import Flags, Ints
from retakt.compiling.structs import Struct
from retakt.solver.arrays import Links, pack
from retakt.solver.schedules.jobs import Workplan


class Project(Struct, constant=True):
    """Each job is one task."""

    before: Links
    after: Links
    length: Ints
    """At least one tick, so that every job has a worker to itself."""
    team: Ints
    clash_class: Ints
    clashes: Ints
    """By clash class: a bit for each class that cannot go on at the same time."""
    is_allowed: Flags
    """By job and slot."""


def suits(workplan: Workplan) -> bool:
    """Return whether only the size of each crew, positions, tools and pins limit a schedule."""
    problem, shop = workplan.problem, workplan.problem.shop
    are_alike = problem.line.layout == "multi_manned" and len(shop.crew.unable) == 1
    has_groups = shop.tasks < len(workplan.tasks) or not shop.tags.soft.all()
    has_more_than_times = shop.capacities.count or problem.line.has_changeovers or workplan.jobs.variance.any()
    return are_alike and not (has_groups or has_more_than_times or shop.crew.unable.any())


def new_project(workplan: Workplan) -> Project:
    jobs, places = workplan.jobs, workplan.problem.shop.places
    before = _direct_predecessors(jobs.before)
    classes = len(jobs.clashes.start) - 1
    clashes = np.zeros((classes, classes // 64 + 1), np.int64)
    np.bitwise_or.at(clashes, (jobs.clashes.owners(), jobs.clashes.items >> 6), 1 << (jobs.clashes.items & 63))
    return Project(
        before=before,
        after=before.inverse(jobs.count),
        length=jobs.length[0].clip(min=1),
        team=np.diff(jobs.first_role),
        clash_class=jobs.clash_class,
        clashes=clashes,
        is_allowed=~places.barred[places.zone[jobs.block]],
    )


def _direct_predecessors(before: Links) -> Links:
    """Leave out the links that others imply. Jobs are numbered in precedence order."""
    ancestors: list[int] = []
    rows = []
    for job in range(len(before.start) - 1):
        reached, row = 0, []
        for other in sorted(before.row(job).tolist(), reverse=True):
            if not reached >> other & 1:
                row.append(other)
                reached |= ancestors[other] | 1 << other
        ancestors.append(reached)
        rows.append(row)
    return pack(rows)
