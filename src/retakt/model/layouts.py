"""Fields that make no sense on a line's layout, or with one another. They are refused, never ignored."""

from collections.abc import Iterator
from itertools import combinations

from retakt.model.base import Document
from retakt.model.errors import Mistake, suggestion
from retakt.model.graph import find_loop
from retakt.model.line_fields import LineFields

_LOADED, _SCHEDULED = ("straight", "u"), ("sided", "multi_manned")
_ONE_WORKER = "a straight or U station has one worker on each unit"

#: For a field: the layouts on which it has a meaning, and why it has none on the others.
_LINE_FIELDS = {
    "sides": (("sided",), "only a sided line has sides"),
    "max_workers_per_station": (("multi_manned",), "only a multi-manned line varies its workers at a station"),
    "simultaneous": (_SCHEDULED, _ONE_WORKER),
    "replicate_above": (_LOADED, "people who share a unit cannot also take units in turn"),
    "window": (("straight", *_SCHEDULED), "a worker on a U has two units at once"),
    "benches": (_LOADED, "a bench has one worker at a time"),
    "max_stations_per_worker": (("straight",), "a worker covers neighbours only where one person has each station"),
}
_TASK_FIELDS = {
    "side": _LINE_FIELDS["sides"],
    "leg": (("u",), "only a U-line has legs"),
    "workers": (_SCHEDULED, _ONE_WORKER),
    "attended_time": (_LOADED, "in a schedule a task holds its workers for its whole time"),
}


def misfits(line: LineFields) -> Iterator[Mistake]:
    """For a line whose names all lead somewhere."""
    yield from _in_use(line, line.layout, _LINE_FIELDS)
    for index, task in enumerate(line.tasks):
        if not task.model_fields_set.isdisjoint(_TASK_FIELDS):
            yield from (mistake.within(f"tasks[{index}]") for mistake in _in_use(task, line.layout, _TASK_FIELDS))
    if line.is_scheduled:
        yield from _teams(line)
        yield from _simultaneous(line)
    yield from _benches(line)
    if line.max_stations_per_worker > 1:
        yield from (Mistake("max_stations_per_worker", cause) for cause in _against_covering(line))


def _in_use(document: Document, layout: str, fields: dict[str, tuple[tuple[str, ...], str]]) -> Iterator[Mistake]:
    for field, (layouts, reason) in fields.items():
        if layout not in layouts and getattr(document, field) != type(document).model_fields[field].default:
            yield Mistake(field, f'does not apply to the layout "{layout}": {reason}')


def _teams(line: LineFields) -> Iterator[Mistake]:
    for index, task in enumerate(line.tasks):
        if task.workers > line.workplaces_per_station:
            cause = f"needs {task.workers} people, and a station holds {line.workplaces_per_station}"
            yield Mistake(f"tasks[{index}].workers", cause)
        if task.side and line.layout == "sided" and task.side not in line.sides:
            yield Mistake(f"tasks[{index}].side", f'unknown side "{task.side}"{suggestion(task.side, line.sides)}')
        elif task.side and task.workers > 1:
            yield Mistake(f"tasks[{index}].side", "a task for several people takes several sides; leave it out")


def _simultaneous(line: LineFields) -> Iterator[Mistake]:
    tasks, leader = {task.id: task for task in line.tasks}, {}
    conflicts = {frozenset(pair) for pair in line.position_conflicts}
    for index, names in enumerate(line.simultaneous):
        place, group = f"simultaneous[{index}]", [tasks[name] for name in names]
        if (people := sum(task.workers for task in group)) > line.workplaces_per_station:
            yield Mistake(place, f"needs {people} people at once, and a station holds {line.workplaces_per_station}")
            continue
        for one, other in combinations(group, 2):
            if one.clashes_with(other, conflicts) or (one.side and one.side == other.side):
                yield Mistake(place, f"tasks {one.id} and {other.id} need the same side, position or tool")
        for name in names:
            if name in leader:
                yield Mistake(place, f"task {name} is in an earlier group too; make them one group")
            leader[name] = names[0]
    before: dict[str, list[str]] = {leader.get(name, name): [] for name in tasks}
    for task in line.tasks if leader else ():
        before[leader.get(task.id, task.id)] += [leader.get(other, other) for other in task.after]
    if loop := find_loop(before):
        names = [name for name in loop if name in leader]
        yield Mistake("simultaneous", f"the group of task {names[0]} cannot start together: one must follow another")


def _benches(line: LineFields) -> Iterator[Mistake]:
    rank = {bench.id: index for index, bench in enumerate(line.benches)}
    legs = [bench.leg for bench in line.benches]
    if line.layout != "u" and "back" in legs:
        yield Mistake("benches", "only a U-line has a back leg")
    elif legs != sorted(legs, reverse=True):
        yield Mistake("benches", "should be in flow order: the front leg, and then the back leg")
    bench_of = {task.id: rank.get(task.bench or "", -1) for task in line.tasks}
    for index, task in enumerate(line.tasks):
        place = f'tasks[{index}].bench (task "{task.id}")'
        if task.bench and task.bench not in rank:
            yield Mistake(place, f'unknown bench "{task.bench}"{suggestion(task.bench, rank)}')
        elif rank and not task.bench:
            yield Mistake(place, "is required, because the line has benches")
        elif rank and task.leg not in (None, legs[bench_of[task.id]]):
            yield Mistake(place, f"is on the {legs[bench_of[task.id]]} leg, and the task is held to the other")
        elif rank and (later := [other for other in task.after if bench_of[other] > bench_of[task.id]]):
            yield Mistake(place, f"comes before the bench of task {later[0]}, which the task must follow")


def _against_covering(line: LineFields) -> Iterator[str]:
    if line.stations is None:
        yield 'needs the line to list its "stations"'
    if line.replicate_above:
        yield 'cannot be combined with "replicate_above": a worker who covers several stations has no replica'
    if line.benches:
        yield 'cannot be combined with "benches", which already let a worker cover several places'
    if any(capacity.per == "station" for capacity in line.capacities.values()):
        yield "cannot be combined with a capacity per station"
