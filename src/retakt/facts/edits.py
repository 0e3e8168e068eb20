"""Changes to a line document: a revised product, a changed roster, and new tools or stations."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeVar

from retakt.model.consistency import check_demand, refuse, repeated, unknown
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.events import DemandChanged, LineChanged, Payload, ProductRevised, RosterChanged
from retakt.model.graph import working_order
from retakt.model.line import Line
from retakt.model.parts import Setups, Task, TimeTable, Worker

Part = TypeVar("Part", Task, Worker)


def edited(line: Line, change: Payload) -> Line:
    """Return the line after a change of any kind. Raises `InvalidInput`."""
    match change:
        case ProductRevised():
            return revise(line, change)
        case DemandChanged():
            return change_demand(line, change)
        case RosterChanged():
            return change_roster(line, change)
        case LineChanged():
            return change_line(line, change)
    return line


def revise(line: Line, revision: ProductRevised) -> Line:
    """Raises `InvalidInput` if the revision does not fit the line."""
    tasks = _added_and_updated("task", line.tasks, revision.add, revision.update, revision.remove)
    line = changed(line, tasks=list(tasks.values()), setups=_with_pairs(line.setups, revision.setups))
    return _without(line, set(revision.remove)) if revision.remove else line


def change_demand(line: Line, change: DemandChanged) -> Line:
    after = line.replacing(demand=change.demand, cycle_time=change.cycle_time)
    has_other_models = _models_asked_of(after) != _models_asked_of(line)
    if has_other_models and line.demand and change.units:
        named = {model for task in line.tasks if isinstance(task.time, dict) for model in task.time}
        if named and named.issuperset(line.demand.units):
            # Every model so far has times of its own, so a new name would skip those tasks by mistake.
            refuse(unknown("units", "model", (model for model, units in change.units.items() if units), named))
    if not has_other_models and _is_of_the_same_kind(line, after):
        return after
    try:
        check_demand(after)
    except InvalidInput as error:
        raise error.within("line") from None
    return after


def _is_of_the_same_kind(before: Line, after: Line) -> bool:
    """Return whether the new demand passes every check that the last one did. Both are for the same models."""
    old, new = before.demand, after.demand
    if not (old and new):
        return bool(before.cycle_time and after.cycle_time)
    has_a_sequence = new.sequence or after.policy.mix == "sequenced"
    return bool(old.sequence) == bool(new.sequence) and not (has_a_sequence and old.total != new.total)


def _models_asked_of(line: Line) -> set[str]:
    return set(line.shares) if line.demand else set()


def change_line(line: Line, change: LineChanged) -> Line:
    fields = change.changes
    if "stations" in fields and not (line.stations and change.stations):
        raise InvalidInput.at("data.stations", "only a new definition can change whether the line lists its stations")
    merged = {"equipment": line.equipment | change.equipment, "capacities": line.capacities | change.capacities}
    return changed(line, **fields | merged)


def change_roster(line: Line, change: RosterChanged) -> Line:
    if line.workers is None:
        raise InvalidInput.at("data", 'the line has no roster, so its crew is unlimited; define it with "workers"')
    workers = _added_and_updated("worker", line.workers, change.add, change.update, change.remove)
    gone = set(change.remove)
    return changed(line, workers=[worker for worker in workers.values() if worker.id not in gone])


def changed(line: Line, **fields: Any) -> Line:
    """Mistakes are placed in the line as it would become."""
    try:
        return line.changed(**fields)
    except InvalidInput as error:
        raise error.within("line") from None


def _added_and_updated(
    kind: str, parts: Sequence[Part], add: Sequence[Part], update: Sequence[Part], remove: Sequence[str]
) -> dict[str, Part]:
    by_id = {part.id: part for part in parts}
    taken = [
        Mistake(f"data.add[{index}].id", f'{kind} "{part.id}" exists already; use "update" to change it')
        for index, part in enumerate(add)
        if part.id in by_id
    ]
    by_id |= {part.id: part for part in add}
    refuse(
        chain(
            taken,
            repeated("data.add", kind, (part.id for part in add)),
            unknown("data.update", kind, (part.id for part in update), by_id),
            unknown("data.remove", kind, remove, by_id),
        )
    )
    for index, part in enumerate(update):
        try:
            by_id[part.id] = by_id[part.id].changed(**{field: getattr(part, field) for field in part.model_fields_set})
        except InvalidInput as error:
            raise error.within(f"data.update[{index}]") from None
    return by_id


def _with_pairs(setups: Setups | None, more: Setups | None) -> Setups | None:
    def merged(old: TimeTable, new: TimeTable) -> TimeTable:
        return old | {task: old.get(task, {}) | times for task, times in new.items()}

    if setups is None or more is None:
        return setups or more
    return Setups(forward=merged(setups.forward, more.forward), backward=merged(setups.backward, more.backward))


def _without_pairs(setups: Setups, gone: set[str]) -> Setups:
    def kept(table: TimeTable) -> TimeTable:
        return {a: {b: time for b, time in row.items() if b not in gone} for a, row in table.items() if a not in gone}

    return Setups(forward=kept(setups.forward), backward=kept(setups.backward))


def _without(line: Line, gone: set[str]) -> Line:
    """The successors of a removed task inherit its predecessors, and every other mention of it goes."""
    before = {task.id: task.after for task in line.tasks}
    for task in working_order(before):
        if not gone.isdisjoint(before[task]):
            inherited = (before[other] if other in gone else [other] for other in before[task])
            before[task] = list(dict.fromkeys(chain.from_iterable(inherited)))
    groups = {
        field: [kept for group in getattr(line, field) if len(kept := [t for t in group if t not in gone]) > 1]
        for field in ("together", "apart", "prefer_together", "simultaneous")
    }
    workers = line.workers and [
        worker.replacing(
            cannot=[task for task in worker.cannot if task not in gone],
            task_times={task: time for task, time in worker.task_times.items() if task not in gone},
        )
        for worker in line.workers
    ]
    tasks = [task.replacing(after=before[task.id]) for task in line.tasks if task.id not in gone]
    setups = line.setups and _without_pairs(line.setups, gone)
    return changed(line, tasks=tasks, workers=workers, setups=setups, **groups)
