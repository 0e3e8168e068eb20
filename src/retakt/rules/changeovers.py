"""The time between one of a worker's tasks and the next: walking, a change of tool, and a setup."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from retakt.model.line import Line
from retakt.model.parts import Task
from retakt.rules.floor import Floor


class Changeover(NamedTuple):
    walking: float = 0.0
    tool_change: float = 0.0
    setup: float = 0.0

    @property
    def total(self) -> float:
        return self.walking + self.tool_change + self.setup


def walk(line: Line, start: str | None, end: str | None) -> float:
    there, back = line.walking.get(start or "", {}), line.walking.get(end or "", {})
    return there.get(end or "", back.get(start or "", 0.0))


def between(line: Line, task: Task, following: Task, *, is_next_unit: bool) -> Changeover:
    setups = (line.setups.backward if is_next_unit else line.setups.forward) if line.setups else {}
    return Changeover(
        walking=walk(line, task.position, following.position),
        tool_change=0.0 if set(following.equipment) <= set(task.equipment) else line.tool_change,
        setup=setups.get(task.id, {}).get(following.id, 0.0),
    )


def is_visited(floor: Floor, task: Task, model: str | None) -> bool:
    """Whether the worker goes to a task for a unit of this model. Only a straight line leaves out those it skips."""
    if model is not None and floor.line.layout == "straight":
        return task.standard_time(model) > 0
    return any(task.standard_time(each) for each in floor.shares)


def after_each(floor: Floor, tasks: Sequence[Task], model: str | None = None) -> dict[str, Changeover]:
    """For one worker's tasks in working order. The last is followed by the way back to the first."""
    if not floor.line.has_changeovers:
        return {}
    visited = [task for task in tasks if is_visited(floor, task, model)]
    return {
        task.id: between(floor.line, task, following, is_next_unit=task is visited[-1])
        for task, following in zip(visited, visited[1:] + visited[:1], strict=True)
    }


def in_all(changeovers: Iterable[Changeover]) -> Changeover:
    return Changeover(*map(sum, zip(*changeovers, strict=True)))
