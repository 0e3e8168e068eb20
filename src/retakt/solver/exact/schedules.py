"""The CP-SAT models of a sided or multi-manned line. A *lane* is one workplace of a station, and on a sided line
lane n is side n.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from retakt.solver.arrays import NOWHERE
from retakt.solver.exact.placement import PlacementModel, Post, Workplace, total
from retakt.solver.exact.scope import Scope
from retakt.solver.exact.tours import add_tour
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.solution_pool import Start, Timing
from retakt.solver.ticks import max_loads

Lane = tuple[int, int]
"""A slot, and a workplace there."""


class StaffingModel(PlacementModel):
    """Who does each task. Each worker's tasks, and each chain of tasks in a station, fit the cycle.

    It overlooks changeovers and waits. So it is exact only for whether there is any plan at all.
    """

    has_starts = False

    def __init__(self, workplan: Workplan, scope: Scope, longest_cycle: int) -> None:
        self.workplan, self.jobs = workplan, workplan.jobs
        super().__init__(workplan.problem, scope, longest_cycle)

    def read(self, values: Sequence[int]) -> Start:
        post, crews = self._workers_in(values)
        worker_at = {lane: crew[0] for lane, crew in zip(self._lane_of_post, crews, strict=True) if crew}
        start, hand = (each.copy() for each in self.scope.rest.timing or self.workplan.timing_today)
        start[list(self._start)] = [values[variable.index] for variable in self._start.values()]
        for task, does in self._does.items():
            roles = slice(*self.jobs.first_role[task : task + 2])
            hand[roles] = [worker_at[lane] for lane, chosen in does.items() if values[chosen.index]]
        return Start(self._places_in(values), post, Timing(start, hand))

    def _add_stations(self) -> None:
        jobs, model = self.jobs, self.model
        self._job_of: list[int] = jobs.job.tolist()
        blocks = enumerate(jobs.block[jobs.job].tolist())
        self._places_of = {task: self.at[block] for task, block in blocks if block in self.at}
        self._cycle = model.new_int_var(0, self.longest_cycle, "")
        in_scope = sorted({self._job_of[task] for task in self._places_of})
        self._start = {job: model.new_int_var(0, self.longest_cycle, "") for job in in_scope}
        self._length = {task: self._length_of(task) for task in self._places_of}
        self._does = {task: self._lanes_for(task) for task in self._places_of}
        self._tasks_in: dict[Lane, list[tuple[int, IntVar]]] = defaultdict(list)
        for task, does in self._does.items():
            for lane, chosen in does.items():
                self._tasks_in[lane].append((task, chosen))
        self._unable, self._lengths = jobs.unable.T.tolist(), jobs.length.tolist()
        self._lane_of_post: list[Lane] = []
        for slot in self.slots:
            self._staffing(slot)
        self._order()

    def _limit_cycle(self, copy: CpModel, cycle: float) -> None:
        copy.add(self._cycle == int(max_loads(cycle, 1)[1]))

    def _values_in(self, start: Start) -> Iterator[tuple[IntVar, int]]:
        yield from super()._values_in(start)
        start_times, hands = (each.tolist() for each in start.timing or self.workplan.timing_today)
        lane_of, roles = self._lanes_of_workers(start, hands), self.jobs.first_role.tolist()
        manned = {(team, lane_of.get(worker)) for team, workers in enumerate(self.teams) for worker in workers}
        for post, lane in zip(self.posts, self._lane_of_post, strict=True):
            yield post.sent, (post.team, lane) in manned
        for task, does in self._does.items():
            lanes = [lane_of.get(hand) for hand in hands[roles[task] : roles[task + 1]]]
            if None not in lanes and len(does) > len(self._places_of[task]):
                yield from ((chosen, lane in lanes) for lane, chosen in does.items())
        yield from ((variable, start_times[job]) for job, variable in self._start.items() if self.has_starts)

    def _lanes_of_workers(self, start: Start, hands: list[int]) -> dict[int, Lane]:
        """Someone who has a task with a fixed side is on that side. The others take the lanes that are left."""
        sides = np.repeat(self.jobs.side, np.diff(self.jobs.first_role)).tolist()
        posts = {worker: int(start.post[worker]) for worker in self.scope.workers if start.post[worker] >= 0}
        lane_of = {w: (posts[w], side) for w, side in zip(hands, sides, strict=True) if side >= 0 and w in posts}
        taken = set(lane_of.values())
        for worker in sorted(posts.keys() - lane_of.keys()):
            free = ((posts[worker], n) for n in range(len(self.problem.workers)) if (posts[worker], n) not in taken)
            taken.add(lane_of.setdefault(worker, next(free)))
        return lane_of

    def _length_of(self, task: int) -> IntVar | int:
        lengths = self.jobs.length[:, task].tolist()
        return lengths[0] if len(set(lengths)) == 1 else self.model.new_int_var(min(lengths), max(lengths), "")

    def _lanes_for(self, task: int) -> dict[Lane, IntVar]:
        """At its slot, a task takes as many lanes as it needs people."""
        side, people = int(self.jobs.side[task]), self.workplan.tasks[task].workers
        does: dict[Lane, IntVar] = {}
        numbers = range(self.problem.line.workplaces_per_station) if side == NOWHERE else [side]
        for slot, here in self._places_of[task].items():
            lanes = [here if len(numbers) == people else self.model.new_bool_var("") for _ in numbers]
            if people == 1 < len(numbers):
                self.model.add_exactly_one([~here, *lanes])
            elif people < len(numbers):
                self.model.add(LinearExpr.sum(lanes) == people * here)
            does |= {(slot, number): chosen for number, chosen in zip(numbers, lanes, strict=True)}
        return does

    def _staffing(self, slot: int) -> None:
        """A lane has a worker exactly when it has work. Where lanes are alike, the first are used first."""
        in_use = []
        for lane in ((slot, number) for number in range(self.problem.line.workplaces_per_station)):
            if tasks := self._tasks_in.get(lane):
                posts, is_used = self._new_posts(slot, most=1), self.model.new_bool_var("")
                self._lane_of_post += [lane] * len(posts)
                self.model.add_exactly_one([~is_used, *(post.sent for post in posts)])
                self.model.add_bool_and([~chosen for _, chosen in tasks]).only_enforce_if(~is_used)
                self.model.add_bool_or([~is_used, *(chosen for _, chosen in tasks)])
                for rule in (self._abilities, self._loads, self._one_task_of_a_job):
                    rule(tasks, posts)
                in_use.append(is_used)
                self.workplaces.append(Workplace(posts, [(self.workplan.tasks[task], x) for task, x in tasks]))
        self.crew_sizes[slot] = LinearExpr.sum(in_use)
        for one, following in pairwise(in_use) if self.problem.line.layout != "sided" else ():
            self.model.add_implication(following, one)

    def _abilities(self, tasks: list[tuple[int, IntVar]], posts: list[Post]) -> None:
        for task, chosen in tasks:
            if any(unable := self._unable[task]):
                self.model.add_bool_or([~chosen, *(post.sent for post in posts if not unable[self.kinds[post.team]])])

    def _loads(self, tasks: list[tuple[int, IntVar]], posts: list[Post]) -> None:
        """A worker's tasks fit the cycle, and each lasts at least as long as they take."""
        paces = sorted({self.paces[post.team] for post in posts})
        for pace, lengths in ((pace, self._lengths[pace]) for pace in paces):
            attends = [self.any_of([p.sent for p in posts if self.paces[p.team] == pace])] if len(paces) > 1 else []
            self.model.add(total(tasks, lengths) <= self._cycle).only_enforce_if(attends)
            for task, chosen in tasks:
                if not isinstance(self._length[task], int):
                    self.model.add(self._length[task] >= lengths[task]).only_enforce_if([chosen, *attends])

    def _one_task_of_a_job(self, tasks: list[tuple[int, IntVar]], _: list[Post]) -> None:
        """Tasks that start together need different people."""
        by_job = defaultdict(list)
        for task, chosen in tasks if self.problem.line.simultaneous else ():
            by_job[self._job_of[task]].append(chosen)
        for together in by_job.values():
            self.model.add_at_most_one(together)

    def _order(self) -> None:
        """Each task ends within the cycle, and before a successor at its station starts."""
        jobs, model = self.jobs, self.model
        for task, length in self._length.items():
            model.add(self._start[self._job_of[task]] + length <= self._cycle)
        for job, task in zip(jobs.before.owners().tolist(), jobs.before.items.tolist(), strict=True):
            earlier, later = self._places_of.get(task, {}), self._places_of.get(int(jobs.first_task[job]), {})
            if common := sorted(earlier.keys() & later.keys()):
                share_a_station = model.new_bool_var("")
                for slot in common:
                    model.add_bool_or([~earlier[slot], ~later[slot], share_a_station])
                follows = model.add(self._start[self._job_of[task]] + self._length[task] <= self._start[job])
                follows.only_enforce_if(share_a_station)


class ScheduleModel(StaffingModel):
    """The whole problem: nothing overlaps that shares a worker, a tool or a position."""

    has_starts = True

    def _add_stations(self) -> None:
        super()._add_stations()
        self._end = {task: self._end_of(task) for task in self._places_of}
        for tasks in self._tasks_in.values():
            self.model.add_no_overlap([self._interval(task, chosen) for task, chosen in tasks])
            if self.jobs.changeovers.routes:
                self._changeovers(tasks)
        for tasks_that_clash in self._clashes():
            by_slot = defaultdict(list)
            for task in tasks_that_clash:
                for slot, here in self._places_of[task].items():
                    by_slot[slot].append(self._interval(task, here))
            for intervals in by_slot.values():
                self.model.add_no_overlap(intervals)

    def _changeovers(self, tasks: list[tuple[int, IntVar]]) -> None:
        """A lane's worker has time to get from each task to the next, and back to the first within the cycle."""
        row_of = {task: self.problem.row_of[self.workplan.tasks[task].id] for task, _ in tasks}
        task_of = {row: task for task, row in row_of.items()}
        tour = add_tour(self.model, self.problem, {row_of[t]: x for t, x in tasks if self.jobs.visit[t] != NOWHERE})
        for row, following, ticks, is_taken in tour.arcs:
            start = self._start[self._job_of[task_of[following]]]
            self.model.add(self._end[task_of[row]] + ticks <= start).only_enforce_if(is_taken)
        for row, is_last in tour.is_last.items():
            self.model.add(self._end[task_of[row]] + tour.way_back <= self._cycle).only_enforce_if(is_last)

    def _end_of(self, task: int) -> LinearExpr:
        start, length = self._start[self._job_of[task]], self._length[task]
        if isinstance(length, int):
            return start + length
        end = self.model.new_int_var(0, self.longest_cycle, "")
        self.model.add(end == start + length)
        return end

    def _interval(self, task: int, present: IntVar) -> IntervalVar:
        start = self._start[self._job_of[task]]
        return self.model.new_optional_interval_var(start, self._length[task], self._end[task], present, "")

    def _clashes(self) -> list[list[int]]:
        """Sets of tasks of which a station does one at a time."""
        with_tool, at_position = defaultdict(list), defaultdict(list)
        for index, task in ((index, self.workplan.tasks[index]) for index in self._places_of):
            for tool in sorted(set(task.equipment)):
                with_tool[tool].append(index)
            if task.position:
                at_position[task.position].append(index)
        facing = [at_position[a] + at_position[b] for a, b in self.problem.line.position_conflicts if a != b]
        return [tasks for tasks in (*with_tool.values(), *at_position.values(), *facing) if len(tasks) > 1]
