"""The yamazumi chart: the whole line at once, with its bottleneck and its changes plain."""

from collections import defaultdict
from typing import NamedTuple

from markupsafe import Markup

from retakt.engine import TOLERANCE
from retakt.text import amount
from retakt_services.reports.plan_charts import CHANGEOVERS, WIDTH, pace_label, task_box
from retakt_services.reports.sheets import Report, WorkSheet
from retakt_services.reports.svg import Axis, Chart

_LEFT, _TOP, _BOTTOM = 50, 44, 310
#: Models stand side by side if each bar can be this wide.
_NARROWEST_BAR, _WIDEST_BAR = 16, 120


class _Bar(NamedTuple):
    """One replica's time in a cycle, for one model."""

    sheet: WorkSheet
    model: str

    @property
    def tasks(self) -> list[float]:
        times = ((row.times[self.model], row.task.attended_time) for row in self.sheet.rows)
        return [(time if attended is None else min(time, attended)) / self._replicas for time, attended in times]

    @property
    def changeovers(self) -> list[float]:
        """In the order of `CHANGEOVERS`."""
        each = [row.changeovers[self.model] for row in self.sheet.rows if self.model in row.changeovers]
        times = sum(one.walking for one in each), sum(one.tool_change + one.setup for one in each)
        return [time / self._replicas for time in times]

    @property
    def busy(self) -> float:
        return sum(self.tasks) + sum(self.changeovers)

    @property
    def longest(self) -> float:
        return max((row.times[self.model] for row in self.sheet.rows), default=0) / self._replicas

    @property
    def _replicas(self) -> int:
        return len(self.sheet.place.workers)


def shows_every_model(report: Report) -> bool:
    return len(_workplaces(report)) * (len(report.floor.shares) + 0.5) * _NARROWEST_BAR <= WIDTH - _LEFT


def yamazumi(report: Report, model: str | None = None, chosen: str | None = None) -> Markup:
    """Each workplace's time in a cycle, stacked by task. The `chosen` station is marked.

    With no `model`, each has a bar if there is room, and otherwise each workplace shows its heaviest.
    """
    models = [model] if model in report.floor.shares else list(report.floor.shares)
    columns = [[_Bar(sheet, each) for each in models if each] for sheet in _workplaces(report)]
    if len(models) > 1 and not shows_every_model(report):
        columns = [[max(bars, key=lambda bar: bar.busy)] for bars in columns]
    return _Drawing(report, columns, chosen).chart.markup()


class _Drawing:
    def __init__(self, report: Report, columns: list[list[_Bar]], chosen: str | None) -> None:
        self._report, bars = report, len(columns[0])
        self._pitch = min((WIDTH - _LEFT - 10) / len(columns), _WIDEST_BAR * bars + 12)
        self._gap, self._has_models = min(12.0, self._pitch / 6), bars > 1
        right = _LEFT + self._pitch * len(columns)
        about = f"Yamazumi chart of {len(columns)} workplaces. The table has the same figures."
        self.chart = chart = Chart(max(right + 10, 420), _BOTTOM + 44 + 14 * self._has_models, about)
        tallest = max(report.pace, report.kpis.cycle_time or 0, *(bar.busy for each in columns for bar in each))
        self._axis = axis = Axis(0, 1.02 * tallest, _BOTTOM, _TOP)
        places: dict[str, list[int]] = defaultdict(list)
        for index, each in enumerate(columns):
            places[each[0].sheet.station].append(index)
        for station, indexes in places.items():
            self._ground(station, indexes, is_chosen=station == chosen)
        axis.draw_across(chart, _LEFT, right)
        chart.label(report.unit, _LEFT - 6, 12, "tick end")
        chart.label(pace_label(report), _LEFT + 6, 12, "strong")
        for index, each in enumerate(columns):
            for turn, bar in enumerate(each):
                width = (self._pitch - self._gap) / bars
                self._stack(bar, self._x(index) + self._gap / 2 + turn * width, width - 2 * self._has_models)
        chart.add("line", "takt", x1=_LEFT, x2=right, y1=axis(report.pace), y2=axis(report.pace))
        self._mark_and_name(places, [each[0].sheet for each in columns], chosen)

    def _x(self, index: float) -> float:
        return _LEFT + index * self._pitch

    def _ground(self, station: str, indexes: list[int], *, is_chosen: bool) -> None:
        """What is clicked to look at a station, and what a task is dropped on."""
        report = self._report
        frame = {"x": self._x(indexes[0]), "y": _TOP - 12, "width": self._pitch * len(indexes), "height": _BOTTOM - 14}
        ground = self.chart.add("rect", "station" + " chosen" * is_chosen, data_station=station, **frame)
        ground.titled(f"Station {station}, {amount(report.loads[station])} {report.unit}")

    def _stack(self, bar: _Bar, x: float, width: float) -> None:
        chart, report, axis, top = self.chart, self._report, self._axis, 0.0
        of_model = f", model {bar.model}" * (len(report.floor.shares) > 1)
        for row, time in zip(bar.sheet.rows, bar.tasks, strict=True):
            if time:
                frame = x, axis(top + time), width, axis(top) - axis(top + time)
                kind = " ".join(filter(None, [row.step.leg, "thin" * (width < _NARROWEST_BAR)]))
                task_box(chart, report, row.task.id, frame, f"{amount(time)} {report.unit}{of_model}", kind)
                top += time
        waiting = [("machine", "Waiting for a machine", max(0.0, bar.longest - bar.busy))]
        for kind, words, time in (*zip(CHANGEOVERS, CHANGEOVERS.values(), bar.changeovers, strict=True), *waiting):
            if time:
                box = chart.add("rect", kind, x=x, y=axis(top + time), width=width, height=axis(top) - axis(top + time))
                box.titled(f"{words}, {amount(time)} {report.unit}")
                top += time
        chart.label(bar.model * self._has_models, x + width / 2, _BOTTOM + 14, "tick middle", width + 2, cut=False)

    def _mark_and_name(self, places: dict[str, list[int]], sheets: list[WorkSheet], chosen: str | None) -> None:
        """Where not every name fits, those of the bottleneck and of the stations that change go first."""
        chart, report = self.chart, self._report
        slowest = max(places, key=report.loads.__getitem__)
        middle = {station: self._x((indexes[0] + indexes[-1] + 1) / 2) for station, indexes in places.items()}
        changed = {sheet.station for sheet in sheets if any(row.task.id in report.marks for row in sheet.rows)}
        changed |= {move.to for move in report.changes.worker_moves if move.to}
        words = f"bottleneck {slowest}: {amount(report.loads[slowest])} {report.unit}"
        chart.label(words, middle[slowest], _TOP - 17, "strong middle" + " over" * self._is_over(slowest))
        for station, x in middle.items():
            if self._is_over(station) or report.loads[station] > report.loads[slowest] - TOLERANCE:
                size, kind = min(5.0, self._pitch / 2), "slowest" + " over" * self._is_over(station)
                chart.add("path", kind, d=f"M{x - size:.1f} {_TOP - 11}h{2 * size:.1f}l{-size:.1f} 8z")
            if station in changed:
                width = self._pitch * len(places[station]) - self._gap
                chart.add("rect", "changed", x=x - width / 2, y=_BOTTOM + 1, width=width, height=4)
        y = _BOTTOM + 18 + 14 * self._has_models
        for index, sheet in sorted(
            enumerate(sheets),
            key=lambda each: [each[1].station not in group for group in ([chosen], [slowest], changed)],
        ):
            x, workers = self._x(index + 0.5), sheet.place.workers
            name = sheet.post + f" \u00d7{len(workers)}" * (len(workers) > 1)
            kind = "strong middle" + " over" * self._is_over(sheet.station)
            if chart.label(name, x, y, kind, max(self._pitch - 2, 70)):
                chart.label(" ".join(workers), x, y + 15, "tick middle", max(self._pitch - 2, 50))

    def _is_over(self, station: str) -> bool:
        return not self._report.floor.meets_takt(self._report.loads[station])


def _workplaces(report: Report) -> list[WorkSheet]:
    """Of several replicas, the slowest."""
    groups = defaultdict(list)
    for sheet in report.sheets:
        groups[id(sheet.place)].append(sheet)
    return [max(group, key=lambda each: sum(sum(row.times.values()) for row in each.rows)) for group in groups.values()]
