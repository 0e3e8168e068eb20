"""Checks across the fields of a line: names that repeat or lead nowhere, loops, and joint limits."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

from retakt.model import limits
from retakt.model.errors import MOST_SHOWN, InvalidInput, Mistake, suggestion
from retakt.model.features import CLASHES, CLASHES_OF_A_DEMAND, Clash, has, refusals
from retakt.model.graph import find_loop
from retakt.model.layouts import misfits
from retakt.model.line_fields import LineFields
from retakt.model.methods import beyond_the_method
from retakt.model.parts import Station, Worker
from retakt.model.sequences import too_many_or_too_few_units


def check_line(line: LineFields) -> None:
    """Raise `InvalidInput` unless the line's parts fit one another."""
    refuse(_sizes(line))
    refuse(chain(_repeats(line), _references(line), _capacities(line), _changeovers(line), _crews(line), _takt(line)))
    if loop := find_loop({task.id: task.after for task in line.tasks}):
        shown = loop if len(loop) <= 40 else [*loop[:20], "...", *loop[-20:]]
        raise InvalidInput.at("tasks", f"the precedences form a loop: {' -> '.join(shown)}")
    refuse(unsupported(line))
    refuse(misfits(line))


def check_demand(line: LineFields) -> None:
    """The part of `check_line` that a new demand can break."""
    refuse(chain(_table_sizes(line), _takt(line), unsupported(line, CLASHES_OF_A_DEMAND)))


def unsupported(line: LineFields, among: Iterable[Clash] = CLASHES) -> Iterator[Mistake]:
    """Yield the features that do not combine, and what the line's method or its sequence cannot take."""
    yield from refusals(line, among)
    yield from beyond_the_method(line)
    if has(line, "sequenced") or has(line, "fixed order"):
        place = "policy.mix" if has(line, "sequenced") else "demand.sequence"
        yield from (Mistake(place, reason) for reason in too_many_or_too_few_units(line))


def refuse(mistakes: Iterable[Mistake]) -> None:
    """Raise the first few mistakes, if there are any."""
    if found := list(islice(mistakes, MOST_SHOWN)):
        raise InvalidInput(*found)


def unknown(place: str, kind: str, names: Iterable[str], known: Collection[str]) -> Iterator[Mistake]:
    for name in names:
        if name not in known:
            yield Mistake(place, f'unknown {kind} "{name}"{suggestion(name, known)}')


def repeated(place: str, kind: str, names: Iterable[str]) -> Iterator[Mistake]:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            yield Mistake(f"{place}[{index}]", f'{kind} "{name}" is listed twice')
        seen.add(name)


def _groups(line: LineFields) -> Iterator[tuple[str, list[str]]]:
    for field in ("together", "apart", "prefer_together", "simultaneous"):
        for index, group in enumerate(getattr(line, field)):
            yield f"{field}[{index}]", group


def _sizes(line: LineFields) -> Iterator[Mistake]:
    links = sum(len(task.after) for task in line.tasks) + sum(len(group) for _, group in _groups(line))
    if links > limits.PRECEDENCES:
        yield Mistake("tasks", f"more than the limit of {limits.PRECEDENCES:,} precedences and group members")
    yield from _table_sizes(line)


def _table_sizes(line: LineFields) -> Iterator[Mistake]:
    models = len(line.shares)
    if models > limits.MODELS:
        yield Mistake("tasks", f"more than the limit of {limits.MODELS} models")
    paces = {worker.id if worker.task_times else worker.time_factor for worker in line.workers or ()}
    if len(paces) * models * len(line.tasks) > limits.TIME_TABLE:
        cause = f"tasks x models x workers with their own times is over the limit of {limits.TIME_TABLE:,}"
        yield Mistake("workers", cause)


def _repeats(line: LineFields) -> Iterator[Mistake]:
    yield from repeated("tasks", "task", (task.id for task in line.tasks))
    yield from repeated("stations", "station", (station.id for station in line.stations or ()))
    yield from repeated("workers", "worker", (worker.id for worker in line.workers or ()))
    yield from repeated("sides", "side", line.sides)
    yield from repeated("benches", "bench", (bench.id for bench in line.benches))
    for place, group in _groups(line):
        yield from repeated(place, "task", group)


def _references(line: LineFields) -> Iterator[Mistake]:
    tasks = {task.id for task in line.tasks}
    stations = {station.id for station in line.stations or ()}
    for index, task in enumerate(line.tasks):
        if not tasks.issuperset(task.after):
            yield from unknown(f'tasks[{index}].after (task "{task.id}")', "task", task.after, tasks)
        if task.stations:
            place = f'tasks[{index}].stations (task "{task.id}")'
            if stations:
                yield from unknown(place, "station", task.stations, stations)
            else:
                yield Mistake(place, 'a task can be held to stations only if the line lists its "stations"')
    for index, worker in enumerate(line.workers or ()):
        yield from unknown(f'workers[{index}].cannot (worker "{worker.id}")', "task", worker.cannot, tasks)
        yield from _certificates(worker, index)
        place = f'workers[{index}].task_times (worker "{worker.id}")'
        yield from unknown(place, "task", worker.task_times, tasks)
    for place, group in _groups(line):
        yield from unknown(place, "task", group, tasks)


def _spelt_like(names: Iterable[str], known: Iterable[str]) -> list[str]:
    """Return the names that equal a known one, but for case and for spaces at the ends."""
    folded = {each.strip().casefold() for each in known}
    return [name for name in names if name.strip().casefold() in folded]


def _certificates(worker: Worker, index: int) -> Iterator[Mistake]:
    """One may outlast its skill. But one that is spelt like a skill is a slip, and would never end that skill."""
    if worker.certified_until:
        skills = {*worker.skills, *worker.levels}
        suspects = _spelt_like(worker.certified_until, skills)
        yield from unknown(f'workers[{index}].certified_until (worker "{worker.id}")', "skill", suspects, skills)


def _capacities(line: LineFields) -> Iterator[Mistake]:
    for index, task in enumerate(line.tasks):
        if task.uses:
            yield from unknown(f'tasks[{index}].uses (task "{task.id}")', "capacity", task.uses, line.capacities)
    by_kind: dict[str, Sequence[Station | Worker]] = {"station": line.stations or [], "worker": line.workers or []}
    for per, holders in by_kind.items():
        for index, holder in enumerate(holders):
            place = f'{per}s[{index}].limits ({per} "{holder.id}")'
            yield from unknown(place, "capacity", holder.limits, line.capacities)
            for name in holder.limits.keys() & line.capacities.keys():
                if line.capacities[name].per != per:
                    yield Mistake(place, f'the capacity "{name}" is per {line.capacities[name].per}')


def _changeovers(line: LineFields) -> Iterator[Mistake]:
    if not line.has_changeovers:
        return
    with_setups = line.setups.tasks if line.setups else set()
    yield from unknown("setups", "task", sorted(with_setups), {task.id for task in line.tasks})
    # A table may name positions that no task has. One that is spelt like a task's position is a slip.
    positions = {task.position for task in line.tasks if task.position}
    walked = sorted(set().union(line.walking, *line.walking.values()))
    yield from unknown("walking", "position", _spelt_like(walked, positions), positions)
    others = {(task.position, frozenset(task.equipment)) for task in line.tasks if task.id not in with_setups}
    if len(with_setups) + len(others) > limits.CHANGEOVER_CLASSES:
        cause = (
            f"over {limits.CHANGEOVER_CLASSES:,} tasks differ in their setups, position or tools, which is the limit"
        )
        yield Mistake("tasks", cause)


def _crews(line: LineFields) -> Iterator[Mistake]:
    """A crew may be known only to the schedule. One that is spelt like a crew of the calendar is a slip."""
    known = {crew for shift in line.calendar.shifts for crew in shift.crews} if line.calendar else set()
    suspects = set(_spelt_like((worker.crew for worker in line.workers or () if worker.crew), known))
    for index, worker in enumerate(line.workers or ()):
        if worker.crew and worker.crew in suspects:
            yield from unknown(f'workers[{index}].crew (worker "{worker.id}")', "crew", [worker.crew], known)


def _takt(line: LineFields) -> Iterator[Mistake]:
    if line.demand and line.cycle_time:
        yield Mistake("cycle_time", 'give "demand" or "cycle_time", not both')
    by_model = [task.time for task in line.tasks if isinstance(task.time, dict)]
    named = {model for times in by_model for model in times}
    # A base model may have only the times that all models share. One that is spelt like another is a slip.
    suspects = line.shares if len(by_model) == len(line.tasks) else _spelt_like(line.shares, named)
    yield from unknown("demand.units", "model", suspects if line.demand else (), named)
