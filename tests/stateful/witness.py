"""Looking for a plan with no help from the search, to disprove "impossible" and "these moves were forced"."""

import random
from itertools import groupby, islice, permutations

from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.graph import working_order
from retakt.rules.schedule import retimed
from retakt.rules.validity import faults

_TRIES = 60
_OF_TIMING = ("precedence", "overlap", "changeover", "equipment", "position")


def valid_plans(floor):
    """Yield the valid ones among some random plans, which have one worker at each station."""
    rng = random.Random(0)
    stations = floor.usable if floor.usable is not None else [f"X{number}" for number in range(4)]
    order = working_order({task.id: task.after for task in floor.line.tasks})
    for _ in range(_TRIES if stations else 0):
        at = {}
        for task in map(floor.tasks.get, order):
            later = stations[max((stations.index(at[other]) for other in task.after), default=0) :]
            allowed = [station for station in later if station in (task.stations or later)]
            at[task.id] = rng.choice(allowed[:2] or later)
        yield from islice(staffings(floor, _in_runs(floor, stations, at, rng)), 1)


def _in_runs(floor, stations, at, rng):
    """Each worker takes as many stations in a row as a random reach allows."""
    reach = rng.randint(1, floor.line.max_stations_per_worker)
    offset = rng.randrange(reach)
    by_station = sorted(at, key=lambda task: stations.index(at[task]))
    runs = groupby(by_station, lambda task: (stations.index(at[task]) + offset) // reach)
    return Assignment(stations=[_station(floor, list(tasks), at) for _, tasks in runs])


def staffings(floor, plan):
    """Yield the valid plans that have every task where `plan` has it."""
    places = [place for _, place in plan.workplaces() if place.tasks]
    if plan.task_stations().keys() != floor.tasks.keys():
        return
    seats = [place for place in places for _ in place.workers]
    people = [each.id for each in floor.present] if floor.present is not None else [f"X{n}" for n in range(len(seats))]
    able = (each for each in permutations(people, len(seats)) if all(map(can_take, [floor] * len(seats), each, seats)))
    for names in map(iter, islice(able, 6)):
        stations = [
            station.replacing(
                workplaces=[
                    p.replacing(workers=[next(names) for _ in p.workers]) for p in station.workplaces if p.tasks
                ]
            )
            for station in plan.stations
            if station.tasks
        ]
        staffed = Assignment(stations=stations)
        if floor.line.is_scheduled and all(fault.rule in _OF_TIMING for fault in faults(floor, staffed)):
            staffed = retimed(floor, staffed)
        if not faults(floor, staffed):
            yield staffed


def can_take(floor, name, place):
    worker = floor.roster.get(name)
    tasks = [floor.tasks[step.id] for step in place.tasks]
    return not worker or all(_has_the_skills(worker, task) and task.id not in worker.cannot for task in tasks)


def _has_the_skills(worker, task):
    has, needs = dict.fromkeys(worker.skills, 99) | worker.levels, dict.fromkeys(task.skills, 1) | task.levels
    return all(has.get(skill, 0) >= level for skill, level in needs.items())


def _station(floor, tasks, at):
    home, line = at[tasks[0]], floor.line
    steps = [
        Step(
            id=task,
            station=None if at[task] == home else at[task],
            leg="front" if line.layout == "u" else None,
            start=100 * turn if line.is_scheduled else None,
        )
        for turn, task in enumerate(tasks)
    ]
    side = next((floor.tasks[task].side for task in tasks if floor.tasks[task].side), line.sides[0])
    place = Workplace(workers=["anyone"], tasks=steps, side=side if line.layout == "sided" else None)
    return StationPlan(id=home, workplaces=[place])
