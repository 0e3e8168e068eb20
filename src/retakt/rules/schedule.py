"""A station where several people work on one unit: who waits for whom, and when it ends."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from retakt.model.assignment import Assignment, StationPlan
from retakt.model.graph import working_order
from retakt.model.parts import Task, Worker
from retakt.rules.changeovers import Changeover, after_each
from retakt.rules.floor import Floor
from retakt.rules.timing import cycle_of, duration, efforts, length, reserve
from retakt.rules.variation import Moments, latest, safety_factor


class Schedule:
    """For a station whose tasks are all known. A *job* is a task, or a group of them that start together."""

    def __init__(self, floor: Floor, station: StationPlan) -> None:
        self.floor, self.station = floor, station
        self.safety = safety_factor(floor.line.policy.confidence)
        self.start = {step.id: step.start or 0.0 for place in station.workplaces for step in place.tasks}
        self.lanes: dict[str, list[int]] = {task: [] for task in self.start}
        """Each task's workplaces, by their index in the station."""
        for lane, place in enumerate(station.workplaces):
            for step in place.tasks:
                self.lanes[step.id].append(lane)
        self.length = {task: self.slowest(task, length) for task in self.start}

    def team(self, task: str) -> list[Worker]:
        names = [name for lane in self.lanes[task] for name in self.station.workplaces[lane].workers]
        return [self.floor.worker(name) for name in names or [""]]

    def slowest(self, task: str, time: Callable[[Floor, Task, Worker], float]) -> float:
        return max(time(self.floor, self.floor.tasks[task], worker) for worker in self.team(task))

    def end(self, task: str) -> float:
        return self.start[task] + self.length[task]

    @cached_property
    def changeovers(self) -> list[dict[str, Changeover]]:
        """By lane: the changeover after each task, in order of start. The last is the way back to the first task."""
        lanes = (sorted(place.tasks, key=lambda step: step.start or 0) for place in self.station.workplaces)
        return [after_each(self.floor, [self.floor.tasks[step.id] for step in steps]) for steps in lanes]

    def way_back(self, lane: int) -> float:
        return next(reversed(self.changeovers[lane].values()), Changeover()).total

    def done(self, lane: int) -> float:
        """When a worker is ready for the next unit."""
        ends = [self.end(step.id) for step in self.station.workplaces[lane].tasks]
        ends += [self.end(task) + changeover.total for task, changeover in self.changeovers[lane].items()]
        return max(ends, default=0.0)

    @property
    def makespan(self) -> float:
        return max(map(self.done, range(len(self.station.workplaces))), default=0.0)

    @property
    def cycle(self) -> float:
        """The latest end, or under a confidence the time within which all is done with that chance."""
        if not (z := self.safety):
            return self.makespan
        end = self.last_of(self.ends(lambda task: Moments(self.length[task], (self.slowest(task, reserve) / z) ** 2)))
        return max(self.makespan, end.mean + z * math.sqrt(end.variance))

    @cached_property
    def waits(self) -> list[tuple[list[str], dict[str, float]]]:
        """Each job in order of start, with the tasks whose end it waits for: at most one at each workplace.

        It waits for its own workers, its predecessors, and what uses its tools or a conflicting position. A task
        that one of its workers has already waited for is left out. With each task goes the changeover after it.
        """
        count = len(self.station.workplaces)
        done: list[list[str]] = [[] for _ in range(count)]
        known, waits = [[0] * count for _ in range(count)], []
        leads = [{task: each[previous].total for previous, task in pairwise(each)} for each in self.changeovers]
        for job in self._jobs():
            own = {lane: leads[lane].get(task, 0.0) for task in job for lane in self.lanes[task]}
            awaited: dict[str, float] = {}
            for lane, tasks in enumerate(done):
                seen = max(known[each][lane] for each in own)
                reach = len(tasks)
                while lane not in own and reach > seen and not self._holds_up(tasks[reach - 1], job):
                    reach -= 1
                if reach > (0 if lane in own else seen):
                    awaited[tasks[reach - 1]] = max(awaited.get(tasks[reach - 1], 0.0), own.get(lane, 0.0))
                for each in own:
                    known[each][lane] = max(reach, seen)
            for task in job:
                for lane in self.lanes[task]:
                    done[lane].append(task)
            waits.append((job, awaited))
        return waits

    def ends(self, duration: Callable[[str], Moments]) -> dict[str, Moments]:
        """When each task ends, if every job starts as soon as it may."""
        ends: dict[str, Moments] = {}
        for job, awaited in self.waits:
            start = latest((ends[task].plus(Moments(lag)) for task, lag in awaited.items()), self.safety)
            ends |= {task: start.plus(duration(task)) for task in job}
        return ends

    def last_of(self, ends: dict[str, Moments]) -> Moments:
        last_tasks, lags = {lane: task for task in ends for lane in self.lanes[task]}, dict[str, float]()
        for lane, task in last_tasks.items():
            lags[task] = max(lags.get(task, 0.0), self.way_back(lane))
        return latest((ends[task].plus(Moments(lag)) for task, lag in lags.items()), self.safety)

    def time_for(self, model: str) -> float:
        """How long one unit of this model takes, if every job starts as soon as it may."""
        tasks = self.floor.tasks
        ends = self.ends(lambda task: Moments(max(duration(tasks[task], model, each) for each in self.team(task))))
        return self.last_of(ends).mean

    def retimed(self) -> StationPlan:
        """The same people and order, with the starts that the tasks' present times give."""
        ends = self.ends(lambda task: Moments(self.length[task]))
        starts = {
            task: round(max((ends[t].mean + lag for t, lag in awaited.items()), default=0.0), 9)
            for job, awaited in self.waits
            for task in job
        }
        places = [
            place.replacing(tasks=[step.replacing(start=starts[step.id]) for step in place.tasks])
            for place in self.station.workplaces
        ]
        return self.station.replacing(workplaces=places)

    def _holds_up(self, earlier: str, job: list[str]) -> bool:
        tasks, conflicts = self.floor.tasks, self.floor.position_conflicts
        return any(earlier in tasks[t].after or tasks[t].clashes_with(tasks[earlier], conflicts) for t in job)

    def _jobs(self) -> list[list[str]]:
        leader = {t: self.floor.leaders.get(t, t) for t in self.start}
        jobs: dict[str, list[str]] = {}
        for task in sorted(self.start, key=lambda task: (self.start[task], self.length[task] > 0)):
            jobs.setdefault(leader[task], []).append(task)
        before = {
            name: {leader[other] for task in job for other in self.floor.tasks[task].after if other in leader}
            for name, job in jobs.items()
        }
        return [jobs[name] for name in working_order(before)]


def longest_load(floor: Floor, plan: Assignment) -> float:
    if floor.line.is_scheduled:
        return max(Schedule(floor, station).cycle for station in plan.stations)
    return max(cycle_of(efforts(floor, place)) for _, place in plan.workplaces())


def retimed(floor: Floor, plan: Assignment) -> Assignment:
    """For a plan that has the line's tasks, and no others."""
    return plan.assignment.replacing(stations=[Schedule(floor, station).retimed() for station in plan.stations])
