"""What a new version of a line's file changes in its tasks, as one revision."""

from collections import defaultdict
from itertools import count
from typing import Any, NamedTuple

from retakt.formats.headers import folded
from retakt.formats.reading import Source
from retakt.formats.task_lists.task_list import TaskList
from retakt.model.errors import InvalidInput
from retakt.model.graph import working_order
from retakt.model.line import Line
from retakt.model.parts import Task
from retakt.text import amount, listed

_WORDS = {"after": "predecessors", "stations": "allowed stations", "equipment": "tools"}


class Revision(NamedTuple):
    data: dict[str, Any]
    """Of `product.revised`. Empty if nothing differs."""
    differences: list[str]
    notes: list[str]


def revision_of(line: Line, source: Source) -> Revision:
    """A task list changes only the fields that it has columns for. Raises `InvalidInput`."""
    new, notes, listing = source.read(unit=line.time_unit)
    if new.time_unit != line.time_unit:
        raise InvalidInput.at("time_unit", f'is "{new.time_unit}", and the line\'s is "{line.time_unit}"')
    tasks, fields = new.tasks, set(Task.model_fields) - {"id"}
    if listing:
        tasks, fields = _as_the_line_has_them(line, tasks, listing), fields & (listing.stated | {"after"})
        notes = [note for note in notes if "current" not in note and "order is kept" not in note]
    old, kept = {task.id: task for task in line.tasks}, {task.id for task in tasks}
    add = [task for task in tasks if task.id not in old]
    changed = [(task, names) for task in tasks if task.id in old and (names := _changed(old[task.id], task, fields))]
    remove = [task for task in line.tasks if task.id not in kept]
    data = {
        "add": [task.model_dump(mode="json", exclude_defaults=True) for task in add],
        "update": [{"id": task.id} | {name: getattr(task, name) for name in names} for task, names in changed],
        "remove": [task.id for task in remove],
    }
    differences = [f"{_called(task)} is new." for task in add] + [f"{_called(task)} is removed." for task in remove]
    for task, names in changed:
        before = old[task.id]
        parts = (f"{_WORDS.get(n, n)} from {_said(getattr(before, n))} to {_said(getattr(task, n))}" for n in names)
        differences.append(f"{_called(before)}: {'; '.join(parts)}.")
    if new.workers and not source.options.workers and new.workers != line.workers:
        notes.append("Only the tasks are revised, and not the roster.")
    return Revision({name: parts for name, parts in data.items() if parts}, differences, notes)


def _as_the_line_has_them(line: Line, tasks: list[Task], listing: TaskList) -> list[Task]:
    if not listing.has_ids and all(task.name for task in (*tasks, *line.tasks)):
        tasks = _matched_by_name(line, tasks)
    return tasks if "after" in listing.stated else _with_known_precedences(line, tasks)


def _matched_by_name(line: Line, tasks: list[Task]) -> list[Task]:
    """Ids that only count the rows shift when a row is added."""
    waiting = defaultdict(list)
    for task in reversed(line.tasks):
        waiting[folded(task.name or "")].append(task.id)
    taken = {task.id for task in line.tasks}
    fresh = (name for number in count(len(taken) + 1) if (name := str(number)) not in taken)
    ids = {task.id: same.pop() if (same := waiting[folded(task.name or "")]) else next(fresh) for task in tasks}
    return [task.replacing(id=ids[task.id], after=[ids[other] for other in task.after]) for task in tasks]


def _with_known_precedences(line: Line, chain: list[Task]) -> list[Task]:
    """For a list that is only an order. If that obeys the line's precedences they stay, and new tasks go in between."""
    known = {task.id: task.after for task in line.tasks}
    order = {task: turn for turn, task in enumerate(working_order({task.id: task.after for task in chain}))}
    if any(order.get(other, -1) > order.get(task, len(order)) for task, after in known.items() for other in after):
        return chain
    return [
        task.replacing(after=[*known[task.id], *(other for other in task.after if other not in known)])
        if task.id in known
        else task
        for task in chain
    ]


def _changed(old: Task, new: Task, fields: set[str]) -> list[str]:
    def value(task: Task, name: str) -> object:
        return set(given) if isinstance(given := getattr(task, name), list) else given

    return [name for name in Task.model_fields if name in fields and value(old, name) != value(new, name)]


def _called(task: Task) -> str:
    return f"Task {task.id} ({task.name})" if task.name else f"Task {task.id}"


def _said(value: object) -> str:
    match value:
        case float() | int():
            return amount(value) or "0"
        case list() if value:
            return listed(value)
        case dict() if value:
            return ", ".join(f"{name} {_said(each)}" for name, each in value.items())
    return str(value or "none")
