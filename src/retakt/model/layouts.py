"""Teams, simultaneous groups and benches that do not fit a line's stations."""

from collections.abc import Iterator
from itertools import combinations

from retakt.model.errors import Mistake, suggestion
from retakt.model.graph import find_loop
from retakt.model.line_fields import LineFields


def misfits(line: LineFields) -> Iterator[Mistake]:
    """For a line whose names all lead somewhere, and whose features combine."""
    if line.is_scheduled:
        yield from _teams(line)
        yield from _simultaneous(line)
    yield from _benches(line)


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
