"""How far each worker drifts through a launch sequence."""

from itertools import groupby

from markupsafe import Markup

from retakt.engine import TOLERANCE, Floor, Post, drift_of, posts_of
from retakt.model.assignment import Assignment
from retakt.model.sequences import Sequencing
from retakt.text import amount
from retakt_services.reports.plan_charts import WIDTH
from retakt_services.reports.svg import Axis, Chart

_LEFT, _RIGHT, _TOP, _PITCH, _BAND = 150, WIDTH - 78, 26, 30, 21
#: In a longer sequence, a column stands for several units, and shows the worst.
_COLUMNS = 300


def drift_chart(floor: Floor, plan: Assignment, result: Sequencing) -> Markup | None:
    """A row for each worker who ever needs longer than their turn. None if nobody does."""
    posts = [post for post in posts_of(floor, plan) if _longest(post, result) > post.replicas * result.takt + TOLERANCE]
    if not posts:
        return None
    bottom, units = _TOP + _PITCH * len(posts), len(result.sequence)
    chart = Chart(WIDTH, bottom + 40, "Each worker's drift through the sequence. The table has every need for help.")
    axis = Axis(0, units, _LEFT, _RIGHT, whole=True)
    axis.draw_down(chart, _TOP - 4, bottom)
    chart.label("Units launched", (_LEFT + _RIGHT) / 2, bottom + 33, "strong middle")
    chart.label("Most drift", WIDTH - 2, _TOP - 10, "strong end")
    for row, post in enumerate(posts):
        _draw_row(chart, axis, _TOP + _PITCH * (row + 1) - 4, post, result)
    if result.launched:
        chart.add("line", "takt", x1=axis(result.launched), x2=axis(result.launched), y1=_TOP - 8, y2=bottom)
        chart.label("now", axis(result.launched), _TOP - 12, "strong middle")
    return chart.markup()


def _longest(post: Post, result: Sequencing) -> float:
    return max((post.times.get(model, 0) for model in set(result.sequence[post.replica :: post.replicas])), default=0)


def _draw_row(chart: Chart, axis: Axis, base: float, post: Post, result: Sequencing) -> None:
    units, drift, turn = len(result.sequence), drift_of(post, result.sequence, result.takt), post.replicas * result.takt
    late, room = (drift.end - turn).clip(min=0), post.window * result.takt - turn
    chart.label(f"{post.station} · {', '.join(post.workers)}", _LEFT - 8, base - 6, "strong end", _LEFT - 10)
    chart.label(f"{amount(float(late.max())) or 0} {result.time_unit}", WIDTH - 2, base - 6, "end", WIDTH - _RIGHT - 6)
    chart.add("rect", "window", x=axis(0), y=float(base - _BAND), width=axis(units) - axis(0), height=_BAND)
    steps, marks = [f"M{axis(post.replica):.1f} {base}"], []
    for _, group in groupby(range(len(late)), lambda index: drift.units[index] * _COLUMNS // units):
        column = slice((indexes := list(group))[0], indexes[-1] + 1)
        left, right = axis(drift.units[column][0]), axis(min(units, drift.units[column][-1] + post.replicas))
        steps.append(f"V{base - _BAND * late[column].max() / (room or 1):.1f}H{right:.1f}")
        marks += [f"M{(left + right) / 2:.1f} {base - _BAND + 1}l-4 -7h8z"] * bool(drift.overload[column].any())
    chart.add("path", "drift", d=f"{''.join(steps)}V{base}z")
    if marks:
        chart.add("path", "slowest over", d="".join(marks)).titled(f"{post.station} needs help")
