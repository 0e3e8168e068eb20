"""What a plan asks of its stations, whatever the takt. The figures at any pace follow in a few steps a station."""

from functools import cached_property
from typing import NamedTuple, Self

from retakt.kpis.balance import smoothness
from retakt.kpis.risk import Exposure, exposure_of
from retakt.kpis.staffed import StaffedStation, StaffedWorkplace, staffed_station
from retakt.model.assignment import Assignment, Places, StationPlan
from retakt.model.kpis import ModelLoad, StationLoad, WorkerLoad
from retakt.model.parts import CapacityUse
from retakt.rules.capacities import capacity_uses
from retakt.rules.differences import Difference
from retakt.rules.floor import Floor
from retakt.rules.overload import Post, station_posts
from retakt.rules.timing import cycle_of, standard_work, weighted


class StationWork(NamedTuple):
    """One station's part in a workload."""

    plan: StationPlan
    staffed: StaffedStation
    exposure: Exposure | None
    """None on a line whose times do not vary."""
    posts: list[Post]
    figures: StationLoad
    """Without those that depend on the pace."""
    workers: list[WorkerLoad]
    """Likewise."""
    busy: list[float]
    """For each workplace: the time that it works in a cycle, weighted by demand."""
    work: float
    """The hands-on time in one unit, weighted by demand."""


class Workload:
    """Nothing here may read the floor's takt, as it is kept while that changes."""

    def __init__(self, floor: Floor, plan: Assignment, parts: list[StationWork]) -> None:
        self._floor, self._plan, self.parts = floor, plan, parts
        self.stations = [part.staffed for part in parts]
        self.workplaces = [staffed for station in self.stations for staffed in station.workplaces]
        self.crew = sum(staffed.replicas for staffed in self.workplaces)
        self.longest_load = max(station.load for station in self.stations)
        self.work = sum(part.work for part in parts)
        self.changeover, self.walking = _changeover_and_walking(floor, self.workplaces)
        self.smoothness = smoothness([cycle_of(staffed.efforts) for staffed in self.workplaces])
        self.models = [_model(model, share, self.stations) for model, share in floor.shares.items()]
        self.posts = [post for part in parts for post in part.posts]

    @classmethod
    def of(cls, floor: Floor, plan: Assignment) -> Self:
        varies = _has_spreads(floor)
        in_use = [station for station in plan.stations if any(place.workers for place in station.workplaces)]
        return cls(floor, plan, [_station_work(floor, station, varies) for station in in_use])

    def after(self, change: Difference, floor: Floor) -> "Workload":
        """Return it on a floor that differs in this way. Only the stations that the change reaches are worked out."""
        if not (change.in_shares or change.timed_anew or change.in_other_ways):
            return self
        varies = _has_spreads(floor) if change.timed_anew else self.varies
        if change.in_other_ways or varies != self.varies or (change.in_shares and not self._suits_the_mix(floor)):
            return Workload.of(floor, self._plan)
        parts = []
        for part in self.parts:
            if change.timed_anew and not change.timed_anew.isdisjoint(part.plan.tasks):
                parts.append(_station_work(floor, part.plan, varies))
            elif change.in_shares:
                parts.append(_weighed(floor, part.plan, part.staffed, part.exposure))
            else:
                parts.append(part)
        workload = Workload(floor, self._plan, parts)
        has_the_same_times = all(floor.tasks[name].time == self._floor.tasks[name].time for name in change.timed_anew)
        if varies and has_the_same_times and not change.in_shares:
            workload.at_stake = self.at_stake
        return workload

    @property
    def varies(self) -> bool:
        """Whether some task has a spread."""
        return self.parts[0].exposure is not None

    @cached_property
    def places(self) -> Places:
        return Places.of(self._plan)

    @cached_property
    def at_stake(self) -> dict[str, float]:
        return self._floor.at_stake

    @cached_property
    def standard_work(self) -> float:
        return standard_work(self._floor, self._floor.line.tasks)

    @cached_property
    def capacities(self) -> list[CapacityUse]:
        return [use for use, _ in capacity_uses(self._floor, self._plan)]

    @cached_property
    def value_added_ratio(self) -> float | None:
        floor = self._floor
        classed = [task for task in floor.line.tasks if task.value]
        work = [task.workers * weighted(floor, {m: task.standard_time(m) for m in floor.shares}) for task in classed]
        added = sum(time for task, time in zip(classed, work, strict=True) if task.value == "added")
        return ratio(added, sum(work)) if classed else None

    def _suits_the_mix(self, floor: Floor) -> bool:
        """Return whether the loads hold for other shares. They do where the worst of the same models counts."""
        has_the_same_models = list(floor.shares) == list(self._floor.shares)
        return has_the_same_models and floor.line.policy.mix == "every_model" and not floor.line.is_scheduled


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _has_spreads(floor: Floor) -> bool:
    return any(task.stddev for task in floor.line.tasks)


def _station_work(floor: Floor, station: StationPlan, varies: bool) -> StationWork:
    staffed = staffed_station(floor, station)
    return _weighed(floor, station, staffed, exposure_of(floor, staffed) if varies else None)


def _weighed(floor: Floor, plan: StationPlan, station: StaffedStation, exposure: Exposure | None) -> StationWork:
    workplaces, replicas = station.workplaces, station.workplaces[0].replicas
    return StationWork(
        plan=plan,
        staffed=station,
        exposure=exposure,
        posts=station_posts(floor, plan, station.schedule or workplaces[0].efforts),
        figures=_figures(floor, station),
        workers=_workers(floor, station),
        busy=[weighted(floor, staffed.busy) / replicas for staffed in workplaces],
        work=sum(weighted(floor, staffed.attended) for staffed in workplaces),
    )


def _figures(floor: Floor, station: StaffedStation) -> StationLoad:
    workplaces, replicas = station.workplaces, station.workplaces[0].replicas
    schedule, waiting = station.schedule, 0.0
    if schedule:
        done = sum(map(schedule.done, range(len(schedule.station.workplaces))))
        waiting = done - sum(staffed.efforts[0].load for staffed in workplaces)
    changeover, walking = _changeover_and_walking(floor, workplaces)
    benches = (floor.tasks[step.id].bench or "" for step in workplaces[0].place.tasks) if floor.line.benches else ()
    return StationLoad(
        id=station.id,
        replicas=replicas,
        load=station.load,
        utilization=0,
        idle_time=0,
        by_model={model: max(staffed.attended[model] for staffed in workplaces) / replicas for model in floor.shares},
        waiting=max(0.0, waiting),
        benches=list(dict.fromkeys(benches)),
        on_time=None,
        changeover_time=changeover and changeover / replicas,
        walking_time=walking and walking / replicas,
    )


def _changeover_and_walking(floor: Floor, workplaces: list[StaffedWorkplace]) -> tuple[float | None, float | None]:
    """For one unit, weighted by demand. Both are None on a line that has no changeovers."""
    if not floor.line.has_changeovers:
        return None, None
    parts = [(floor.shares[model], each) for staffed in workplaces for model, each in staffed.changeovers.items()]
    return sum(share * each.total for share, each in parts), sum(share * each.walking for share, each in parts)


def _workers(floor: Floor, station: StaffedStation) -> list[WorkerLoad]:
    loads = {}
    for staffed in station.workplaces:
        changeover, _ = _changeover_and_walking(floor, [staffed])
        for worker, effort in zip(staffed.place.workers, staffed.efforts, strict=True):
            loads[worker] = (weighted(floor, effort.attended) + (changeover or 0)) / staffed.replicas
    return [WorkerLoad(id=worker, station=station.id, load=load, utilization=0) for worker, load in loads.items()]


def _model(model: str, share: float, stations: list[StaffedStation]) -> ModelLoad:
    work = sum(staffed.attended[model] for station in stations for staffed in station.workplaces)
    cycle_time = max(_time_for(model, station) for station in stations)
    return ModelLoad(id=model, share=share, work=work, cycle_time=cycle_time)


def _time_for(model: str, station: StaffedStation) -> float:
    if station.schedule:
        return station.schedule.time_for(model)
    (staffed,) = station.workplaces
    return max(effort.elapsed[model] for effort in staffed.efforts) / staffed.replicas
