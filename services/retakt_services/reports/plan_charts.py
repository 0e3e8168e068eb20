"""The charts of one plan. A moved task is hatched and marked with an arrow, and a new one with a plus."""

from collections import defaultdict
from statistics import fmean

from markupsafe import Markup

from retakt.engine import Floor, weighted
from retakt.model.graph import working_order
from retakt.text import amount
from retakt_services.reports.sheets import Report
from retakt_services.reports.svg import Axis, Chart, width_of

WIDTH = 860
#: The CSS class and the words of each segment that is not a task.
CHANGEOVERS = {"walking": "Walking", "setup": "Tool changes and setups"}
_SIGNS = {"moved": "→", "new": "+", "": ""}


def pace_label(report: Report) -> str:
    return f"╌ {'takt' if report.kpis.takt else 'cycle'} {amount(report.pace)} {report.unit}"


def task_box(
    chart: Chart, report: Report, task: str, frame: tuple[float, float, float, float], detail: str, kind: str = ""
) -> None:
    """With as much of its id and name as fits."""
    x, y, width, height = map(float, frame)
    mark, name, value = report.marks.get(task, ""), report.task_name(task), report.floor.tasks[task].value
    classes = " ".join(filter(None, ["task", mark, kind, value]))
    box = chart.add("rect", classes, x=x, y=y, width=width, height=height, data_task=task)
    box.titled(", ".join(filter(None, [f"Task {task}", name, detail, mark])))
    if height >= 14:
        place = x + width / 2, y + height / 2 + 4, "middle name", width - 1
        has_room = name and width_of(f"{_SIGNS[mark]}{task} {name[:4]}…") < width - 1
        texts = [f"{_SIGNS[mark]}{task} {name}"] if has_room else [_SIGNS[mark] + task, task]
        any(chart.label(text, *place, cut=bool(has_room)) for text in texts)


def gantt(report: Report) -> Markup:
    """Who does what when, within one cycle. Gaps are waits."""
    sheets, left, pitch = report.sheets, 130, 28 if len(report.sheets) < 20 else 20
    bottom = 22 + pitch * len(sheets) + 8 * len(report.plan.stations)
    chart = Chart(WIDTH, bottom + 24, "Gantt chart of one cycle. The work sheets have the same starts and ends.")
    axis = Axis(0, max(report.pace, report.kpis.cycle_time or 0), left, WIDTH - 20)
    axis.draw_down(chart, 20, bottom)
    y, station = 18.0, None
    for sheet in sheets:
        y, station = y + 8 * (sheet.station != station), sheet.station
        chart.label(f"{sheet.post} · {sheet.worker.id}", left - 8, y + pitch / 2 + 2, "strong end", left - 10)
        for row in sheet.rows:
            start, end = row.step.start or 0, row.end or 0
            detail = f"{amount(start)} to {amount(end)} {report.unit}" + f", with {', '.join(row.partners)}" * bool(
                row.partners
            )
            frame = (axis(start), y, axis(end) - axis(start), pitch - 4)
            task_box(chart, report, row.task.id, frame, detail, "shared" * bool(row.partners))
            walking, total = row.changeover.walking, row.changeover.total
            for (kind, words), begin, time in zip(
                CHANGEOVERS.items(), (0, walking), (walking, total - walking), strict=True
            ):
                if time:
                    gap = {"x": axis(end + begin), "y": y + 5, "width": axis(time) - axis(0), "height": pitch - 14}
                    chart.add("rect", kind, **gap).titled(f"{words}, {amount(time)} {report.unit}")
        y += pitch
    chart.add("line", "takt", x1=axis(report.pace), x2=axis(report.pace), y1=16, y2=bottom)
    chart.label(pace_label(report), axis(report.pace), 12, "strong end")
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
        chart.label(_SIGNS[mark] + task.id, x + 31, y + 14.5, "strong middle name", 60)
        chart.label(at[task.id], x + 31, y + 30, "middle name", 60)
    return chart.markup()
