"""A plan's stations as the KPIs see them, whatever the layout."""

import weakref
from typing import NamedTuple

from retakt.model.assignment import Assignment, StationPlan, Workplace
from retakt.rules.changeovers import Changeover, after_each, in_all
from retakt.rules.floor import Floor
from retakt.rules.schedule import Schedule
from retakt.rules.timing import Effort, cycle_of, duration, efforts


class StaffedWorkplace(NamedTuple):
    """A staffed workplace."""

    place: Workplace
    efforts: list[Effort]
    """One for each replica."""
    attended: dict[str, float]
    """Hands-on time for one unit of each model, whichever replica takes it."""
    changeovers: dict[str, Changeover]
    """For one unit of each model."""
    busy: dict[str, float]
    """The two together."""

    @property
    def replicas(self) -> int:
        return len(self.efforts)


class StaffedStation(NamedTuple):
    """A staffed station."""

    id: str
    workplaces: list[StaffedWorkplace]
    load: float
    """Its part in the cycle time."""
    schedule: Schedule | None


#: By the `id` of a plan that is still in memory: what its stations were worked out from, and those stations.
_known: dict[int, tuple[object, list[StaffedStation]]] = {}


def staffed_stations(floor: Floor, plan: Assignment) -> list[StaffedStation]:
    """They do not depend on the takt, so they are kept for the next event. Most events change nothing else."""
    if floor.line.is_scheduled:  # A schedule refers to the floor, and so to more than it depends on.
        return _staffed_stations(floor, plan)
    basis = vars(floor.line) | {"demand": None, "cycle_time": None, "plan": None}, floor.shares
    if id(plan) not in _known:
        weakref.finalize(plan, _known.pop, id(plan), None)
    known = _known.get(id(plan))
    if known is None or known[0] != basis:
        known = _known[id(plan)] = basis, _staffed_stations(floor, plan)
    return known[1]


def _staffed_stations(floor: Floor, plan: Assignment) -> list[StaffedStation]:
    measure = _scheduled if floor.line.is_scheduled else _loaded
    return [measure(floor, station) for station in plan.stations if any(place.workers for place in station.workplaces)]


def _loaded(floor: Floor, station: StationPlan) -> StaffedStation:
    (place,) = station.workplaces
    each = efforts(floor, place)
    attended = {model: sum(effort.attended[model] for effort in each) / len(each) for model in floor.shares}
    tasks = [floor.tasks[step.id] for step in place.tasks]
    changeovers = {model: in_all(after_each(floor, tasks, model).values()) for model in floor.shares}
    return StaffedStation(station.id, [_staffed(place, each, attended, changeovers)], cycle_of(each), None)


def _scheduled(floor: Floor, station: StationPlan) -> StaffedStation:
    schedule, workplaces = Schedule(floor, station), []
    for lane, place in (each for each in enumerate(station.workplaces) if each[1].workers):
        teams = [(floor.tasks[step.id], schedule.team(step.id)) for step in place.tasks]
        attended = {m: sum(max(duration(task, m, w) for w in team) for task, team in teams) for m in floor.shares}
        changeover = in_all(schedule.changeovers[lane].values())
        load = sum(schedule.length[step.id] for step in place.tasks) + changeover.total
        effort = Effort(attended, dict.fromkeys(attended, 0.0), attended, load)
        workplaces.append(_staffed(place, [effort], attended, dict.fromkeys(attended, changeover)))
    return StaffedStation(station.id, workplaces, schedule.cycle, schedule)


def _staffed(
    place: Workplace, each: list[Effort], attended: dict[str, float], changeovers: dict[str, Changeover]
) -> StaffedWorkplace:
    busy = {model: time + changeovers[model].total for model, time in attended.items()}
    return StaffedWorkplace(place, each, attended, changeovers, busy)
