"""Charts across plans: figures over time, and the trade-off curve. Series differ in their dashes."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from markupsafe import Markup

from retakt.model.tradeoffs import Tradeoffs
from retakt_services.reports.svg import Axis, Chart, width_of

_WIDTH, _LEFT, _RIGHT = 520, 56, 500


def over_time(
    title: str, times: Sequence[datetime], series: Mapping[str, Sequence[float | None]], *, whole: bool = False
) -> Markup:
    """One step for each decision. A gap is a time with no valid plan."""
    chart, bottom = Chart(_WIDTH, 200, f"{title}, over the last {len(times)} decisions"), 170
    values = [value for each in series.values() for value in each if value is not None]
    axis, step = Axis(0, 1.02 * max(values, default=1), bottom, 30, whole=whole), (_RIGHT - _LEFT) / len(times)
    axis.draw_across(chart, _LEFT, _RIGHT)
    x = float(_LEFT)
    for index, (name, each) in enumerate(item for item in series.items() if any(v is not None for v in item[1])):
        path, pen = [], "M"
        for number, value in enumerate(each):
            path += [] if value is None else [f"{pen}{_LEFT + number * step:.1f} {axis(value):.1f}h{step:.1f}"]
            pen = "M" if value is None else "L"
        chart.add("path", f"series series-{index}", d=f"{''.join(path)}M{x} 10h24")
        chart.label(name, x + 30, 14)
        x += 50 + width_of(name)
    chart.label(f"{times[0]:%d %b %H:%M} UTC", _LEFT, bottom + 17, "tick")
    chart.label(f"{times[-1]:%d %b %H:%M} UTC", _RIGHT, bottom + 17, "tick end")
    return chart.markup()


def tradeoff_curve(front: Tradeoffs, unit: str) -> Markup:
    """Each point has its option's number. Against moves, there is one curve for each size of crew."""
    by_moves = front.kind == "moves"
    points = [
        (o.tasks_moved, o.cycle_time) if by_moves else (o.similarity, o.expected_cost or 0) for o in front.options
    ]
    across, up = ("Tasks moved", f"Cycle time, {unit}") if by_moves else ("Similarity", f"Expected cost, {unit}")
    chart, bottom, right = Chart(760, 320, f"{up} against {across.lower()}. The table has the same figures."), 270, 670
    xs, ys = zip(*points, strict=True)
    x_axis, y_axis = (
        Axis(0, max(xs), _LEFT + 10, right, whole=by_moves),
        Axis(0.99 * min(ys), 1.01 * max(ys), bottom, 30),
    )
    x_axis.draw_down(chart, 30, bottom)
    y_axis.draw_across(chart, _LEFT + 10, right)
    chart.label(up, 4, 14, "strong")
    chart.label(across, right / 2, bottom + 38, "strong middle")
    crews = [option.workers * by_moves for option in front.options]
    for index, crew in enumerate(sorted(set(crews), reverse=True)):
        own = [(x_axis(x), y_axis(y)) for (x, y), size in zip(points, crews, strict=True) if size == crew]
        chart.add("path", f"series series-{index % 3}", d="M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in own))
        chart.label(f"{crew} workers" * by_moves, own[-1][0] + 15, own[-1][1] + 4)
    for number, (x, y) in enumerate(points, 1):
        chart.add("circle", "point", cx=x_axis(x), cy=y_axis(y), r=11, data_option=number).titled(f"Option {number}")
        chart.label(str(number), x_axis(x), y_axis(y) + 4, "middle name")
    return chart.markup()
