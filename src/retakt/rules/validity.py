"""The hard rules. Every plan passes `faults` before it leaves."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from retakt.model.assignment import Assignment
from retakt.model.faults import Fault
from retakt.rules import layout_rules
from retakt.rules.capacities import within_capacities
from retakt.rules.floor import Floor
from retakt.text import counted, listed, named, skills_in_words


def faults(floor: Floor, plan: Assignment) -> list[Fault]:
    """The hard rules that `plan` breaks. Missing the takt is not one of them."""
    if in_shape := [fault for rule in _SHAPE for fault in rule(floor, plan)]:
        return in_shape  # The other rules mean nothing until each task has one known place.
    return [fault for rule in _RULES for fault in rule(floor, plan)]


def _each_task(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    placed = plan.task_stations()
    for problem, tasks in {
        "no station has {}": [task for task in floor.tasks if task not in placed],
        "the line does not have {}": [task for task in placed if task not in floor.tasks],
    }.items():
        if tasks:
            yield Fault(rule="tasks", message=problem.format(named("task", tasks)), tasks=tasks)


def _stations_in_flow_order(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    counts = Counter(station.id for station in plan.stations)
    if twice := [station for station, count in counts.items() if count > 1]:
        message = f"the plan lists {named('station', twice)} more than once"
        yield Fault(rule="stations", message=message, stations=twice)
    if floor.line.stations is None:
        return
    known = [station.id for station in floor.line.stations if station.id in counts]
    if strange := sorted(counts.keys() - known):
        message = f"the line does not have {named('station', strange)}"
        yield Fault(rule="stations", message=message, stations=strange)
    elif known != list(counts):
        yield Fault(rule="stations", message=f"the stations are not in flow order, which is {listed(known)}")


def _workers_are_present(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    counts = Counter(worker for station in plan.stations for worker in station.workers)
    for worker, count in counts.items():
        if count > 1:
            yield Fault(rule="workers", message=f"{worker} is in {count} places", workers=[worker])
        if worker in floor.absent:
            yield Fault(rule="workers", message=f"{worker} is absent", workers=[worker])
        elif floor.line.workers is not None and worker not in floor.roster:
            yield Fault(rule="workers", message=f"{worker} is not on the roster", workers=[worker])


def _stations_are_up_and_staffed(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    for station, place in plan.workplaces():
        if place.tasks and station in floor.down:
            yield Fault(rule="down", message=f"station {station} is down", stations=[station])
        if place.tasks and not place.workers:
            yield Fault(rule="workers", message=f"station {station} has work and no worker", stations=[station])
        most = floor.most_replicas(floor.tasks[step.id] for step in place.tasks)
        if len(place.workers) > most:
            message = f"station {station} has {len(place.workers)} replicas, and its tasks allow {most}"
            yield Fault(rule="replicas", message=message, stations=[station], workers=place.workers)


def _workers_are_able(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    for _, place in plan.workplaces():
        for worker in filter(None, map(floor.roster.get, place.workers)):
            cannot = set(worker.cannot)
            for task in (floor.tasks[step.id] for step in place.tasks):
                if task.id in cannot:
                    message = f"{worker.id} cannot do task {task.id}"
                    yield Fault(rule="cannot", message=message, tasks=[task.id], workers=[worker.id])
                lacking = worker.lacks(task.needs) if task.skills or task.levels else []
                if lacking:
                    message = f"task {task.id} needs the {skills_in_words(lacking)}, which {worker.id} lacks"
                    if all(need.skill in worker.lapsed for need in lacking):
                        message += ", as the certificate has ended"
                    yield Fault(rule="skills", message=message, tasks=[task.id], workers=[worker.id])


def _pins(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    for task, station in plan.task_stations().items():
        allowed = floor.tasks[task].stations
        if allowed and station not in allowed:
            message = f"task {task} is at {station}, and may only be at {listed(allowed, 'or')}"
            yield Fault(rule="pin", message=message, tasks=[task], stations=[station])


def _groups(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    at = plan.task_stations()
    for group in floor.line.together:
        if len(stations := sorted({at[task] for task in group})) > 1:
            message = f"{named('task', group)} must share a station, and are at {listed(stations)}"
            yield Fault(rule="together", message=message, tasks=group, stations=stations)
    for group in floor.line.apart:
        for station, count in Counter(at[task] for task in group).items():
            if count > 1:
                tasks = [task for task in group if at[task] == station]
                message = f"{named('task', tasks)} must be apart, and share station {station}"
                yield Fault(rule="apart", message=message, tasks=tasks, stations=[station])


def _equipment(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    """A worker who covers several stations takes a movable tool along."""
    at, home = plan.task_stations(), {task: station.id for station in plan.stations for task in station.tasks}
    borrowers = defaultdict(list)
    for task in floor.line.tasks:
        for tool in task.equipment:
            if at[task.id] not in floor.fixed_at.get(tool, ()):
                borrowers[tool].append(task.id)
    for tool, tasks in borrowers.items():
        stations, copies = sorted({home[task] for task in tasks}), floor.movable_copies(tool)
        if len(stations) > copies:
            message = (
                f'the tool "{tool}" is needed at {listed(stations)} for {named("task", tasks)}, '
                f"and the line has {counted(copies, 'movable one')}"
            )
            yield Fault(rule="equipment", message=message, tasks=tasks, stations=stations)


_SHAPE = (_each_task, layout_rules.teams, _stations_in_flow_order, layout_rules.workplaces_fit_the_layout)
_RULES = (
    _workers_are_present,
    _stations_are_up_and_staffed,
    _workers_are_able,
    layout_rules.precedence,
    layout_rules.legs_and_sides,
    layout_rules.benches,
    layout_rules.covering,
    layout_rules.schedules,
    _pins,
    _groups,
    _equipment,
    within_capacities,
)
