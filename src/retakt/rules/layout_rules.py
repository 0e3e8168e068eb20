"""The hard rules that depend on the layout: workplaces, legs, benches, sides and start times."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from retakt.model.assignment import Assignment, StationPlan
from retakt.model.faults import Fault
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.schedule import Schedule
from retakt.text import amount, counted, listed, named


def workplaces_fit_the_layout(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    for station in plan.stations:
        for problem in _misshapen(floor, station):
            yield Fault(rule="layout", message=f"station {station.id} {problem}", stations=[station.id])


def _misshapen(floor: Floor, station: StationPlan) -> Iterator[str]:
    line, places = floor.line, station.workplaces
    sides, steps = [place.side for place in places], [step for place in places for step in place.tasks]
    if len(places) > line.workplaces_per_station:
        yield f"has {len(places)} workplaces, and the line allows {line.workplaces_per_station}"
    if line.layout == "sided" and len(set(sides).intersection(line.sides)) < len(sides):
        yield f"needs a different side for each workplace, out of {listed(line.sides)}"
    if line.layout != "sided" and any(sides):
        yield "states a side, which only a sided line has"
    if line.layout != "u" and any(step.leg for step in steps):
        yield "states a leg, which only a U-line has"
    if any((step.start is None) == line.is_scheduled for step in steps):
        yield "needs a start for each task" if line.is_scheduled else "states a start, which this layout does not have"
    if line.is_scheduled and len({(step.id, step.start) for step in steps}) > len({step.id for step in steps}):
        yield "gives a shared task different starts"


def flow_positions(plan: Assignment) -> dict[str, int]:
    """Each task's step in the flow: up the front legs, and then down the back legs."""
    last = 2 * len(plan.stations)
    return {
        step.id: last - index if step.leg == "back" else index
        for index, station in enumerate(plan.stations)
        for place in station.workplaces
        for step in place.tasks
    }


def precedence(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    """Within a station of a scheduled line, `schedules` checks the order."""
    in_order = not floor.line.is_scheduled
    turn = {task: (position, rank * in_order) for rank, (task, position) in enumerate(flow_positions(plan).items())}
    for task in floor.line.tasks:
        for earlier in task.after:
            if turn[earlier] > turn[task.id]:
                message = f"task {task.id} is done before task {earlier}, which it must follow"
                yield Fault(rule="precedence", message=message, tasks=[earlier, task.id])


def legs_and_sides(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    for station, place in plan.workplaces() if floor.line.layout in ("u", "sided") else ():
        for step in place.tasks:
            leg, side = floor.leg_of(floor.tasks[step.id]), floor.tasks[step.id].side
            if leg and leg != (step.leg or "front"):
                message = f"task {step.id} must be on the {leg} leg"
                yield Fault(rule="leg", message=message, tasks=[step.id], stations=[station])
            if side and side != place.side:
                message = f"task {step.id} must be on side {side}, and is on side {place.side}"
                yield Fault(rule="side", message=message, tasks=[step.id], stations=[station])


def benches(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    positions = flow_positions(plan) if floor.benches else {}
    for bench, tasks in floor.benches.items():
        if len({positions[task] for task in tasks}) > 1:
            yield Fault(rule="bench", message=f"the tasks of bench {bench} are split between workers", tasks=tasks)
    for (bench, tasks), (following, others) in pairwise(floor.benches.items()):
        if positions[tasks[0]] > positions[others[0]]:
            message = f"work reaches bench {following} before bench {bench}"
            yield Fault(rule="bench", message=message, tasks=[*tasks, *others])


def covering(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    """A worker's stations are neighbours, with nobody else's between them, and work flows through them in order."""
    if not any(step.station for _, place in plan.workplaces() for step in place.tasks):
        return
    rank, most = {name: index for index, name in enumerate(floor.usable or ())}, floor.line.max_stations_per_worker
    reached = -1
    for station in (each for each in plan.stations if each.tasks):
        them = named("station", station.covered)
        if not all(name in rank for name in station.covered):
            yield Fault(rule="stations", message=f"one worker covers {them}, and not all of those can be used")
            return
        first, last = min(map(rank.__getitem__, station.covered)), max(map(rank.__getitem__, station.covered))
        if last - first >= most:
            message = f"one worker covers {them}, and the line allows {counted(most, 'station')} in a row"
            yield Fault(rule="layout", message=message, stations=station.covered)
        if first <= reached:
            message = f"the worker at {them} would have to pass the worker before"
            yield Fault(rule="layout", message=message, stations=station.covered)
        reached = last
    at = plan.task_stations()
    for station in plan.stations:
        here = set(station.tasks)
        for task in station.tasks:
            for earlier in (t for t in floor.tasks[task].after if t in here and rank[at[t]] > rank[at[task]]):
                message = f"task {task} is at an earlier station than task {earlier}, which it must follow"
                yield Fault(rule="precedence", message=message, tasks=[earlier, task])


def schedules(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    if not floor.line.is_scheduled:
        return
    begins: dict[str, tuple[str, float]] = {}
    for station in plan.stations:
        schedule = Schedule(floor, station)
        begins |= {task: (station.id, start) for task, start in schedule.start.items()}
        for rule, message, tasks in (*_too_early(schedule), *_overlaps(schedule), *_no_time_to_change(schedule)):
            yield Fault(rule=rule, message=message, tasks=tasks, stations=[station.id])
    for group in floor.line.simultaneous:
        if len({begins[task] for task in group}) > 1:
            message = f"{named('task', group)} must start together at one station"
            yield Fault(rule="simultaneous", message=message, tasks=group)


def _too_early(schedule: Schedule) -> Iterator[tuple[str, str, list[str]]]:
    for task, start in schedule.start.items():
        for earlier in schedule.floor.tasks[task].after:
            if earlier in schedule.start and schedule.end(earlier) > start + TOLERANCE:
                yield "precedence", f"task {task} starts before task {earlier} ends", [earlier, task]


def _no_time_to_change(schedule: Schedule) -> Iterator[tuple[str, str, list[str]]]:
    for changeovers in schedule.changeovers:
        for task, following in pairwise(changeovers):
            needed = changeovers[task].total
            if -TOLERANCE <= schedule.start[following] - schedule.end(task) < needed - TOLERANCE:
                time = f"{amount(needed)} {schedule.floor.line.time_unit}"
                message = f"task {following} starts too soon after task {task}: the changeover takes {time}"
                yield "changeover", message, [task, following]


def _overlaps(schedule: Schedule) -> Iterator[tuple[str, str, list[str]]]:
    tasks = schedule.floor.tasks
    under_way: list[str] = []
    for task in sorted((t for t in schedule.start if schedule.length[t] > TOLERANCE), key=schedule.start.__getitem__):
        under_way = [other for other in under_way[-99:] if schedule.end(other) > schedule.start[task] + TOLERANCE]
        for other in under_way:
            both = f"tasks {other} and {task} overlap"
            if set(schedule.lanes[task]).intersection(schedule.lanes[other]):
                yield "overlap", f"{both}, and have a worker in common", [other, task]
            elif tools := [tool for tool in tasks[task].equipment if tool in tasks[other].equipment]:
                yield "equipment", f'{both}, and both need the tool "{tools[0]}"', [other, task]
            elif tasks[task].clashes_with(tasks[other], schedule.floor.position_conflicts):
                where = named("position", dict.fromkeys(tasks[t].position or "" for t in (other, task)))
                yield "position", f"{both} at {where}, where only one can be done at a time", [other, task]
        under_way.append(task)


def teams(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    """Each task is listed once at each of its workplaces, all in one station."""
    spots = defaultdict(list)
    for station in plan.stations:
        for lane, place in enumerate(station.workplaces):
            for step in place.tasks:
                spots[step.id].append((station.id, lane))
    for task in floor.line.tasks:
        found = spots.get(task.id, ())
        if len(found) > 1 and (task.workers == 1 or len(set(found)) < len(found) or len(dict(found)) > 1):
            yield Fault(rule="tasks", message=f"the plan lists task {task.id} more than once", tasks=[task.id])
        elif found and len(found) != task.workers:
            message = f"task {task.id} needs {counted(task.workers, 'worker')}, and has {len(found)}"
            yield Fault(rule="team", message=message, tasks=[task.id], stations=[found[0][0]])
