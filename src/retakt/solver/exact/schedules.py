"""The CP-SAT model of a sided or multi-manned line. It adds a schedule to the pooled model of loads.

Stations follow one another on one time axis, so that a lane or a tool is one resource for the whole line.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from retakt.solver.arrays import NOWHERE
from retakt.solver.exact.loads import LoadModel
from retakt.solver.findings import Solution, Start, Timing
from retakt.solver.schedules.jobs import Workplan


class ScheduleModel(LoadModel):
    def __init__(self, workplan: Workplan, cycle: float, most_moves: float, most_slots: int) -> None:
        super().__init__(workplan.problem, cycle, most_moves, most_slots)
        self.workplan, self.jobs, self.horizon = workplan, workplan.jobs, self.capacity[1]
        jobs, model = self.jobs, self.model
        self.lanes = range(self.problem.line.workplaces_per_station)
        self.makespan = model.new_int_var(0, self.horizon, "makespan")
        self.start = [model.new_int_var(0, self.horizon, "") for _ in range(jobs.count)]
        self.moment = [self._on_the_axis(job) for job in range(jobs.count)]
        self.length = [model.new_int_var(int(row.min()), int(row.max()), "") for row in jobs.length.T]
        self.end = [model.new_int_var(0, len(self.slots) * self.horizon, "") for _ in self.length]
        self.does = [[model.new_bool_var("") for _ in self.lanes] for _ in self.length]
        self.kinds = range(len(jobs.unable))
        self.stands = [[[model.new_bool_var("") for _ in self.kinds] for _ in self.lanes] for _ in self.slots]
        for rule in (self._order, self._lanes, self._workers, self._hands, self._clashes):
            rule()

    def cycle(self) -> LinearExpr:
        for slot in self.slots:
            for replicas in range(1, len(self.capacity)):
                is_so = self.has_replicas[slot][replicas]
                self.model.add(self.need[slot] <= replicas * self.makespan).only_enforce_if(is_so)
        return self.makespan

    def hint(self, solution: Solution) -> None:
        super().hint(solution)
        assert solution.timing
        for start, value in zip(self.start, solution.timing.start.tolist(), strict=True):
            self.model.add_hint(start, value)

    def read(self, solver: cp_model.CpSolver) -> Start:
        place, post, _ = super().read(solver)
        jobs, kind, workers, hand = self.jobs, self.shop.crew.kind, {}, []
        for slot in self.slots:
            crew = np.flatnonzero(post == slot).tolist()
            for lane, stands in enumerate(self.stands[slot]):
                for each in (each for each in self.kinds if solver.value(stands[each])):
                    crew.remove(worker := next(worker for worker in crew if kind[worker] == each))
                    workers[slot, lane] = worker
        for task, does in enumerate(self.does):
            hand += [
                workers[place[jobs.block[jobs.job[task]]], lane] for lane in self.lanes if solver.value(does[lane])
            ]
        return Start(place, post, Timing(np.array([solver.value(start) for start in self.start]), np.array(hand)))

    def _abilities(self) -> None:
        """They hold for each hand, and not for a whole station."""

    def _on_the_axis(self, job: int) -> IntVar:
        options = self.at[self.jobs.block[job]]
        moment = self.model.new_int_var(0, len(self.slots) * self.horizon, "")
        slot_begins = LinearExpr.weighted_sum(list(options.values()), [slot * self.horizon for slot in options])
        self.model.add(moment == slot_begins + self.start[job])
        return moment

    def _order(self) -> None:
        jobs = self.jobs
        for task, job in enumerate(jobs.job):
            self.model.add(self.end[task] == self.moment[job] + self.length[task])
            self.model.add(self.start[job] + self.length[task] <= self.makespan)
        for job, task in zip(jobs.before.owners(), jobs.before.items, strict=True):
            self.model.add(self.end[task] <= self.moment[job])

    def _interval(self, task: int, present: IntVar | bool = True) -> cp_model.IntervalVar:
        moment = self.moment[self.jobs.job[task]]
        return self.model.new_optional_interval_var(moment, self.length[task], self.end[task], present, "")

    def _lanes(self) -> None:
        """On a sided line, lane n is side n."""
        jobs = self.jobs
        for task, does in enumerate(self.does):
            self.model.add(sum(does) == self.workplan.tasks[task].workers)
            if jobs.side[task] != NOWHERE:
                self.model.add(does[jobs.side[task]] == 1)
        for lane in self.lanes:
            self.model.add_no_overlap([self._interval(task, does[lane]) for task, does in enumerate(self.does)])
            for first, last in zip(jobs.first_task[:-1], jobs.first_task[1:], strict=True):
                self.model.add_at_most_one(does[lane] for does in self.does[first:last])

    def _workers(self) -> None:
        for slot, lanes in zip(self.slots, self.stands, strict=True):
            for kind in self.kinds:
                sent = [self.sent[team][slot] for team in self._teams_with(self.shop.crew.kind, kind)]
                self.model.add(sum(stands[kind] for stands in lanes) == sum(sent))
            for stands in lanes:
                self.model.add_at_most_one(stands)
            for one, following in combinations(lanes, 2) if self.problem.line.layout != "sided" else ():
                self.model.add(sum(one) >= sum(following))

    def _hands(self) -> None:
        """A task's lanes have workers who can do it, and it lasts as long as the slowest takes."""
        jobs, crew = self.jobs, self.shop.crew
        pace = crew.pace[np.unique(crew.kind, return_index=True)[1]]
        for task, does in enumerate(self.does):
            able = [kind for kind in self.kinds if not jobs.unable[kind, task]]
            slow = [kind for kind in able if jobs.length[pace[kind], task] > jobs.length[:, task].min()]
            for slot, here in self.at[jobs.block[jobs.job[task]]].items():
                for lane, stands in enumerate(self.stands[slot]):
                    self.model.add_bool_or([~here, ~does[lane], *(stands[kind] for kind in able)])
                    for kind in slow:
                        lasts = self.model.add(self.length[task] >= int(jobs.length[pace[kind], task]))
                        lasts.only_enforce_if([here, does[lane], stands[kind]])

    def _clashes(self) -> None:
        users = defaultdict(list)
        for index, task in enumerate(self.workplan.tasks):
            for tool in set(task.equipment):
                users["tool", tool].append(self._interval(index))
            if task.position:
                users["at", task.position].append(self._interval(index))
        for tasks in list(users.values()):
            self.model.add_no_overlap(tasks)
        for pair in (pair for pair in self.problem.floor.position_conflicts if len(pair) == 2):
            self.model.add_no_overlap([interval for position in pair for interval in users["at", position]])
