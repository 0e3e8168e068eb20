"""A task's time is what the sender has stated, until the floor teaches another. Stating it again changes nothing."""

from collections.abc import Mapping

from retakt.facts.state import Facts, StatedTime
from retakt.model.events import ProductRevised
from retakt.model.line import Line
from retakt.model.parts import Task, TaskTime


def with_learned_tasks(facts: Facts, learned: Mapping[str, Task]) -> Facts:
    """Put tasks with learned times into the line, and remember what was stated."""
    first = {task.id: _stated_in(task) for task in facts.line.tasks if task.id in learned}
    line = facts.line.replacing(tasks=[learned.get(task.id, task) for task in facts.line.tasks])
    return facts.remembering(stated_times=first | facts.history.stated_times).replacing(line=line)


def with_new_line(facts: Facts, line: Line) -> Facts:
    """Take a definition's line. It keeps each learned time whose stated time is unchanged."""
    known = {task.id: task for task in facts.line.tasks if task.id in facts.history.stated_times}
    tasks, stated_times = [], {}
    for task in line.tasks:
        if task.id in known:
            before, learned = facts.history.stated_times[task.id], known[task.id]
            is_read_back = _stated_in(task) == _stated_in(learned)
            stated_times[task.id] = before if is_read_back else _stated_in(task)
            task = _with_what_is_learned(task, before, learned)
        tasks.append(task)
    return facts.remembering(stated_times=stated_times).replacing(line=line.replacing(tasks=tasks))


def with_other_times(facts: Facts, line: Line) -> list[str]:
    """Return the tasks for which a definition's line states another time."""
    known = {task.id: task.time for task in facts.line.tasks}
    stated = known | {name: each.time for name, each in facts.history.stated_times.items()}
    return [task.id for task in line.tasks if task.id in known and task.time not in (known[task.id], stated[task.id])]


def restated(facts: Facts, revision: ProductRevised) -> Facts:
    """A revision that names a task's time or spread states it anew."""
    stated_times = {name: each for name, each in facts.history.stated_times.items() if name not in revision.remove}
    for update in revision.update:
        if update.id in stated_times:
            fields = {name: getattr(update, name) for name in update.model_fields_set & StatedTime.model_fields.keys()}
            stated_times[update.id] = stated_times[update.id].replacing(**fields)
    return facts.remembering(stated_times=stated_times)


def _stated_in(task: Task) -> StatedTime:
    return StatedTime(time=task.time, stddev=task.stddev)


def _with_what_is_learned(task: Task, before: StatedTime, learned: Task) -> Task:
    if _stated_in(task) == before:
        return task.replacing(time=learned.time, stddev=learned.stddev)
    return task.replacing(time=_time(task.time, before.time, learned.time))


def _time(stated: TaskTime, before: TaskTime, learned: TaskTime) -> TaskTime:
    if isinstance(stated, dict) and isinstance(before, dict) and isinstance(learned, dict):
        return {
            model: learned.get(model, time) if time == before.get(model) else time for model, time in stated.items()
        }
    return learned if stated == before else stated
