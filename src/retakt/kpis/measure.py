"""The KPIs of an assignment on the floor as it stands."""

from retakt.kpis.balance import balance_between, balance_within, smoothness
from retakt.kpis.layouts import idle_by_pair, multi_manned_figures, pair_figures
from retakt.kpis.learning import units_lost
from retakt.kpis.posts import Site, sites_of
from retakt.kpis.risk import assess
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis, ModelLoad, StationLoad, WorkerLoad
from retakt.model.plan import Changes
from retakt.rules.floor import Floor
from retakt.rules.timing import cycle_of, duration, weighted
from retakt.rules.variation import Moments


def measure(floor: Floor, plan: Assignment, changes: Changes) -> Kpis:
    """Efficiency and idle time are Simaria's WE (4.16) and WIT (4.15).

    Their cycle C is the pace at which the line runs: the takt, or the cycle time if that is longer.
    """
    line, sites = floor.line, sites_of(floor, plan)
    posts = [post for site in sites for post in site.posts]
    cycle_time, crew = max(site.load for site in sites), sum(post.replicas for post in posts)
    pace, work = max(cycle_time, line.takt or 0), sum(weighted(floor, post.attended) for post in posts)
    if line.layout == "u":
        idle, shares = [idle_by_pair(floor, post, pace) for post in posts], [1.0] * len(floor.shares) ** 2
    else:
        idle = [[post.replicas * pace - time for time in post.attended.values()] for post in posts]
        shares = list(floor.shares.values())
    risk = assess(floor, sites, pace)
    return Kpis(
        time_unit=line.time_unit,
        status="meets_takt" if floor.meets_takt(cycle_time) else "misses_takt",
        takt=line.takt,
        cycle_time=cycle_time,
        demand=line.demand.total if line.demand else None,
        output=line.demand.horizon / cycle_time if line.demand and cycle_time else None,
        output_ratio=line.takt / cycle_time if line.takt and cycle_time else None,
        efficiency=_ratio(work, crew * pace),
        idle_time=max(0.0, crew * pace - work),
        smoothness=smoothness([cycle_of(post.efforts) for post in posts]),
        balance_between=balance_between(idle, shares),
        balance_within=balance_within(idle, shares),
        u_line=pair_figures(idle, crew * pace) if line.layout == "u" else None,
        multi_manned=multi_manned_figures(floor, sites, pace) if line.layout == "multi_manned" else None,
        expected_cost=risk.expected_cost if risk else None,
        similarity=changes.similarity,
        tasks_moved=changes.tasks_moved,
        workers_moved=changes.workers_moved,
        tasks_new_to_worker=len({task for entry in changes.new_to_worker for task in entry.tasks}),
        units_lost_to_learning=units_lost(floor, sites, changes, pace),
        workers_present=crew if floor.present is None else len(floor.present),
        workers_assigned=crew,
        stations=[_station(floor, site, pace, risk.on_time[site.id] if risk else None) for site in sites],
        workers=[load for site in sites for load in _workers(floor, site, pace)],
        models=[_model(model, share, sites) for model, share in floor.shares.items()],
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


def _station(floor: Floor, site: Site, pace: float, on_time: float | None) -> StationLoad:
    posts, replicas = site.posts, site.posts[0].replicas
    waiting = 0.0
    for post in posts if site.schedule else ():
        assert site.schedule
        waiting += max((site.schedule.end(step.id) for step in post.place.tasks), default=0) - post.efforts[0].load
    benches = (floor.tasks[step.id].bench or "" for step in posts[0].place.tasks) if floor.line.benches else ()
    return StationLoad(
        id=site.id,
        replicas=replicas,
        load=site.load,
        utilization=_ratio(site.load, pace),
        idle_time=max(0.0, sum(pace - weighted(floor, post.attended) / replicas for post in posts)),
        by_model={model: max(post.attended[model] for post in posts) / replicas for model in floor.shares},
        waiting=max(0.0, waiting),
        benches=list(dict.fromkeys(benches)),
        on_time=on_time,
    )


def _workers(floor: Floor, site: Site, pace: float) -> list[WorkerLoad]:
    loads = {
        worker: weighted(floor, effort.attended) / post.replicas
        for post in site.posts
        for worker, effort in zip(post.place.workers, post.efforts, strict=True)
    }
    return [WorkerLoad(id=w, station=site.id, load=load, utilization=_ratio(load, pace)) for w, load in loads.items()]


def _model(model: str, share: float, sites: list[Site]) -> ModelLoad:
    work = sum(post.attended[model] for site in sites for post in site.posts)
    return ModelLoad(id=model, share=share, work=work, cycle_time=max(_time_for(model, site) for site in sites))


def _time_for(model: str, site: Site) -> float:
    if (schedule := site.schedule) is None:
        return max(effort.elapsed[model] for effort in site.posts[0].efforts) / site.posts[0].replicas
    tasks = schedule.floor.tasks
    ends = schedule.ends(lambda task: Moments(max(duration(tasks[task], model, w) for w in schedule.team(task))))
    return schedule.last_of(ends).mean


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
