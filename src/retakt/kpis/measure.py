"""The KPIs of an assignment on the floor as it stands."""

from retakt.kpis.balance import balance_between, balance_within, smoothness
from retakt.kpis.layouts import idle_by_pair, multi_manned_figures, pair_figures
from retakt.kpis.learning import units_lost
from retakt.kpis.risk import assess
from retakt.kpis.staffed import StaffedStation, StaffedWorkplace, staffed_stations
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis, ModelLoad, StationLoad, WorkerLoad
from retakt.model.plan import Changes
from retakt.rules.capacities import capacity_uses
from retakt.rules.floor import Floor
from retakt.rules.launches import is_sequenced, sequence_of
from retakt.rules.overload import all_work, overload, posts_of
from retakt.rules.pace import cycle_time as pace_of
from retakt.rules.timing import cycle_of, weighted


def measure(floor: Floor, plan: Assignment, changes: Changes) -> Kpis:
    """Efficiency and idle time are Simaria's WE (4.16) and WIT (4.15).

    Their cycle C is the pace at which the line runs: the takt, or the cycle time if that is longer.
    """
    line, stations = floor.line, staffed_stations(floor, plan)
    workplaces = [staffed for station in stations for staffed in station.workplaces]
    cycle_time = pace_of(floor, plan, max(station.load for station in stations))
    crew = sum(staffed.replicas for staffed in workplaces)
    pace, work = max(cycle_time, line.takt or 0), sum(weighted(floor, staffed.attended) for staffed in workplaces)
    if line.layout == "u":
        idle, shares = [idle_by_pair(floor, staffed, pace) for staffed in workplaces], [1.0] * len(floor.shares) ** 2
    else:
        idle = [[staffed.replicas * pace - time for time in staffed.busy.values()] for staffed in workplaces]
        shares = list(floor.shares.values())
    risk, (changeover, walking) = assess(floor, stations, pace), _changeover_and_walking(floor, workplaces)
    return Kpis(
        time_unit=line.time_unit,
        status="meets_takt" if floor.meets_takt(cycle_time) else "misses_takt",
        takt=line.takt,
        cycle_time=cycle_time,
        demand=line.demand.total if line.demand else None,
        output=line.demand.horizon / cycle_time if line.demand and cycle_time else None,
        output_ratio=line.takt / cycle_time if line.takt and cycle_time else None,
        efficiency=_ratio(work, crew * pace),
        value_added_ratio=_value_added_ratio(floor),
        idle_time=max(0.0, crew * pace - work - (changeover or 0)),
        changeover_time=changeover,
        walking_time=walking,
        smoothness=smoothness([cycle_of(staffed.efforts) for staffed in workplaces]),
        balance_between=balance_between(idle, shares),
        balance_within=balance_within(idle, shares),
        u_line=pair_figures(idle, crew * pace) if line.layout == "u" else None,
        multi_manned=multi_manned_figures(floor, stations, pace) if line.layout == "multi_manned" else None,
        expected_cost=risk.expected_cost if risk else None,
        similarity=changes.similarity,
        tasks_moved=changes.tasks_moved,
        workers_moved=changes.workers_moved,
        tasks_new_to_worker=len({task for entry in changes.new_to_worker for task in entry.tasks}),
        units_lost_to_learning=units_lost(floor, stations, changes, pace),
        workers_present=crew if floor.present is None else len(floor.present),
        workers_assigned=crew,
        stations=[_station(floor, station, pace, risk.on_time[station.id] if risk else None) for station in stations],
        workers=[load for station in stations for load in _workers(floor, station, pace)],
        models=[_model(model, share, stations) for model, share in floor.shares.items()],
        capacities=[use for use, _ in capacity_uses(floor, plan)],
    ).replacing(**_overload(floor, plan))


def measure_blocked(floor: Floor) -> Kpis:
    """What can be said of a line that has no valid plan."""
    line = floor.line
    return Kpis(
        time_unit=line.time_unit,
        status="blocked",
        takt=line.takt,
        demand=line.demand.total if line.demand else None,
        workers_present=None if floor.present is None else len(floor.present),
    )


def _station(floor: Floor, station: StaffedStation, pace: float, on_time: float | None) -> StationLoad:
    workplaces, replicas = station.workplaces, station.workplaces[0].replicas
    waiting = 0.0
    if schedule := station.schedule:
        done = sum(map(schedule.done, range(len(schedule.station.workplaces))))
        waiting = done - sum(staffed.efforts[0].load for staffed in workplaces)
    changeover, walking = _changeover_and_walking(floor, workplaces)
    benches = (floor.tasks[step.id].bench or "" for step in workplaces[0].place.tasks) if floor.line.benches else ()
    return StationLoad(
        id=station.id,
        replicas=replicas,
        load=station.load,
        utilization=_ratio(station.load, pace),
        idle_time=max(0.0, sum(pace - weighted(floor, staffed.busy) / replicas for staffed in workplaces)),
        by_model={model: max(staffed.attended[model] for staffed in workplaces) / replicas for model in floor.shares},
        waiting=max(0.0, waiting),
        benches=list(dict.fromkeys(benches)),
        on_time=on_time,
        changeover_time=changeover and changeover / replicas,
        walking_time=walking and walking / replicas,
    )


def _changeover_and_walking(floor: Floor, workplaces: list[StaffedWorkplace]) -> tuple[float | None, float | None]:
    """For one unit, weighted by demand. Both are None on a line that has no changeovers."""
    if not floor.line.has_changeovers:
        return None, None
    parts = [(floor.shares[model], each) for staffed in workplaces for model, each in staffed.changeovers.items()]
    return sum(share * each.total for share, each in parts), sum(share * each.walking for share, each in parts)


def _workers(floor: Floor, station: StaffedStation, pace: float) -> list[WorkerLoad]:
    loads = {
        worker: (weighted(floor, effort.attended) + (_changeover_and_walking(floor, [staffed])[0] or 0))
        / staffed.replicas
        for staffed in station.workplaces
        for worker, effort in zip(staffed.place.workers, staffed.efforts, strict=True)
    }
    return [
        WorkerLoad(id=w, station=station.id, load=load, utilization=_ratio(load, pace)) for w, load in loads.items()
    ]


def _model(model: str, share: float, stations: list[StaffedStation]) -> ModelLoad:
    work = sum(staffed.attended[model] for station in stations for staffed in station.workplaces)
    return ModelLoad(
        id=model, share=share, work=work, cycle_time=max(_time_for(model, station) for station in stations)
    )


def _time_for(model: str, station: StaffedStation) -> float:
    if (schedule := station.schedule) is None:
        return max(effort.elapsed[model] for effort in station.workplaces[0].efforts) / station.workplaces[0].replicas
    return schedule.time_for(model)


def _overload(floor: Floor, plan: Assignment) -> dict[str, float]:
    demand, takt = floor.line.demand, floor.line.takt
    if not (demand and takt and (demand.sequence or is_sequenced(floor))):
        return {}
    posts, sequence = posts_of(floor, plan), sequence_of(floor, plan)
    left = overload(posts, sequence, takt)
    return {"overload": left, "overload_ratio": _ratio(left, all_work(posts, sequence))}


def _value_added_ratio(floor: Floor) -> float | None:
    classed = [task for task in floor.line.tasks if task.value]
    work = [task.workers * weighted(floor, {m: task.standard_time(m) for m in floor.shares}) for task in classed]
    added = sum(time for task, time in zip(classed, work, strict=True) if task.value == "added")
    return _ratio(added, sum(work)) if classed else None


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
