"""By how much a plan misses the takt, and what would close the gap."""

from collections.abc import Callable
from itertools import count, islice
from typing import NamedTuple

from retakt.model.assignment import Assignment
from retakt.model.kpis import Shortfall
from retakt.model.line import SECONDS_PER
from retakt.model.parts import Station, Task, Worker
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.obstacles import inseparable
from retakt.rules.timing import effort
from retakt.rules.words import amount, counted, named

#: Looks for a plan that meets a floor's takt with few workers.
Attempt = Callable[[Floor], Assignment | None]


class Reinforcement(NamedTuple):
    workers: int
    stations: int


def shortfall(floor: Floor, cycle_time: float, attempt: Attempt, has_time: Callable[[], bool]) -> Shortfall | None:
    line, takt = floor.line, floor.line.takt
    if takt is None or floor.meets_takt(cycle_time):
        return None
    too_long = _too_long(floor, takt)
    help_needed = None if too_long else _reinforcement(floor, cycle_time / takt, attempt, has_time)
    overtime_ratio, ratio, demand = cycle_time / takt - 1, 1 - takt / cycle_time, line.demand
    gap = f"The cycle is {amount(cycle_time - takt)} {line.time_unit} over the takt"
    overtime = f"{amount(100 * overtime_ratio)}% more working time"
    if demand:
        gap += f", which leaves the line {amount(ratio * demand.total)} of {amount(demand.total)} units short"
        overtime = f"{_duration(overtime_ratio * demand.horizon * SECONDS_PER[line.time_unit])} of overtime"
    return Shortfall(
        time=cycle_time - takt,
        ratio=ratio,
        units=demand and ratio * demand.total,
        overtime=demand and overtime_ratio * demand.horizon,
        overtime_ratio=overtime_ratio,
        extra_workers=help_needed and help_needed.workers,
        extra_stations=help_needed and help_needed.stations,
        advice=f"{gap}. {_remedy(floor, overtime, help_needed, too_long)}",
    )


def _remedy(floor: Floor, overtime: str, help_needed: Reinforcement | None, too_long: list[Task]) -> str:
    if too_long:
        tasks = named("task", (task.id for task in too_long))
        return f"It takes {overtime} to close the gap. More workers would not: {tasks} cannot be done within the takt."
    if help_needed is None:
        return f"It takes {overtime} to close the gap. No plan was found in which more workers would."
    more = [counted(n, f"more {what}") for n, what in zip(help_needed, ("worker", "station"), strict=True) if n]
    capped = floor.line.policy.max_moves is not None
    afresh = "a new balance of the line" if floor.line.policy.method == "search" else 'the method "search"'
    other_way = " and ".join(more) or ("more moves than max_moves allows" if capped else afresh)
    return f"It takes {other_way}, or {overtime}, to close the gap."


def _too_long(floor: Floor, takt: float) -> list[Task]:
    """Tasks that miss the takt with a station to themselves, whoever does them."""
    people = [floor.worker(""), *(w for w in floor.present or () if w.task_times or w.time_factor < 1)]
    blocks = (
        inseparable(floor)
        if floor.line.has_bound_tasks and not floor.line.is_scheduled
        else [[task] for task in floor.line.tasks]
    )
    suspects = (
        b
        for b in blocks
        if sum(max(map(task.standard_time, floor.shares)) for task in b) > takt or floor.line.policy.confidence
    )
    replicas = floor.most_replicas(floor.line.tasks)
    return [
        task
        for block in suspects
        if all(effort(floor, block, w).load > replicas * takt + TOLERANCE for w in people)
        for task in block
    ]


def _reinforcement(
    floor: Floor, slowness: float, attempt: Attempt, has_time: Callable[[], bool]
) -> Reinforcement | None:
    """Offer as much help as the gap suggests; more until a plan is found, and then less until none is."""
    crew = min(len(floor.present or floor.line.tasks), len(floor.line.tasks))
    offer, too_few, found = max(1, round(crew * (slowness - 1) + 0.7)), -1, None
    most = len(floor.line.tasks) * floor.most_replicas(floor.line.tasks)
    for tries in count(1):
        if (needed := _try_with(floor, min(offer, most), attempt)) is None:
            too_few = offer
        else:
            found = needed
        if found is None:
            if offer >= most or (tries > 2 and not has_time()):
                return None
            offer = 2 * offer if has_time() else most
        elif (offer := max(found) - 1) <= max(
            too_few, 0 if floor.line.policy.max_moves is None else -1
        ) or not has_time():
            break
    return found


def _try_with(floor: Floor, extra: int, attempt: Attempt) -> Reinforcement | None:
    """Add fully trained workers and free stations. Returns how many of each a plan that meets the takt uses."""
    line = floor.line
    skills = sorted({skill for task in line.tasks for skill in task.skills})
    helpers = [] if line.workers is None else _unused(extra, {worker.id for worker in line.workers})
    benches = [] if line.stations is None else _unused(extra, {station.id for station in line.stations})
    line = line.replacing(
        workers=line.workers and [*line.workers, *(Worker(id=name, skills=skills) for name in helpers)],
        stations=line.stations and [*line.stations, *(Station(id=name) for name in benches)],
    )
    if (plan := attempt(Floor(line, floor.absent, floor.down))) is None:
        return None
    at = plan.worker_stations()
    return Reinforcement(len(at.keys() & helpers), len(set(at.values()).intersection(benches)))


def _unused(number: int, taken: set[str]) -> list[str]:
    return list(islice((name for index in count() if (name := f"extra {index}") not in taken), number))


def _duration(seconds: float) -> str:
    hours, minutes = divmod(-(-round(seconds, 3) // 60), 60)
    return f"{hours:,.0f} h {minutes:.0f} min" if hours else f"{minutes:.0f} min"
