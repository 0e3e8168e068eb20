"""The lines' metrics, made from outgoing events alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from prometheus_client import Histogram
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from retakt.model.line_fields import SECONDS_PER
from retakt.model.outgoing import EventRejected, KpisUpdated, KpiUpdate, LineRemoved, Outgoing, UnknownEvent

BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 1.25, 2.5, 10, 60)


def _seconds(kpis: KpiUpdate, time: float | None) -> float | None:
    return None if time is None else time * SECONDS_PER[kpis.time_unit]


def _is_running(kpis: KpiUpdate) -> bool:
    """An idle line falls short of nothing, even if it was given a plan that would."""
    return kpis.shifts is None or kpis.shifts.running is not None


def _shortfall(kpis: KpiUpdate) -> float:
    if not _is_running(kpis):
        return 0.0
    return 1.0 if kpis.cycle_time is None else kpis.shortfall.ratio if kpis.shortfall else 0.0


def _forecast(kpis: KpiUpdate) -> float | None:
    return kpis.forecast.mean if kpis.forecast else None


#: A gauge whose value is None has no series.
_GAUGES: dict[str, tuple[str, Callable[[KpiUpdate], float | None]]] = {
    "cycle_time_seconds": ("Cycle time of the plan in force", lambda k: _seconds(k, k.cycle_time)),
    "takt_seconds": ("Takt that the demand sets", lambda k: _seconds(k, k.takt)),
    "line_efficiency_ratio": ("Demand-weighted work over paid time", lambda k: k.efficiency),
    "idle_time_seconds": ("Idle time of all workers in one cycle", lambda k: _seconds(k, k.idle_time)),
    "changeover_seconds": ("Walking, tool changes and setups for one unit", lambda k: _seconds(k, k.changeover_time)),
    "overload_seconds": ("Work that helpers finish, over the whole sequence", lambda k: _seconds(k, k.overload)),
    "walking_seconds": ("Walking for one unit", lambda k: _seconds(k, k.walking_time)),
    "smoothness_seconds": ("Smoothness index of the station loads", lambda k: _seconds(k, k.smoothness)),
    "plan_similarity_ratio": ("Similarity of the plan in force to the one before", lambda k: k.plan_similarity),
    "workers_present": ("Workers on the roster who are not absent", lambda k: k.workers_present),
    "workers_assigned": ("Workers in the plan in force", lambda k: k.workers_assigned),
    "demand_shortfall_ratio": ("Share of the demand that is not built; 1 with no valid plan", _shortfall),
    "line_blocked": ("1 while no plan obeys the hard rules", lambda k: k.status == "blocked" and _is_running(k)),
    "line_idle": ("1 between shifts, and in an idle one", lambda k: not _is_running(k) if k.shifts else None),
    "plan_proposed": ("1 while a proposal waits for approval", lambda k: k.proposal is not None),
    "expected_cost_seconds": ("Labour and off-line work for one unit", lambda k: _seconds(k, k.expected_cost)),
    "forecast_output_units": ("Simulated output of the plan in force", _forecast),
    "plan_version": ("Version of the last plan", lambda k: k.version),
}


class LineMetrics(Collector):
    """A line's series start with its first KPIs and go when it is retired."""

    def __init__(self) -> None:
        self._lines: dict[str, KpiUpdate] = {}
        self._rejected: Counter[str] = Counter({"": 0})
        self._solve, self._latency = (
            Histogram(f"retakt_{name}", meaning, ["line"], buckets=BUCKETS, registry=None)
            for name, meaning in (
                ("solve_duration_seconds", "Time that one decision took"),
                ("event_to_plan_seconds", "Time from receiving an event to publishing the decision on it"),
            )
        )

    def observe(self, event: Outgoing | UnknownEvent, published: float | None = None) -> None:
        """`published` is in seconds since the epoch. An event without it is history, and only sets the gauges.

        So the count of rejections starts at zero. Had it counted history, some of which expires, a restart could
        lower it, and Prometheus would take all that is left for new rejections.
        """
        match event:
            case KpisUpdated(data=kpis):
                self._lines[kpis.line] = kpis
                solve, latency = self._solve.labels(kpis.line), self._latency.labels(kpis.line)
                if published:
                    solve.observe(kpis.seconds)
                if published and event.receivedtime:
                    latency.observe(max(0.0, published - event.receivedtime.timestamp()))
            case LineRemoved(data=removal) if self._lines.pop(removal.line, None):
                self._solve.remove(removal.line)
                self._latency.remove(removal.line)
                self._rejected.pop(removal.line, None)
            case EventRejected(subject=line) if published:
                # Unknown lines share one series with an empty label, so that bad input cannot add series.
                self._rejected[line if line in self._lines else ""] += 1

    def describe(self) -> list[Metric]:
        return []

    def collect(self) -> Iterator[Metric]:
        lines, rejected = dict(self._lines), dict(self._rejected)
        for name, (meaning, read) in _GAUGES.items():
            gauge = GaugeMetricFamily(f"retakt_{name}", meaning, labels=["line"])
            for line, kpis in lines.items():
                if (value := read(kpis)) is not None:
                    gauge.add_metric([line], value)
            yield gauge
        stations = GaugeMetricFamily(
            "retakt_station_utilization_ratio", "A station's load over the line's pace", labels=["line", "station"]
        )
        for line, kpis in lines.items():
            for station in kpis.stations:
                stations.add_metric([line, station.id], station.utilization)
        yield from (stations, _capacities(lines))
        yield _counter("tasks_moved", "Tasks that changed station", {n: k.totals.tasks_moved for n, k in lines.items()})
        yield _counter("events", "Events applied", {name: kpis.totals.events for name, kpis in lines.items()})
        yield _counter("events_rejected", "Events rejected", dict.fromkeys(lines, 0) | rejected)
        yield from self._solve.collect()
        yield from self._latency.collect()


def _capacities(lines: dict[str, KpiUpdate]) -> Metric:
    """Of a capacity that is per worker, a station shows its most used. No label may name a worker."""
    highest: dict[tuple[str, str, str], float] = defaultdict(float)
    for line, kpis in lines.items():
        for use in kpis.capacities:
            labels = line, use.station, use.capacity
            highest[labels] = max(highest[labels], use.used / use.limit if use.limit else 0)
    meaning = "The use of a capacity at a station over its limit"
    gauge = GaugeMetricFamily("retakt_capacity_utilization_ratio", meaning, labels=["line", "station", "capacity"])
    for labels, ratio in highest.items():
        gauge.add_metric(labels, ratio)
    return gauge


def _counter(name: str, meaning: str, by_line: dict[str, int]) -> Metric:
    counter = CounterMetricFamily(f"retakt_{name}", meaning, labels=["line"])
    for line, value in by_line.items():
        counter.add_metric([line], value)
    return counter
