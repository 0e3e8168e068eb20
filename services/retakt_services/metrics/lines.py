"""The lines' metrics, made from outgoing events alone."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from retakt.model.line_fields import SECONDS_PER
from retakt.model.outgoing import EventRejected, KpisUpdated, KpiUpdate, LineRemoved, Outgoing, UnknownEvent
from retakt_services.metrics.exposition import Histogram, Sample, family, histograms, label


def _seconds(kpis: KpiUpdate, time: float | None) -> float | None:
    return None if time is None else time * SECONDS_PER[kpis.time_unit]


def _is_running(kpis: KpiUpdate) -> bool:
    """An idle line falls short of nothing, even if it was given a plan that would."""
    return kpis.shifts is None or kpis.shifts.running is not None


def _shortfall(kpis: KpiUpdate) -> float:
    if not _is_running(kpis):
        return 0.0
    return 1.0 if kpis.cycle_time is None else kpis.shortfall.ratio if kpis.shortfall else 0.0


def _of_progress(field: str) -> Callable[[KpiUpdate], float | None]:
    return lambda kpis: getattr(kpis.progress, field, None)


def _is_stopped_by_a_proposal(kpis: KpiUpdate) -> bool:
    return kpis.status == "awaits_approval" and _is_running(kpis)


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
    "line_awaiting_approval": ("1 while only a proposal would let the line run", _is_stopped_by_a_proposal),
    "line_idle": ("1 between shifts, and in an idle one", lambda k: not _is_running(k) if k.shifts else None),
    "plan_proposed": ("1 while a proposal waits for approval", lambda k: k.proposal is not None),
    "expected_cost_seconds": ("Labour and off-line work for one unit", lambda k: _seconds(k, k.expected_cost)),
    "forecast_output_units": ("Simulated output of the plan in force", _forecast),
    "built_units": ("Units that the running shift has built", _of_progress("built")),
    "planned_units": ("Units that it should have built by that count", _of_progress("planned")),
    "shift_units": ("Units that it should have built by its end", _of_progress("units")),
    "plan_version": ("Version of the last plan", lambda k: k.version),
}


@dataclass
class _Line:
    label: str
    kpis: KpiUpdate
    rejected: int = 0
    solve: Histogram = field(default_factory=Histogram)
    latency: Histogram = field(default_factory=Histogram)


class LineMetrics:
    """A line's series start with its first KPIs and go when it is retired."""

    def __init__(self) -> None:
        self._lines: dict[str, _Line] = {}
        self._rejected_of_no_line = 0

    def observe(self, event: Outgoing | UnknownEvent, published: float | None = None) -> None:
        """`published` is in seconds since the epoch. An event without it is history, and only sets the gauges.

        So the count of rejections starts at zero. Had it counted history, some of which expires, a restart could
        lower it, and Prometheus would take all that is left for new rejections.
        """
        match event:
            case KpisUpdated(data=kpis):
                if kpis.line not in self._lines:
                    self._lines[kpis.line] = _Line(label("line", kpis.line), kpis)
                line = self._lines[kpis.line]
                line.kpis = kpis
                if published:
                    line.solve.observe(kpis.seconds)
                if published and event.receivedtime:
                    line.latency.observe(max(0.0, published - event.receivedtime.timestamp()))
            case LineRemoved(data=removal):
                self._lines.pop(removal.line, None)
            case EventRejected(subject=name) if published and name in self._lines:
                self._lines[name].rejected += 1
            case EventRejected() if published:
                self._rejected_of_no_line += 1  # These share one series, so that bad input cannot add series.

    def exposition(self) -> bytes:
        return "".join(self._text(list(self._lines.values()))).encode()

    def _text(self, lines: list[_Line]) -> Iterator[str]:
        for name, (meaning, read) in _GAUGES.items():
            values = ((line.label, read(line.kpis)) for line in lines)
            known = ((labels, value) for labels, value in values if value is not None)
            yield from family(f"retakt_{name}", "gauge", meaning, known)
        meaning = "A station's load over the line's pace"
        yield from family("retakt_station_utilization_ratio", "gauge", meaning, _stations(lines))
        meaning = "The use of a capacity at a station over its limit"
        yield from family("retakt_capacity_utilization_ratio", "gauge", meaning, _capacities(lines))

        moved = ((line.label, line.kpis.totals.tasks_moved) for line in lines)
        yield from family("retakt_tasks_moved_total", "counter", "Tasks that changed station", moved)
        applied = ((line.label, line.kpis.totals.events) for line in lines)
        yield from family("retakt_events_total", "counter", "Events applied", applied)
        rejected = [*((line.label, line.rejected) for line in lines), (label("line", ""), self._rejected_of_no_line)]
        yield from family("retakt_events_rejected_total", "counter", "Events rejected", rejected)

        meaning = "Time that one decision took"
        yield from histograms("retakt_solve_duration_seconds", meaning, ((each.label, each.solve) for each in lines))
        meaning = "Time from receiving an event to publishing the decision on it"
        yield from histograms("retakt_event_to_plan_seconds", meaning, ((each.label, each.latency) for each in lines))


def _stations(lines: list[_Line]) -> Iterator[Sample]:
    for line in lines:
        for station in line.kpis.stations:
            yield f"{line.label},{label('station', station.id)}", station.utilization


def _capacities(lines: list[_Line]) -> Iterator[Sample]:
    """Of a capacity that is per worker, a station shows its most used. No label may name a worker."""
    for line in lines:
        highest: dict[str, float] = defaultdict(float)
        for use in line.kpis.capacities:
            labels = f"{label('capacity', use.capacity)},{line.label},{label('station', use.station)}"
            highest[labels] = max(highest[labels], use.used / use.limit if use.limit else 0)
        yield from highest.items()
