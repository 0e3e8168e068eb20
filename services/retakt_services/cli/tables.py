"""Plans, KPIs and outgoing events as tables for people."""

from collections import defaultdict

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from retakt.engine import TOLERANCE
from retakt.model.assignment import Assignment, Step
from retakt.model.kpis import Kpis
from retakt.model.outgoing import (
    EventRejected,
    KpisUpdated,
    LineBlocked,
    LineRemoved,
    Outgoing,
    PlanProposed,
    PlanPublished,
    PlanScheduled,
    PlanWithdrawn,
)
from retakt.model.plan import Changes, Plan, Search, WorkerMove
from retakt.model.remedies import Remedy
from retakt.text import amount, counted, named
from retakt_services.cli.terminal import console, plain

_BAR, _LAUNCHES = 16, 12


def plan_view(plan: Plan, is_proposed: bool = False) -> RenderableType:
    title = f"proposal {plan.proposal}" if is_proposed else f"plan {plan.version}"
    title += f", from {plan.effective:%a %H:%M}" if plan.effective else ""
    title += f", crew {plan.crew}" if plan.crew else ""
    heading = plain(f"{plan.line}, {title}: ", "bold") + verdict(plan.kpis)
    parts: list[RenderableType] = [heading, stations_table(plan, plan.kpis, plan.changes), figures(plan.kpis)]
    if plan.sequence:
        parts.append(_launches(plan.sequence[plan.launched :]))
    if plan.version > 1 or plan.mended:
        parts += changes_view(plan.changes)
    if plan.shortfall:
        parts += [plain(plan.shortfall.advice, "yellow"), *remedies_view(plan.shortfall.remedies)]
    return Group(*parts, plain(_search(plan.search, plan), "dim"))


def outcome_view(event: Outgoing, after_plan: bool = False) -> RenderableType | None:
    """KPIs get a line of their own only where no plan or blockage came with them."""
    match event:
        case PlanPublished():
            return plan_view(event.data)
        case PlanProposed():
            waits = plain(
                "It is not in force. It waits for approval, or for a loan that saves its moves.", "bold yellow"
            )
            return Group(plan_view(event.data, is_proposed=True), waits)
        case PlanScheduled():
            return Group(plan_view(event.data), plain("It is for the coming shift, and not yet in force.", "bold"))
        case PlanWithdrawn(data=news):
            title = f"{news.line}: the plan from {news.effective:%a %H:%M} is withdrawn. "
            return plain(title, "bold yellow") + plain(news.reason)
        case LineBlocked(data=blockage):
            state = f"{blockage.line} is blocked. " if blockage.proven else f"{blockage.line} has no plan yet. "
            return Group(plain(state, "bold red") + plain(blockage.message), *remedies_view(blockage.remedies))
        case EventRejected(data=rejection):
            return plain(f"{event.subject or 'An event'}: rejected. ", "bold red") + plain(rejection.reason)
        case LineRemoved():
            return plain(f"{event.subject} is retired.", "bold")
        case KpisUpdated(data=kpis) if not after_plan:
            heading = plain(f"{kpis.line}, nothing moves: ", "bold") + verdict(kpis)
            return Group(heading, plain(kpis.shortfall.advice, "yellow")) if kpis.shortfall else heading
    return None


def remedies_view(remedies: list[Remedy] | None) -> list[Text]:
    if not remedies:
        return []
    numbered = (plain(f"  {number}. {remedy.words}") for number, remedy in enumerate(remedies, 1))
    return [plain("Any one of these would do, the smallest first:", "bold"), *numbered]


def verdict(kpis: Kpis) -> Text:
    if kpis.status == "idle":
        return plain("no shift is running")
    if kpis.cycle_time is None:
        return plain("still blocked" if kpis.status == "blocked" else "a proposal still waits", "bold red")
    cycle = f"cycle {amount(kpis.cycle_time)} {kpis.time_unit}, {counted(kpis.workers_assigned, 'worker')}"
    if kpis.takt is None:
        return plain(cycle)
    word, colour = ("meets", "green") if kpis.status == "meets_takt" else ("misses", "red")
    return plain(f"{word} the takt of {amount(kpis.takt)} {kpis.time_unit}", f"bold {colour}") + plain(f"; {cycle}")


def stations_table(plan: Assignment, kpis: Kpis, changes: Changes) -> Table:
    marks = {move.task: "*" for move in changes.moves} | dict.fromkeys(changes.tasks_added, "+")
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Station", overflow="fold")
    table.add_column("Workers", overflow="fold", max_width=20)
    table.add_column(f"Load, {kpis.time_unit}", justify="right", no_wrap=True)
    table.add_column("Of the takt" if kpis.takt else "Of the cycle", no_wrap=True, min_width=_BAR + 6)
    every = [step for _, place in plan.workplaces() for step in place.tasks]
    is_u, is_scheduled, covers = (any(getattr(s, f) is not None for s in every) for f in ("leg", "start", "station"))
    notes = ["front | back"] * is_u + ["@ start"] * is_scheduled + ["another station in brackets"] * covers
    notes += ["* moved, + new"] * bool(marks)
    table.add_column(f"Tasks ({'; '.join(notes)})" if notes else "Tasks", overflow="fold")
    by_station, by_worker = ({each.id: each.load for each in loads} for loads in (kpis.stations, kpis.workers))
    for station, place in ((station, place) for station, place in plan.workplaces() if place.workers):
        load = by_worker[place.workers[0]] if is_scheduled else by_station[station]
        steps = [_step(step, marks.get(step.id, "")) for step in place.tasks]
        if is_u:
            steps.insert(sum(step.leg != "back" for step in place.tasks), plain("|", "dim"))
        name, bar = f"{station} {place.side or ''}".strip(), _bar(load, kpis.takt or kpis.cycle_time or 1)
        table.add_row(plain(name), plain(" ".join(place.workers)), amount(load), bar, Text(" ").join(steps))
    return table


def _step(step: Step, mark: str) -> Text:
    start = "" if step.start is None else f"@{amount(step.start) or 0}"
    where = plain(f"({step.station})" if step.station else start, "dim")
    return Text.assemble(plain(step.id + mark, "bold cyan" if mark else ""), where)


def figures(kpis: Kpis) -> Text:
    unit = kpis.time_unit
    parts = [
        f"Efficiency {kpis.efficiency or 0:.0%}",
        f"idle {amount(kpis.idle_time or 0)} {unit} a cycle",
        f"smoothness {amount(kpis.smoothness or 0)} {unit}",
    ]
    if kpis.value_added_ratio is not None:
        parts.append(f"value added {kpis.value_added_ratio:.0%}")
    if kpis.overload is not None:
        parts.append(f"overload {amount(kpis.overload) or 0} {unit} over the sequence")
    if kpis.changeover_time is not None:
        parts.append(f"between tasks {amount(kpis.changeover_time) or 0} {unit} a unit")
    for name in dict.fromkeys(use.capacity for use in kpis.capacities):
        tightest = min((use for use in kpis.capacities if use.capacity == name), key=lambda use: use.limit - use.used)
        parts.append(
            f"{name} up to {amount(tightest.used) or 0} of {amount(tightest.limit) or 0} at {tightest.station}"
        )
    if kpis.output and kpis.demand:
        parts.append(f"output {amount(kpis.output)} for a demand of {amount(kpis.demand)}")
    if kpis.multi_manned:
        parts.append(f"Pilati's objective {kpis.multi_manned.objective:.2f}")
    if kpis.expected_cost is not None:
        least = min(station.on_time or 0 for station in kpis.stations)
        parts += [
            f"expected cost {amount(kpis.expected_cost)} {unit}",
            f"least chance of finishing in time {least:.0%}",
        ]
    if kpis.forecast:
        parts.append(f"simulated output {amount(kpis.forecast.mean)}")
    if kpis.units_lost_to_learning >= 0.05:
        parts.append(f"learning will cost about {kpis.units_lost_to_learning:.1f} units")
    return plain(", ".join(parts) + ".")


def _launches(coming: list[str]) -> Text:
    more = len(coming[_LAUNCHES:])
    return plain(f"Launch next: {' '.join(coming[:_LAUNCHES]) or 'nothing'}{f' and {more:,} more' if more else ''}.")


def changes_view(changes: Changes) -> list[Text]:
    moved = f"{counted(changes.tasks_moved, 'task')} and {counted(changes.workers_moved, 'worker')}"
    routes = defaultdict(list)
    for move in changes.moves:
        routes[move.origin, move.to].append(move.task)
    details = [f"{named('task', tasks)}: {origin} -> {to}" for (origin, to), tasks in routes.items()]
    details += map(_worker_move, changes.worker_moves)
    details += [f"{named('task', changes.tasks_removed)}: removed"] * bool(changes.tasks_removed)
    return [plain(f"Moved {moved}; similarity {changes.similarity:.2f}.", "bold"), *(plain(f"  {d}") for d in details)]


def _worker_move(move: WorkerMove) -> str:
    if move.origin and move.to:
        return f"{move.worker}: {move.origin} -> {move.to}"
    return f"{move.worker}: joins at {move.to}" if move.to else f"{move.worker}: leaves {move.origin}"


def _bar(load: float, pace: float) -> Text:
    full, empty = "█░" if console().encoding.startswith("utf") else "#."
    filled, is_over = min(_BAR, round(_BAR * load / pace)), load > pace + TOLERANCE
    bar = Text(full * filled, "red" if is_over else "green") + Text(empty * (_BAR - filled), "dim")
    return bar + Text(f"{load / pace:5.0%}{'!' * is_over}", "red" if is_over else "")


def _search(search: Search, plan: Plan) -> str:
    if search.bound is None:
        return "Adopted as it runs today."
    took = f"Decided in {search.seconds:.2f} s"
    if search.optimal:
        return f"{took}, and proven best."
    if plan.takt is None or plan.shortfall:
        return f"{took}. No plan has a cycle under {amount(search.bound.cycle_time)} {plan.kpis.time_unit}."
    if not search.bound.cost and search.cost:
        return f"{took}."
    if search.cost is None or (plan.changes == Changes() and search.cost == plan.kpis.workers_assigned):
        return f"{took}. No plan has fewer than {counted(search.bound.workers, 'worker')}."
    least = amount(search.bound.cost)
    return f"{took}. By the policy its moves and workers cost {amount(search.cost)}; no plan costs less than {least}."
