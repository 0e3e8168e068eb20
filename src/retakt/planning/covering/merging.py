"""A line with each run of stations merged into one, and the way back to its real stations."""

from collections.abc import Sequence
from dataclasses import replace

from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.graph import successors
from retakt.model.parts import Station, Task
from retakt.rules.floor import Floor
from retakt.rules.obstacles import inseparable, stations_for
from retakt.solver.request import SearchRequest

#: The first station of each run, as an index among the usable stations. It starts with 0.
Cuts = tuple[int, ...]


class Reach:
    """The stations at which each block of tasks can be, under pins, fixed tools and precedence."""

    def __init__(self, floor: Floor) -> None:
        self.floor, self.stations = floor, floor.usable or []
        self.rank = {name: index for index, name in enumerate(self.stations)}
        self.blocks = inseparable(floor)
        self.block_of = {task.id: index for index, block in enumerate(self.blocks) for task in block}
        self.before = {
            index: {self.block_of[other] for task in block for other in task.after} - {index}
            for index, block in enumerate(self.blocks)
        }
        self.after = successors(self.before)
        held = (stations_for(floor, block) or self.stations for block in self.blocks)
        self.allowed = self.narrowed({index: [self.rank[name] for name in names] for index, names in enumerate(held)})

    @property
    def has_room(self) -> bool:
        """Whether every block has some station."""
        return all(self.allowed.values())

    def narrowed(self, options: dict[int, list[int]]) -> dict[int, list[int]]:
        """For some blocks, in order: the options that precedence among them leaves. A list may end up empty."""
        options = dict(options)
        for block in options:
            first = max((options[other][0] for other in self.before[block] if options.get(other)), default=0)
            options[block] = [station for station in options[block] if station >= first]
        for block in reversed(options):
            lasts = [options[other][-1] for other in self.after[block] if options.get(other)]
            options[block] = [station for station in options[block] if not lasts or station <= min(lasts)]
        return options

    def cuts_in(self, plan: Assignment | None) -> Cuts:
        """The runs that a plan's workers cover. Any other station is a run of its own."""
        joined: set[int] = set()
        for station in plan.stations if plan else ():
            if ranks := [self.rank[name] for name in station.covered if name in self.rank]:
                most = self.floor.line.max_stations_per_worker
                joined.update(range(min(ranks) + 1, min(max(ranks) + 1, min(ranks) + most)))
        return tuple(index for index in range(len(self.stations)) if index not in joined)


class Merged:
    """Each run is named after its first station."""

    def __init__(self, request: SearchRequest, reach: Reach, cuts: Cuts) -> None:
        self._reach, self._today = reach, request.current
        ends = [*cuts[1:], len(reach.stations)]
        self._runs = {reach.stations[start]: range(start, end) for start, end in zip(cuts, ends, strict=True)}
        self._run_of = {reach.stations[index]: name for name, run in self._runs.items() for index in run}
        floor = request.floor
        tools: dict[str, list[str]] = {name: [] for name in self._runs}
        for station in (each for each in floor.line.stations or () if each.id in self._run_of):
            tools[self._run_of[station.id]] += station.equipment
        line = floor.line.replacing(
            max_stations_per_worker=1,
            stations=[Station(id=name, equipment=list(dict.fromkeys(fitted))) for name, fitted in tools.items()],
            equipment=dict.fromkeys(floor.fixed_at, 0) | floor.line.equipment,
            tasks=list(map(self._held_to_runs, floor.line.tasks)),
        )
        current, known = (plan and self._merged(plan, floor) for plan in (request.current, request.known))
        self.request = replace(request, floor=Floor(line, floor.absent), current=current, known=known)

    def expanded(self, plan: Assignment) -> Assignment | None:
        """With each task at a real station. None if precedence and pins collide within a run."""
        today, posts = (self._today.task_stations(), self._today.worker_stations()) if self._today else ({}, {})
        stations = []
        for run, place in plan.workplaces():
            if (at := self._placed(run, [step.id for step in place.tasks], today)) is None:
                return None
            steps = place.tasks
            if not self._reach.floor.line.has_changeovers:
                steps = sorted(steps, key=lambda step: self._reach.rank[at[step.id]])
            own = posts.get(place.workers[0], "")
            home = own if self._run_of.get(own) == run else at[steps[0].id]
            steps = [Step(id=step.id, station=None if at[step.id] == home else at[step.id]) for step in steps]
            stations.append(StationPlan(id=home, workplaces=[place.replacing(tasks=steps)]))
        return Assignment(stations=stations)

    def _placed(self, run: str, tasks: Sequence[str], today: dict[str, str]) -> dict[str, str] | None:
        """A task stays where it is if it can. Any other goes as early as it can, so that it pushes no task on."""
        reach, blocks = self._reach, sorted({self._reach.block_of[task] for task in tasks})
        options = reach.narrowed({block: self._options(block, run) for block in blocks})
        chosen: dict[int, int] = {}
        for block in blocks:
            first = max((chosen[other] for other in reach.before[block] if other in chosen), default=0)
            if not (left := [station for station in options[block] if station >= first]):
                return None
            stay = reach.rank.get(today.get(reach.blocks[block][0].id, ""))
            chosen[block] = stay if stay is not None and stay in left else left[0]
        return {task: reach.stations[chosen[reach.block_of[task]]] for task in tasks}

    def _options(self, block: int, run: str) -> list[int]:
        """A tool that is fitted within the run is used where it is. A conceded pin allows the whole run."""
        reach = self._reach
        options = [station for station in reach.allowed[block] if station in self._runs[run]] or list(self._runs[run])
        for tool in (tool for task in reach.blocks[block] for tool in task.equipment):
            fitted = reach.floor.fixed_at.get(tool, ())
            options = [station for station in options if reach.stations[station] in fitted] or options
        return options

    def _held_to_runs(self, task: Task) -> Task:
        allowed = self._reach.allowed[self._reach.block_of[task.id]]
        runs = list(dict.fromkeys(self._run_of[self._reach.stations[index]] for index in allowed))
        return task.replacing(stations=runs if len(runs) < len(self._runs) else None)

    def _merged(self, plan: Assignment, floor: Floor) -> Assignment:
        """Of the workers in one run, the first who is present keeps it."""
        steps: dict[str, list[Step]] = {}
        workers: dict[str, list[str]] = {}
        for station, place in plan.workplaces():
            workers.setdefault(self._run_of.get(station, station), []).extend(place.workers)
            for step in place.tasks:
                at = step.station or station
                steps.setdefault(self._run_of.get(at, at), []).append(Step(id=step.id))
        order = {station.id: index for index, station in enumerate(floor.line.stations or ())}
        places = {
            name: Workplace(workers=sorted(workers.get(name, []), key=floor.absent.__contains__)[:1], tasks=tasks)
            for name, tasks in sorted(steps.items(), key=lambda each: order.get(each[0], len(order)))
        }
        return Assignment(stations=[StationPlan(id=name, workplaces=[place]) for name, place in places.items()])
