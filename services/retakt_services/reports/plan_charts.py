"""The charts of one plan. A moved task is hatched and marked with an arrow, and a new one with a plus."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from markupsafe import Markup

from retakt.engine import Floor, weighted
from retakt.model.graph import working_order
from retakt.text import amount
from retakt_services.reports.sheets import Report, Row, WorkSheet
from retakt_services.reports.svg import LETTER, Axis, Chart, Node

WIDTH = 860
_MOST_MODELS = 6
#: A bar is wide enough for task ids up to this length.
_LETTERS_IN_A_BAR = 4
#: The CSS class and the words of each segment that is not a task.
_CHANGEOVERS = {"walking": "Walking", "setup": "Tool changes and setups"}
_SIGNS = {"moved": "→", "new": "+", "": ""}


def yamazumi(report: Report) -> Markup:
    """Each workplace's attended time in a cycle, stacked by task with changeovers on top. Each model has a bar."""
    shares = report.floor.shares
    models = sorted(shares, key=lambda model: -shares[model])[:_MOST_MODELS]
    models.sort(key=list(shares).index)
    columns = _workplaces(report)
    stacks = [[[_share(sheet, row, model) for row in sheet.rows] for model in models] for sheet in columns]
    between = [[_between_tasks(sheet, model) for model in models] for sheet in columns]
    for_an_id = LETTER * min(_LETTERS_IN_A_BAR, max(map(len, report.floor.tasks))) + 2
    bar = max(
        18.0 if len(models) > 1 else 34.0, for_an_id, min(120.0, ((WIDTH - 70) / len(columns) - 12) / len(models))
    )
    pitch, left, bottom = bar * len(models) + 12, 50, 310
    right = left + pitch * len(columns) + 6
    chart = Chart(
        max(right + 10, 320),
        bottom + 56,
        f"Yamazumi chart of {len(columns)} workplaces. The table has the same figures.",
    )
    tallest = max(report.pace, report.kpis.cycle_time or 0, *map(max, _heights(stacks, between)))
    axis = Axis(0, 1.04 * tallest, bottom, 24)
    axis.draw_across(chart, left, right)
    chart.label(report.unit, left - 6, 12, "tick end")
    loads = {station.id: station.load for station in report.kpis.stations}
    for index, (sheet, by_model) in enumerate(zip(columns, stacks, strict=True)):
        x = left + 9 + index * pitch
        for turn, (model, stack) in enumerate(zip(models, by_model, strict=True)):
            _stack(chart, report, sheet, stack, axis, x + turn * bar, bar - 2, f", model {model}" * (len(shares) > 1))
            busy = _changeovers(chart, report, between[index][turn], sum(stack), axis, x + turn * bar, bar - 2)
            elapsed = max((row.times[model] for row in sheet.rows), default=0) / len(sheet.place.workers)
            if elapsed > busy:
                frame = {"x": x + turn * bar + 0.5, "y": axis(elapsed), "width": bar - 3}
                chart.add("rect", "machine", height=axis(busy) - axis(elapsed), **frame).titled("Waiting for a machine")
            chart.label(model * (len(shares) > 1), x + turn * bar + bar / 2 - 1, bottom + 13, "tick middle", bar + 4)
        middle, is_over = x + (pitch - 14) / 2, not report.floor.meets_takt(loads[sheet.station])
        replicas = f" \u00d7{len(sheet.place.workers)}" * (len(sheet.place.workers) > 1)
        y = bottom + (30 if len(shares) > 1 else 18)
        chart.label("▲" * is_over + sheet.post + replicas, middle, y, "strong middle" + " over" * is_over, pitch + 4)
        chart.label(" ".join(sheet.place.workers), middle, y + 15, "tick middle", pitch)
    chart.add("line", "takt", x1=left, x2=right, y1=axis(report.pace), y2=axis(report.pace))
    chart.label(_pace_label(report), left + 6, 12, "strong")
    return chart.markup()


def _workplaces(report: Report) -> list[WorkSheet]:
    """Of several replicas, the slowest."""
    groups = defaultdict(list)
    for sheet in report.sheets:
        groups[id(sheet.place)].append(sheet)
    return [max(group, key=lambda each: sum(sum(row.times.values()) for row in each.rows)) for group in groups.values()]


def _share(sheet: WorkSheet, row: Row, model: str) -> float:
    attended = row.times[model] if row.task.attended_time is None else min(row.times[model], row.task.attended_time)
    return attended / len(sheet.place.workers)


def _between_tasks(sheet: WorkSheet, model: str) -> list[float]:
    """A replica's time in a cycle for each of `_CHANGEOVERS`."""
    each = [row.changeovers[model] for row in sheet.rows if model in row.changeovers]
    times = sum(one.walking for one in each), sum(one.tool_change + one.setup for one in each)
    return [time / len(sheet.place.workers) for time in times]


def _heights(stacks: list[list[list[float]]], between: list[list[list[float]]]) -> Iterator[list[float]]:
    for tasks, changeovers in zip(stacks, between, strict=True):
        yield [sum(one) + sum(other) for one, other in zip(tasks, changeovers, strict=True)]


def _changeovers(
    chart: Node, report: Report, times: list[float], top: float, axis: Axis, x: float, width: float
) -> float:
    """Stack them on a bar that ends at `top`. Returns where it then ends."""
    for (kind, words), time in zip(_CHANGEOVERS.items(), times, strict=True):
        if time:
            frame = {
                "x": float(x),
                "y": axis(top + time),
                "width": float(width),
                "height": axis(top) - axis(top + time),
            }
            chart.add("rect", kind, **frame).titled(f"{words}, {amount(time)} {report.unit}")
            top += time
    return top


def _pace_label(report: Report) -> str:
    return f"╌ {'takt' if report.kpis.takt else 'cycle'} {amount(report.pace)} {report.unit}"


def _stack(
    chart: Node, report: Report, sheet: WorkSheet, times: list[float], axis: Axis, x: float, width: float, model: str
) -> None:
    total = 0.0
    for row, time in zip(sheet.rows, times, strict=True):
        top, height = axis(total + time), axis(total) - axis(total + time)
        total += time
        if time:
            _box(
                chart,
                report,
                row.task.id,
                (x, top, width, height),
                f"{amount(time)} {report.unit}{model}",
                row.step.leg or "",
            )


def _box(
    chart: Node, report: Report, task: str, frame: tuple[float, float, float, float], detail: str, kind: str = ""
) -> None:
    x, y, width, height = map(float, frame)
    mark, name = report.marks.get(task, ""), report.task_name(task)
    box = chart.add("rect", f"task {mark} {kind}".strip(), x=x, y=y, width=width, height=height, data_task=task)
    box.titled(", ".join(filter(None, [f"Task {task}", name, detail, mark])))
    if height >= 12:
        text, room = _SIGNS[mark] + task, width + 2
        if width > 70:
            text, room = f"{text} {name}".rstrip(), width - 4
        elif (len(task) + 2) * LETTER > width:
            text = task  # With no room for the sign, the hatching has to say it.
        chart.label(text, x + width / 2, y + height / 2 + 4, "middle name", room)


def gantt(report: Report) -> Markup:
    """Who does what when, within one cycle. Gaps are waits."""
    sheets, left, pitch = report.sheets, 120, 28
    bottom = 22 + pitch * len(sheets) + 8 * len(report.plan.stations)
    chart = Chart(WIDTH, bottom + 24, "Gantt chart of one cycle. The work sheets have the same starts and ends.")
    axis = Axis(0, max(report.pace, report.kpis.cycle_time or 0), left, WIDTH - 20)
    axis.draw_down(chart, 20, bottom)
    y, station = 18.0, None
    for sheet in sheets:
        y, station = y + 8 * (sheet.station != station), sheet.station
        chart.label(f"{sheet.post} · {sheet.worker.id}", left - 8, y + 16, "strong end", left - 10)
        for row in sheet.rows:
            start, end = row.step.start or 0, row.end or 0
            detail = f"{amount(start)} to {amount(end)} {report.unit}" + f", with {', '.join(row.partners)}" * bool(
                row.partners
            )
            frame = (axis(start), y, axis(end) - axis(start), pitch - 4)
            _box(chart, report, row.task.id, frame, detail, "shared" * bool(row.partners))
            walking, total = row.changeover.walking, row.changeover.total
            for (kind, words), begin, time in zip(
                _CHANGEOVERS.items(), (0, walking), (walking, total - walking), strict=True
            ):
                if time:
                    gap = {"x": axis(end + begin), "y": y + 6, "width": axis(time) - axis(0), "height": pitch - 16}
                    chart.add("rect", kind, **gap).titled(f"{words}, {amount(time)} {report.unit}")
        y += pitch
    chart.add("line", "takt", x1=axis(report.pace), x2=axis(report.pace), y1=16, y2=bottom)
    chart.label(_pace_label(report), axis(report.pace), 12, "strong end")
    return chart.markup()


def _grid(floor: Floor) -> dict[str, tuple[int, float]]:
    """Columns by depth. Each task stands as near as it can to the middle of its predecessors."""
    depth: dict[str, int] = {}
    columns = defaultdict(list)
    for task in working_order({task.id: task.after for task in floor.line.tasks}):
        depth[task] = 1 + max((depth[other] for other in floor.tasks[task].after), default=-1)
        columns[depth[task]].append(task)
    row: dict[str, float] = {}
    for _, tasks in sorted(columns.items()):
        wishes = {task: fmean([row[other] for other in floor.tasks[task].after] or [0]) for task in tasks}
        free = 0.0
        for task in sorted(tasks, key=wishes.__getitem__):
            row[task] = max(free, min(wishes[task], free + 1.5))
            free = row[task] + 1
    return {task: (depth[task], row[task]) for task in row}


def precedence_graph(report: Report) -> Markup:
    floor, at = report.floor, report.plan.task_stations()
    spot = {task: (10 + 96 * column, 10 + 46 * row) for task, (column, row) in _grid(floor).items()}
    width, height = map(max, zip(*spot.values(), strict=True))
    chart = Chart(width + 72, height + 46, f"Precedence graph of {len(spot)} tasks")
    curves = []
    for task in floor.line.tasks:
        for (x0, y0), (x1, y1) in ((spot[other], spot[task.id]) for other in task.after):
            curves.append(
                f"M{x0 + 62} {y0 + 18:.0f}C{x0 + 84} {y0 + 18:.0f} {x1 - 22} {y1 + 18:.0f} {x1} {y1 + 18:.0f}"
            )
    chart.add("path", "link", d="".join(curves))
    for task in floor.line.tasks:
        (x, y), mark = spot[task.id], report.marks.get(task.id, "")
        time = weighted(floor, {model: task.standard_time(model) for model in floor.shares})
        box = chart.add("rect", f"task {mark}".strip(), x=x, y=y, width=62, height=36, rx=5, data_task=task.id)
        box.titled(", ".join(filter(None, [f"Task {task.id}", task.name, f"{amount(time)} {report.unit}", mark])))
        chart.label(_SIGNS[mark] + task.id, x + 31, y + 15, "strong middle name", 60)
        chart.label(at[task.id], x + 31, y + 29, "middle name", 60)
    return chart.markup()
