"""A plan's stations as the KPIs see them, whatever the layout."""

from typing import NamedTuple

from retakt.model.assignment import StationPlan, Workplace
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


def staffed_station(floor: Floor, station: StationPlan) -> StaffedStation:
    """For a station that has a worker."""
    return _scheduled(floor, station) if floor.line.is_scheduled else _loaded(floor, station)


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
