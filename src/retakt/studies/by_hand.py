"""A plan with one task moved by hand. It may break any rule: the validator then says which."""

from collections.abc import Iterator
from typing import NamedTuple

from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.consistency import refuse, unknown
from retakt.model.graph import working_order
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.rules.schedule import retimed
from retakt.rules.validity import faults


def moved(floor: Floor, plan: Assignment, task: str, station: str) -> Assignment:
    """For a valid plan. Of the legs or workplaces at the station, it takes the best. Raises `InvalidInput`."""
    staffed = {name: index for index, each in enumerate(plan.stations) if each.workers for name in each.covered}
    refuse(unknown("task", "task", [task], floor.tasks))
    refuse(unknown("station", "station", [station], staffed))
    rest, index = [_without(each, task) for each in plan.stations], staffed[station]
    options = []
    for target in _ways_in(floor, rest[index], task, None if station == rest[index].id else station):
        stations = [_staffed(each) for each in (*rest[:index], target, *rest[index + 1 :])]
        option = plan.assignment.replacing(stations=[each for each in stations if each.workplaces])
        options.append(retimed(floor, option) if floor.line.is_scheduled else option)
    return min(options, key=lambda option: (len(faults(floor, option)), cycle_time(floor, option)))


def _without(station: StationPlan, task: str) -> StationPlan:
    places = [place.replacing(tasks=[step for step in place.tasks if step.id != task]) for place in station.workplaces]
    return station.replacing(workplaces=places)


def _staffed(station: StationPlan) -> StationPlan:
    """A worker who is left with nothing leaves the line."""
    places = [
        place.replacing(tasks=sorted(place.tasks, key=lambda step: step.start or 0)) for place in station.workplaces
    ]
    return station.replacing(workplaces=[place for place in places if place.tasks])


def _ways_in(floor: Floor, station: StationPlan, task: str, neighbour: str | None) -> Iterator[StationPlan]:
    places = station.workplaces
    if not floor.line.is_scheduled:
        for leg in ("front", "back") if floor.line.layout == "u" else (None,):
            for place in _orders(floor, places[0], Step(id=task, leg=leg, station=neighbour)):
                yield station.replacing(workplaces=[place])
        return
    steps = [step for place in places for step in place.tasks]
    ready = max((step.start or 0 for step in steps if step.id in floor.tasks[task].after), default=0)
    for start in {ready + 1e-6, max((step.start or 0 for step in steps), default=0) + 1e-6}:
        for first in range(len(places)):
            lanes = {(first + turn) % len(places) for turn in range(floor.tasks[task].workers)}
            new = [
                p.replacing(tasks=[*p.tasks, *[Step(id=task, start=start)] * (n in lanes)])
                for n, p in enumerate(places)
            ]
            yield station.replacing(workplaces=new)


def _orders(floor: Floor, place: Workplace, new: Step) -> Iterator[Workplace]:
    """With the new step as late as it can be; and where the order matters, at every other turn too."""
    for turn in range(len(place.tasks), -1, -1) if floor.line.has_changeovers else [len(place.tasks)]:
        steps = {step.id: step for step in (*place.tasks[:turn], new, *place.tasks[turn:])}
        order = working_order({task: [other for other in floor.tasks[task].after if other in steps] for task in steps})
        yield place.replacing(tasks=sorted(map(steps.__getitem__, order), key=lambda step: step.leg == "back"))


class Prospect(NamedTuple):
    """What moving a task to a station would do."""

    cycle_time: float | None
    """None if it breaks a rule."""
    objection: str = ""


def prospects(floor: Floor, plan: Assignment, task: str) -> dict[str, Prospect]:
    """For each staffed station of a valid plan. Raises `InvalidInput`."""
    refuse(unknown("task", "task", [task], floor.tasks))
    rank = {name: index for index, station in enumerate(plan.stations) for name in station.tasks}
    earlier = max(floor.tasks[task].after, key=rank.__getitem__, default=None)
    later = min((each.id for each in floor.line.tasks if task in each.after), key=rank.__getitem__, default=None)

    def prospect(index: int, station: str) -> Prospect:
        if floor.line.layout != "u" and earlier and index < rank[earlier]:
            return Prospect(None, f"it must follow task {earlier}")
        if floor.line.layout != "u" and later and index > rank[later]:
            return Prospect(None, f"task {later} must follow it")
        broken = faults(floor, option := moved(floor, plan, task, station))
        return Prospect(None, broken[0].message) if broken else Prospect(cycle_time(floor, option))

    return {each.id: prospect(index, each.id) for index, each in enumerate(plan.stations) if each.workers}
