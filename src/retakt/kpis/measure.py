"""The KPIs of an assignment on the floor as it stands."""

from statistics import fmean
from typing import NamedTuple

from retakt.kpis.balance import balance_between, balance_within, smoothness
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis, ModelLoad, Shortfall, StationLoad, WorkerLoad
from retakt.model.plan import Changes
from retakt.rules.floor import Floor
from retakt.rules.timing import Effort, cycle_of, efforts, weighted


class _Post(NamedTuple):
    """A staffed workplace."""

    station: str
    workers: list[str]
    efforts: list[Effort]

    def attended(self, model: str) -> float:
        """Hands-on time for one unit, whichever replica takes it."""
        return fmean([effort.attended[model] for effort in self.efforts])


def measure(floor: Floor, plan: Assignment, changes: Changes, shortfall: Shortfall | None = None) -> Kpis:
    """Efficiency and idle time are Simaria's WE (4.16) and WIT (4.15).

    Their cycle C is the pace at which the line runs: the takt, or the cycle time if that is longer.
    """
    line, shares = floor.line, floor.shares
    posts = [_Post(at, place.workers, efforts(floor, place)) for at, place in plan.workplaces() if place.workers]
    loads = [cycle_of(post.efforts) for post in posts]
    cycle_time, crew = max(loads), sum(len(post.workers) for post in posts)
    pace = max(cycle_time, line.takt or 0)
    attended = [{model: post.attended(model) for model in shares} for post in posts]
    idle = [
        [len(post.workers) * pace - time for time in times.values()]
        for post, times in zip(posts, attended, strict=True)
    ]
    work = sum(weighted(floor, times) for times in attended)
    return Kpis(
        time_unit=line.time_unit,
        status="meets_takt" if floor.meets_takt(cycle_time) else "misses_takt",
        takt=line.takt,
        cycle_time=cycle_time,
        demand=line.demand.total if line.demand else None,
        output=line.demand.horizon / cycle_time if line.demand and cycle_time else None,
        output_ratio=line.takt / cycle_time if line.takt and cycle_time else None,
        shortfall=shortfall,
        efficiency=_ratio(work, crew * pace),
        idle_time=max(0.0, crew * pace - work),
        smoothness=smoothness(loads),
        balance_between=balance_between(idle, list(shares.values())),
        balance_within=balance_within(idle, list(shares.values())),
        similarity=changes.similarity,
        tasks_moved=changes.tasks_moved,
        workers_moved=changes.workers_moved,
        tasks_new_to_worker=len({task for entry in changes.new_to_worker for task in entry.tasks}),
        workers_present=crew if floor.present is None else len(floor.present),
        workers_assigned=crew,
        stations=[_station(floor, post, times, pace) for post, times in zip(posts, attended, strict=True)],
        workers=[load for post in posts for load in _workers(floor, post, pace)],
        models=[_model(model, share, posts) for model, share in shares.items()],
    )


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


def _station(floor: Floor, post: _Post, attended: dict[str, float], pace: float) -> StationLoad:
    replicas, load = len(post.workers), cycle_of(post.efforts)
    return StationLoad(
        id=post.station,
        replicas=replicas,
        load=load,
        utilization=_ratio(load, pace),
        idle_time=max(0.0, pace - weighted(floor, attended) / replicas),
        by_model={model: time / replicas for model, time in attended.items()},
    )


def _workers(floor: Floor, post: _Post, pace: float) -> list[WorkerLoad]:
    loads = [weighted(floor, effort.attended) / len(post.workers) for effort in post.efforts]
    return [
        WorkerLoad(id=worker, station=post.station, load=load, utilization=_ratio(load, pace))
        for worker, load in zip(post.workers, loads, strict=True)
    ]


def _model(model: str, share: float, posts: list[_Post]) -> ModelLoad:
    return ModelLoad(
        id=model,
        share=share,
        work=sum(post.attended(model) for post in posts),
        cycle_time=max(effort.elapsed[model] / len(post.workers) for post in posts for effort in post.efforts),
    )


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
