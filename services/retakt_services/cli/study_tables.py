"""Simulations, trade-offs and pairings as tables for people."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table

from retakt.model.assumptions import Assumptions
from retakt.model.cover import Cover
from retakt.model.line import Line
from retakt.model.orders import Pairing
from retakt.model.scenario import Comparison, Estimate, Simulation
from retakt.model.tradeoffs import Tradeoffs
from retakt.text import amount, counted, listed, named
from retakt_services.cli.terminal import plain


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], words: int = 1) -> Table:
    """The first `words` columns are text, and the others figures."""
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(headings):
        result.add_column(plain(heading), justify="left" if index < words else "right", overflow="fold")
    for row in rows:
        result.add_row(*(plain(amount(cell) if isinstance(cell, float) else str(cell)) for cell in row))
    return result


def simulation_view(result: Simulation | Comparison, unit: str) -> RenderableType:
    if isinstance(result, Comparison):
        gain = plain(f"Units gained by the second plan: {_interval(result.units_gained)}.", "bold")
        first, second = (simulation_view(each, unit) for each in (result.first, result.second))
        return Group(plain("The first plan", "bold"), first, plain("The second plan", "bold"), second, gain)
    scenario = result.scenario
    run = f"{scenario.flow}, {amount(scenario.horizon or 0)} {unit}, {counted(scenario.replications, 'replication')}"
    parts = [plain(f"Units: {_interval(result.units)}", "bold") + plain(f"; {run}.")]
    if result.flow_time:
        parts.append(plain(f"Flow time, {unit}: {_interval(result.flow_time)}."))
    if scenario.flow == "windows":
        parts.append(plain(f"Overload, {unit}: {_interval(result.offline_time)}."))
    if scenario.flow in ("paced", "windows"):
        parts.append(plain(f"Units to be finished off the line: {_interval(result.unfinished_units)}."))
    rows = (
        [
            each.id,
            *(
                f"{share.mean:.1%}"
                for share in (each.utilization, each.waiting, each.idle, each.bottleneck, each.on_time)
            ),
        ]
        for each in result.stations
    )
    within = "With no help" if scenario.flow == "windows" else f"Within {amount(scenario.pace or 0)} {unit}"
    return Group(*parts, table(["Station", "Working", "Waiting", "Idle", "Bottleneck", within], rows))


def tradeoffs_view(front: Tradeoffs, unit: str) -> RenderableType:
    with_cost = front.options[0].expected_cost is not None
    headings = ["Option", "Tasks moved", "Similarity", "Workers", f"Cycle, {unit}", "Takt"]
    rows = (
        [
            number,
            o.tasks_moved,
            f"{o.similarity:.3f}",
            o.workers,
            o.cycle_time,
            "met" if o.status == "meets_takt" else "missed",
        ]
        + [o.expected_cost] * with_cost
        for number, o in enumerate(front.options, 1)
    )
    return table(headings + [f"Expected cost, {unit}"] * with_cost, rows)


def pairing_view(pairing: Pairing, unit: str) -> RenderableType:
    paces = (
        [" + ".join(p.products), p.cycle_time, p.workers, p.cost, p.saving] for p in (*pairing.pairs, *pairing.alone)
    )
    runs = (
        [" + ".join(r.orders), " + ".join(r.products), r.quantity, r.start, r.end, r.cost] for r in pairing.schedule
    )
    saved = 1 - pairing.cost / pairing.cost_alone if pairing.cost_alone else 0
    return Group(
        table(["Products", f"Cycle, {unit}", "Workers", "Cost a cycle", "Saving"], paces),
        table(["Orders", "Products", "Units of each", f"Start, {unit}", f"End, {unit}", "Cost"], runs, words=2),
        plain(
            f"Cost {amount(pairing.cost)}, against {amount(pairing.cost_alone)} with each alone: {saved:.1%} less.",
            "bold",
        ),
    )


_UNPROVEN = {"blocked": "blocked, so far", "misses_takt": "misses the takt, so far"}


def cover_view(cover: Cover, unit: str) -> RenderableType:
    rows = (
        [
            c.worker,
            c.station or "spare",
            _UNPROVEN[c.status] if c.proven is False else c.status.replace("_", " "),
            listed(c.only_they_can),
            c.cycle_time or "-",
            c.tasks_moved,
        ]
        for c in cover.absences
    )
    advice = "No single piece of training would let anyone do more."
    if training := cover.training:
        what = f'the skill "{training.skill}"' if training.skill else f"task {training.task}"
        what += f" at level {training.level:g}" if training.level else ""
        advice = (
            f"The training that would help most: {training.worker} learns {what}, for {named('task', training.covers)}."
        )
    headings = ["Without", "Station", "The line", "Only they can do", f"Cycle, {unit}", "Tasks moved"]
    return Group(table(headings, rows, words=4), plain(advice, "bold"))


def _interval(estimate: Estimate) -> str:
    return f"{amount(estimate.mean)} (95%: {amount(estimate.low)} to {amount(estimate.high)})"


def assumptions_view(result: Assumptions, line: Line) -> RenderableType:
    names, unit = {task.id: f"{task.id} {task.name or ''}".strip() for task in line.tasks}, line.time_unit
    start = f"With every precedence, {counted(result.workers, 'worker')} can reach {amount(result.cycle_time)} {unit}."
    tried = plain(f"{start} Tried {result.tried} of the {result.assumed} that are not confirmed, each alone.")
    if not result.savings:
        return Group(tried, plain("None of them saved anything."))
    headings = ["If this task", "need not follow", "Workers saved", f"Or cycle saved, {unit}"]
    rows = ([names[each.task], names[each.after], each.workers, each.cycle_time] for each in result.savings)
    advice = plain('Drop one from its task\'s "after", or add it to the task\'s "confirmed".', "dim")
    return Group(tried, table(headings, rows, words=2), advice)
