"""What a line would have to concede for a plan to be valid: training, a wider pin, another tool, more people."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from retakt.model.assignment import Assignment
from retakt.model.parts import Need, needs_of
from retakt.rules.capacities import overuses
from retakt.rules.floor import Floor

ConcessionKind = Literal[
    "training", "pin", "tool", "together", "apart", "room", "station", "hire", "restriction", "limit"
]

#: How much each asks of a plant. It orders the remedies, and is what a search for them minimises.
EFFORT: dict[ConcessionKind, int] = {
    "training": 2,
    "pin": 3,
    "tool": 3,
    "together": 4,
    "apart": 4,
    "room": 4,
    "station": 5,
    "hire": 7,
    "restriction": 20,
    "limit": 20,
}


class Concession(NamedTuple):
    kind: ConcessionKind
    subject: str
    """The worker, task, tool or station that changes. For a group, its first task."""
    details: tuple[str, ...] = ()
    """The skills to learn or to bring, the stations to allow or to equip, or the tasks concerned."""
    amount: float = 0
    """For more room at a station, or a higher limit for a worker: the new limit of the capacity in `details`."""
    needs: tuple[Need, ...] = ()
    """The skills in `details`, with their levels."""

    @property
    def effort(self) -> int:
        each = self.kind in ("training", "tool", "restriction")
        return EFFORT[self.kind] * (len(self.details) if each else 1) + len(self.details) * (self.kind == "hire")


def concessions(floor: Floor, plan: Assignment) -> list[Concession]:
    """For a plan that has every task, in an order that obeys precedence."""
    return [each for find in (_people, _pins, _tools, _groups, _stations, _limits) for each in find(floor, plan)]


def _people(floor: Floor, plan: Assignment) -> Iterator[Concession]:
    for _, place in plan.workplaces() if floor.line.workers is not None else ():
        tasks = [floor.tasks[step.id] for step in place.tasks]
        needs = needs_of(tasks)
        for name in place.workers:
            if (worker := floor.roster.get(name)) is None:
                yield _of_skills("hire", name, needs)
                continue
            if lacking := worker.lacks(needs):
                yield _of_skills("training", name, lacking)
            if barred := tuple(task.id for task in tasks if task.id in worker.cannot):
                yield Concession("restriction", name, barred)


def _of_skills(kind: ConcessionKind, worker: str, needs: list[Need]) -> Concession:
    return Concession(kind, worker, tuple(need.skill for need in needs), needs=tuple(needs))


def _pins(floor: Floor, plan: Assignment) -> Iterator[Concession]:
    for task, station in plan.task_stations().items():
        if station not in (floor.tasks[task].stations or [station]):
            yield Concession("pin", task, (station,))


def _tools(floor: Floor, plan: Assignment) -> Iterator[Concession]:
    borrowed_at: dict[str, dict[str, None]] = defaultdict(dict)
    homes = {task: station.id for station in plan.stations for task in station.tasks}
    for task, station in plan.task_stations().items():
        for tool in floor.tasks[task].equipment:
            if station not in floor.fixed_at.get(tool, ()):
                borrowed_at[tool][homes[task]] = None  # A worker who covers several stations takes the tool along.
    for tool, stations in borrowed_at.items():
        if len(stations) > floor.movable_copies(tool):
            yield Concession("tool", tool, tuple(stations)[int(floor.movable_copies(tool)) :])


def _groups(floor: Floor, plan: Assignment) -> Iterator[Concession]:
    at = plan.task_stations()
    for group in floor.line.together:
        if len({at[task] for task in group}) > 1:
            yield Concession("together", group[0], tuple(group))
    for group in floor.line.apart:
        if len({at[task] for task in group}) < len(group):
            yield Concession("apart", group[0], tuple(group))


def _stations(floor: Floor, plan: Assignment) -> Iterator[Concession]:
    listed = {station.id for station in floor.line.stations or ()}
    yield from (Concession("station", station.id) for station in plan.stations if listed and station.id not in listed)


def _limits(floor: Floor, plan: Assignment) -> Iterator[Concession]:
    for use, _ in overuses(floor, plan):
        yield Concession("limit" if use.worker else "room", use.worker or use.station, (use.capacity,), use.used)
