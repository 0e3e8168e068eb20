"""The plan that a column of current stations stands for."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

from retakt.formats.task_lists.task_list import Entry
from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.graph import working_order
from retakt.model.line import Line
from retakt.rules.floor import Floor
from retakt.rules.schedule import retimed
from retakt.rules.validity import faults


def flow_order(stations: Sequence[str]) -> list[str]:
    """By their numbers if they differ in nothing else, and otherwise as they first come."""
    names = list(dict.fromkeys(stations))
    if len({re.sub(r"\d+", "0", name).casefold() for name in names}) > 1:
        return names
    return sorted(names, key=lambda name: [int(digits[:30]) for digits in re.findall(r"\d+", name)])


def current_plan(line: Line, entries: Sequence[Entry], notes: list[str]) -> Assignment | None:
    """It may break a rule, or lack a task. None if the file does not say where tasks are."""
    if not (station_of := _stations(entries, notes)):
        return None
    worker_of = {entry.task["id"]: entry.worker for entry in entries}
    replicas = {entry.task["id"]: entry.replicas if line.replicate_above else 1 for entry in entries}
    floor, order = Floor(line), working_order({task.id: task.after for task in line.tasks})
    listed = [station.id for station in line.stations or () if station.id in station_of.values()]
    plans = []
    for stations in [listed] if listed else (flow_order([*station_of.values()]), dict.fromkeys(station_of.values())):
        tasks_at: dict[str, list[str]] = {station: [] for station in stations}
        for task in filter(station_of.__contains__, order):
            tasks_at[station_of[task]].append(task)
        places = {station: _workplaces(floor, tasks, worker_of) for station, tasks in tasks_at.items()}
        plan = _staffed(floor, _joined(places) if line.max_stations_per_worker > 1 else places, replicas)
        plans.append(retimed(floor, plan) if line.is_scheduled else plan)
    return min(plans, key=lambda plan: len(faults(floor, plan)))


def most_covered(entries: Sequence[Entry]) -> int:
    """The most stations in a row that one worker has today."""
    workers = {entry.station: entry.worker for entry in entries if entry.station and entry.worker}
    in_flow = map(workers.__getitem__, flow_order(list(workers)))
    return max((len(list(run)) for _, run in groupby(in_flow)), default=1)


def _stations(entries: Sequence[Entry], notes: list[str]) -> dict[str, str]:
    names = [entry.station for entry in entries]
    if not any(names) and any(entry.worker for entry in entries):
        notes.append("There is no column of stations, so each worker was taken as one.")
        names = [entry.worker for entry in entries]
    named = list(filter(None, names))
    if names[0] and len(set(named)) == len(named) < len(names):
        notes.append("Each station is named once, so a task with none was taken to be at the one above it.")
        for row in range(1, len(names)):
            names[row] = names[row] or names[row - 1]
    return {entry.task["id"]: name for entry, name in zip(entries, names, strict=True) if name}


def _joined(places: dict[str, list[Workplace]]) -> dict[str, list[Workplace]]:
    """A worker who has several stations in a row is at the first, and covers the others."""
    joined: dict[str, list[Workplace]] = {}
    for _, run in groupby(places, key=lambda station: places[station][0].workers or station):
        first, *others = run
        steps = [Step(id=step.id, station=station) for station in others for step in places[station][0].tasks]
        joined[first] = [places[first][0].replacing(tasks=[*places[first][0].tasks, *steps])]
    return joined


def _workplaces(floor: Floor, tasks: list[str], worker_of: Mapping[str, str]) -> list[Workplace]:
    """On a scheduled line the starts only give the order, and a task with no side or worker goes to the idlest."""
    if not floor.line.is_scheduled:
        named = list(dict.fromkeys(filter(None, (worker_of.get(task) for task in tasks))))
        return [Workplace(workers=named, tasks=[Step(id=task) for task in tasks])]
    is_sided = floor.line.layout == "sided"
    named = list(dict.fromkeys(filter(None, map(worker_of.get, tasks))))
    count = max(len(named), *(floor.tasks[task].workers for task in tasks))
    lanes: dict[str, list[Step]] = {side: [] for side in (floor.line.sides if is_sided else map(str, range(count)))}
    lane_of = {worker_of[t]: side for t in tasks if (side := floor.tasks[t].side) and worker_of.get(t)}
    lane_of |= dict(
        zip((w for w in named if w not in lane_of), [k for k in lanes if k not in lane_of.values()], strict=False)
    )
    for turn, task in enumerate(map(floor.tasks.__getitem__, tasks)):
        own = task.side or lane_of.get(worker_of.get(task.id, ""))
        for lane in sorted(lanes, key=lambda lane: (lane != own, len(lanes[lane])))[: task.workers]:
            lanes[lane].append(Step(id=task.id, start=turn))
    return [
        Workplace(side=lane if is_sided else None, workers=[w for w in lane_of if lane_of[w] == lane], tasks=steps)
        for lane, steps in lanes.items()
        if steps
    ]


def _staffed(floor: Floor, places: dict[str, list[Workplace]], replicas: Mapping[str, int]) -> Assignment:
    """Workplaces with nobody named get people from the roster who can do their tasks, or else new names."""
    every = [p for each in places.values() for p in each for _ in range(max(replicas[step.id] for step in p.tasks))]
    taken = {worker for place in every for worker in place.workers}
    names = [worker.id for worker in floor.line.workers or ()] or [f"W{n + 1}" for n in range(len(every) + len(taken))]
    post_of: dict[str, int] = {}

    def can_do(name: str, place: Workplace) -> bool:
        worker, tasks = floor.roster.get(name), [floor.tasks[step.id] for step in place.tasks]
        return not worker or all(map(worker.can_do, tasks))

    def staff(index: int, asked: set[str]) -> bool:
        """By an augmenting path."""
        for name in sorted((n for n in names if n not in taken), key=post_of.__contains__):
            if name not in asked and can_do(name, every[index]):
                asked.add(name)
                if name not in post_of or staff(post_of[name], asked):
                    post_of[name] = index
                    return True
        return False

    for index in (index for index, place in enumerate(every) if not place.workers):
        staff(index, set())
    chosen: dict[int, list[str]] = {}
    for name, index in post_of.items():
        chosen.setdefault(id(every[index]), []).append(name)
    return Assignment(
        stations=[
            StationPlan(id=station, workplaces=[p.replacing(workers=chosen.get(id(p), p.workers)) for p in each])
            for station, each in places.items()
        ]
    )
