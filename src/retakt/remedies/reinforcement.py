"""What a line that misses its takt lacks: more people and stations, or parallel ones for a long task."""

import math
from collections.abc import Callable, Collection
from itertools import count, islice

from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.parts import Station, Task, Worker, skills_of
from retakt.planning.planner import Planner
from retakt.rules.concessions import concessions
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.obstacles import inseparable
from retakt.rules.pace import workers_needed
from retakt.rules.timing import effort

_LIKELY_EFFICIENCY = 0.9
Names = Callable[[int], list[str]]


def too_long(floor: Floor) -> list[Task]:
    """Tasks that miss the takt with a station to themselves, whoever does them."""
    return [task for block, _ in _slow_blocks(floor) for task in block]


def parallel_threshold(floor: Floor) -> float | str | None:
    """A `replicate_above` that gives those tasks enough replicas. None if the line cannot have them."""
    slow, takt = _slow_blocks(floor), floor.line.takt
    if floor.line.is_scheduled or not (slow and takt) or max(load for _, load in slow) > limits.REPLICAS * takt:
        return None
    longest = (max(task.standard_time(model) for task in block for model in floor.shares) for block, _ in slow)
    needed = (math.ceil(load / takt - TOLERANCE) for _, load in slow)
    pairs = list(zip(longest, needed, strict=True))
    if all(math.ceil(time / takt - TOLERANCE) >= replicas for time, replicas in pairs):
        return "takt"
    return min(time / replicas for time, replicas in pairs)


def reinforced(floor: Floor, slowness: float, planner: Planner, names: Names | None = None) -> Assignment | None:
    """A plan that meets the takt with few more workers and stations, which it names.

    It offers as much help as the work and `slowness` suggest; more until a plan is found, and then less until none is.
    `names` gives names for so many new workers.
    """
    crew = min(len(floor.present or floor.line.tasks), len(floor.line.tasks))
    by_work = workers_needed(floor) / _LIKELY_EFFICIENCY - crew
    offer, too_few, found = max(1, round(min(by_work, crew * (slowness - 1)) + 0.7)), -1, None
    most = len(floor.line.tasks) * floor.most_replicas(floor.line.tasks)
    may_need_none = floor.line.policy.max_moves is not None or floor.line.replicate_above
    for tries in count(1):
        if (plan := _with_help(floor, min(offer, most), planner.share(0.4, at_most=0.35), names)) is None:
            too_few = offer
        found = plan or found
        if found is None:
            if offer >= most or (tries > 1 and planner.is_spent):
                return None
            offer = min(most, 2 * offer + (4 if planner.is_spent else 0))
        elif (offer := max(help_in(floor, found)) - 1) <= max(too_few, -1 if may_need_none else 0) or planner.is_spent:
            break
    return found


def help_in(floor: Floor, plan: Assignment) -> tuple[int, int]:
    """How many workers and stations a plan has that the line lacks."""
    kinds = [each.kind for each in concessions(floor, plan)]
    return kinds.count("hire"), kinds.count("station")


def new_names(prefix: str, number: int, taken: Collection[str]) -> list[str]:
    return list(islice((name for index in count(1) if (name := f"{prefix} {index}") not in taken), number))


def _slow_blocks(floor: Floor) -> list[tuple[list[Task], float]]:
    """The sets of tasks that share a station and cannot meet the takt there, each with its least load."""
    line, takt = floor.line, floor.line.takt or math.inf
    people = [floor.worker(""), *(w for w in floor.present or () if w.task_times or w.time_factor < 1)]
    blocks = inseparable(floor) if line.has_bound_tasks and not line.is_scheduled else [[task] for task in line.tasks]
    suspects = [
        block
        for block in blocks
        if line.policy.confidence or sum(max(map(task.standard_time, floor.shares)) for task in block) > takt
    ]
    in_any_order = Floor(line.replacing(walking={}, tool_change=0, setups=None))
    loads = [(block, min(effort(in_any_order, block, worker).load for worker in people)) for block in suspects]
    replicas = floor.most_replicas(line.tasks)
    return [(block, load) for block, load in loads if load > replicas * takt + TOLERANCE]


def _with_help(floor: Floor, extra: int, planner: Planner, names: Names | None) -> Assignment | None:
    """Add fully trained workers, and free stations at the end."""
    line = floor.line
    skills = skills_of(line.tasks)
    people = names(extra) if names else new_names("Stand-in", extra, floor.roster)
    helpers = [Worker(id=name, skills=skills) for name in people]
    benches = [Station(id=name) for name in new_names("Extra", extra, {each.id for each in line.stations or ()})]
    line = line.replacing(
        workers=line.workers and [*line.workers, *helpers], stations=line.stations and [*line.stations, *benches]
    )
    return planner.leanest(floor.with_line(line))
