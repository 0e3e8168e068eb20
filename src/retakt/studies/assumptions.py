"""The assumed precedences whose removal would save most."""

from collections.abc import Callable
from typing import Any

from retakt.model.assignment import Assignment
from retakt.model.assumptions import Assumptions, Saving
from retakt.model.errors import InvalidInput
from retakt.model.line import Line
from retakt.model.parts import Worker, skills_of
from retakt.planning.plain import plain
from retakt.planning.planner import Planner
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.budget import Clock
from retakt.solver.request import SearchRequest

_MOST_LISTED = 8
#: Seconds for one search.
_SHORTEST, _LONGEST = 0.05, 0.5
#: A takt of this share of the real one is out of reach, so that the aim is the shortest cycle.
_OUT_OF_REACH = 1e-3


def without_precedence(line: Line, earlier: str, later: str) -> list[dict[str, Any]]:
    """The updates of tasks that free this pair, and no other."""
    tasks = {task.id: task for task in line.tasks}
    if later not in tasks or earlier not in tasks[later].after:
        raise InvalidInput.at("after", f"task {later} does not directly follow task {earlier}")
    after = {later: [*(other for other in tasks[later].after if other != earlier), *tasks[earlier].after]}
    after |= {task.id: [*task.after, earlier] for task in line.tasks if later in task.after}
    return [{"id": task, "after": list(dict.fromkeys(others))} for task, others in after.items()]


def costly_assumptions(floor: Floor, seconds: float, threads: int, clock: Clock) -> Assumptions:
    """Balance the line from nothing with each dropped in turn. Raises `InvalidInput` if it has no plan."""
    deadline, line = clock() + seconds, floor.line
    pairs = [(other, task.id) for task in line.tasks for other in task.after if other not in task.confirmed]
    limit = min(_LONGEST, max(_SHORTEST, seconds / (2 * len(pairs) + 1)))

    def balance(each: Floor, limit: float) -> Assignment | None:
        return Planner(clock, threads).best(SearchRequest(plain(each, time_limit=limit))).assignment

    if (leanest := balance(floor, _LONGEST)) is None:
        raise InvalidInput.at("", "the line has no plan to compare with")
    crew = _Aim(floor, leanest, lambda _, plan: len(plan.worker_stations()))
    racing = _for_the_shortest_cycle(floor, leanest)
    pace = _Aim(racing, balance(racing, _LONGEST) or leanest, cycle_time)
    at = pace.plan.task_stations()
    pairs.sort(key=lambda pair: at[pair[0]] == at[pair[1]])
    tried = 0
    while tried < len(pairs) and clock() < deadline:
        for aim in (pace, crew) if line.takt and floor.meets_takt(cycle_time(floor, leanest)) else (pace,):
            freed = _freed(aim.floor, *pairs[tried])
            if (plan := balance(freed, limit)) and (aim is pace or floor.meets_takt(cycle_time(freed, plan))):
                aim.record(pairs[tried], plan)
        tried += 1
    savings = [
        Saving(task=b, after=a, workers=int(crew.saved((a, b))), cycle_time=pace.saved((a, b))) for a, b in pairs
    ]
    savings = sorted((s for s in savings if s.workers or s.cycle_time), key=lambda s: (-s.workers, -s.cycle_time))
    figures = {"assumed": len(pairs), "tried": tried, "workers": int(crew.best), "cycle_time": pace.best}
    return Assumptions(line=line.id, savings=savings[:_MOST_LISTED], **figures)


class _Aim:
    """A figure to lower. A better plan that obeys every precedence is luck, and only raises the bar."""

    def __init__(self, floor: Floor, plan: Assignment, figure: Callable[[Floor, Assignment], float]) -> None:
        self.floor, self.plan, self._figure = floor, plan, figure
        self.best = figure(floor, plan)
        self._without: dict[tuple[str, str], float] = {}

    def record(self, pair: tuple[str, str], plan: Assignment) -> None:
        if (figure := self._figure(_freed(self.floor, *pair), plan)) < self.best and not faults(self.floor, plan):
            self.best = figure
        self._without[pair] = figure

    def saved(self, pair: tuple[str, str]) -> float:
        saving = self.best - self._without.get(pair, self.best)
        return saving if saving > TOLERANCE else 0


def _freed(floor: Floor, earlier: str, later: str) -> Floor:
    after = {update["id"]: update["after"] for update in without_precedence(floor.line, earlier, later)}
    tasks = [task.replacing(after=after[task.id]) if task.id in after else task for task in floor.line.tasks]
    return floor.with_line(floor.line.replacing(tasks=tasks))


def _for_the_shortest_cycle(floor: Floor, plan: Assignment) -> Floor:
    """With the plan's people."""
    line, skills = floor.line, skills_of(floor.line.tasks)
    line = line.replacing(
        workers=[floor.roster.get(name) or Worker(id=name, skills=skills) for name in plan.worker_stations()],
        replicate_above=line.takt if line.replicate_above == "takt" else line.replicate_above,
        demand=line.demand and line.demand.replacing(horizon=line.demand.horizon * _OUT_OF_REACH),
        cycle_time=None,
    )
    return Floor(line, down=floor.down)
