"""The tasks of a scheduled line, as the kernels see them.

The `Shop` moves *blocks* of tasks between slots, and treats a station's workers as one pool. Inside a station, a
*job* is a task, or several that start together, and each task has one *role* for each person that it needs.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np

from retakt.compiling.kernels import Flags, Ints
from retakt.compiling.structs import Struct
from retakt.model.graph import successors, working_order
from retakt.model.parts import Task
from retakt.rules.variation import safety_factor
from retakt.solver import people
from retakt.solver.arrays import NOWHERE, Changeovers, Links, pack
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Timing


class Jobs(Struct, constant=True):
    """Jobs are numbered in precedence order, tasks job by job, and roles task by task."""

    count: int
    safety: float
    """The standard deviations that a station keeps in hand."""
    of_block: Links
    block: Ints
    first_task: Ints
    first_role: Ints
    job: Ints
    """Each task's job."""
    before: Links
    """The tasks that each job follows."""
    after: Links
    """The jobs that follow each job, once for each of its tasks that they follow."""
    length: Ints
    """By pace and task."""
    variance: Ints
    """By pace and task: the square of its reserve."""
    unable: Flags
    """By kind of worker and task."""
    side: Ints
    clash_class: Ints
    """Tasks with the same position and tools have the same clash class."""
    clashes: Links
    """For each clash class, those that cannot go on at the same time."""
    uses: Ints
    """By task and capacity."""
    job_uses: Ints
    changeovers: Changeovers
    visit: Ints
    """Each task's kind in `changeovers`. NOWHERE if the line has none, or if the task takes no time."""


class Workplan:
    """The arrays, and the tasks that they stand for."""

    def __init__(self, problem: Problem) -> None:
        self.problem, floor = problem, problem.floor
        groups, leader = defaultdict(list), floor.leaders
        for task in sorted(problem.rows, key=lambda task: task.side is None):  # A fixed side has first pick.
            groups[leader.get(task.id, task.id)].append(task)
        follows = {name: [leader.get(t, t) for task in group for t in task.after] for name, group in groups.items()}
        jobs = [groups[name] for name in working_order(follows)]
        self.tasks = [task for job in jobs for task in job]
        self.index = {task.id: index for index, task in enumerate(self.tasks)}
        job_of = np.repeat(np.arange(len(jobs)), list(map(len, jobs)))
        before = [sorted({self.index[other] for task in job for other in task.after}) for job in jobs]
        block = np.array([problem.block_of[job[0].id] for job in jobs])
        of_block = successors({b: [] for b in range(len(problem.blocks) + 1)})
        for job, its_block in enumerate(block.tolist()):
            of_block[its_block].append(job)
        rows = [problem.row_of[task.id] for task in self.tasks]
        clash_class, clashes = self._clash_classes()
        uses, changeovers, visit = problem.capacity_limits.uses[rows], problem.changeovers, np.full(len(rows), NOWHERE)
        if changeovers.routes:
            visit = np.where(changeovers.is_visited[0], changeovers.kind, NOWHERE)[rows]
        self.jobs = Jobs(
            count=len(jobs),
            safety=safety_factor(problem.policy.confidence),
            of_block=pack(list(of_block.values())),
            block=block,
            first_task=_offsets(map(len, jobs)),
            first_role=_offsets(task.workers for task in self.tasks),
            job=job_of,
            before=pack(before),
            after=pack(list(successors({j: job_of[row].tolist() for j, row in enumerate(before)}).values())),
            length=np.ascontiguousarray(problem.task_times.length[:, rows]),
            variance=np.ascontiguousarray(problem.task_times.task_variance[:, rows]),
            unable=np.ascontiguousarray(problem.unable_by_row[:, rows]),
            side=np.array([problem.line.sides.index(task.side) if task.side else NOWHERE for task in self.tasks]),
            clash_class=clash_class,
            clashes=clashes,
            uses=uses,
            job_uses=np.add.reduceat(uses, _offsets(map(len, jobs))[:-1], axis=0),
            changeovers=changeovers,
            visit=visit,
        )

    @cached_property
    def timing_today(self) -> Timing:
        """Someone who has gone gets a number beyond the crew's, so that one person can take over their tasks."""
        jobs, current = self.jobs, self.problem.request.current
        start, hand = np.zeros(jobs.count, np.int64), np.full(jobs.first_role[-1], NOWHERE)
        numbers = {name: index for index, name in enumerate(self.problem.workers)}
        roles = jobs.first_role.tolist()
        for _, place in current.workplaces() if current else ():
            worker = numbers.setdefault(place.workers[0], len(numbers)) if place.workers else NOWHERE
            for step in place.tasks:
                if (task := self.index.get(step.id)) is not None and roles[task] < jobs.first_role[task + 1]:
                    start[jobs.job[task]] = round((step.start or 0) * self.problem.scale.ticks)
                    hand[roles[task]] = worker
                    roles[task] += 1
        return Timing(start, hand)

    def _clash_classes(self) -> tuple[Ints, Links]:
        clash_class, firsts = people.classify((task.position, frozenset(task.equipment)) for task in self.tasks)
        examples: list[Task] = [self.tasks[index] for index in firsts]
        at_position, with_tool = defaultdict(list), defaultdict(list)
        for number, task in enumerate(examples):
            at_position[task.position].append(number)
            for tool in task.equipment:
                with_tool[tool].append(number)
        sharing = [classes for position, classes in at_position.items() if position] + list(with_tool.values())
        pairs = [combinations_with_replacement(classes, 2) for classes in sharing]
        facing = [product(at_position[a], at_position[b]) for a, b in self.problem.line.position_conflicts]
        clashes: list[set[int]] = [set() for _ in examples]
        for one, other in (pair for each in (*pairs, *facing) for pair in each):
            clashes[one].add(other)
            clashes[other].add(one)
        return clash_class, pack([sorted(row) for row in clashes])


def _offsets(sizes: Iterable[int]) -> Ints:
    return np.cumsum([0, *sizes])
