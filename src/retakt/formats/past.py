"""Replacing a line's assumed order by what today's order and past ones have in common."""

from collections.abc import Sequence

from retakt.model.assignment import Assignment
from retakt.model.graph import working_order
from retakt.model.line import Line
from retakt.model.past_orders import Spans, common_precedences, in_turn
from retakt.rules.layout_rules import flow_positions
from retakt.text import counted


def spans_of(plan: Assignment, line: Line) -> Spans:
    """Where people work side by side, tasks that overlap have no order."""
    flow = flow_positions(plan)
    steps = {step.id: step for _, place in plan.workplaces() for step in place.tasks}
    if all(step.start is None for step in steps.values()):
        return in_turn(sorted(flow, key=flow.__getitem__))
    times = {task.id: max(map(task.standard_time, line.shares)) for task in line.tasks}
    pitch = 1 + sum(times.values()) + max(step.start or 0 for step in steps.values())
    begins = {task: flow[task] * pitch + (step.start or 0) for task, step in steps.items()}
    return {task: (begin, begin + times.get(task, 0) * (1 - 1e-9)) for task, begin in begins.items()}


def with_common_precedences(line: Line, order: Sequence[str], past: Sequence[Spans], notes: list[str]) -> Line:
    """The precedences that the line states are kept, as confirmed."""
    stated = {task.id: task.after for task in line.tasks}
    today = working_order({task: stated[task] for task in order})
    common = common_precedences(today, past)
    tasks = [
        task.replacing(after=list(dict.fromkeys([*task.after, *common[task.id]])), confirmed=task.after)
        for task in line.tasks
    ]
    assumed = sum(len(task.after) - len(task.confirmed) for task in tasks)
    notes.append(f"{counted(assumed, 'precedence')} are assumed, as all {len(past) + 1} orders obey them.")
    return line.changed(tasks=tasks)
