"""A task list with all that the other sheets and files say of it."""

import re
from itertools import pairwise
from typing import Any

from retakt.formats.options import Options
from retakt.formats.sheets import Sheet
from retakt.formats.task_lists.choice import model_of, task_sheets
from retakt.formats.task_lists.figures import Figures, by_model, units_by_model
from retakt.formats.task_lists.models import merged, split_by_model
from retakt.formats.task_lists.precedences import Pair, is_named_for_precedences, pairs_in
from retakt.formats.task_lists.skills import is_matrix, roster
from retakt.formats.task_lists.table import Table
from retakt.formats.task_lists.task_list import TaskList, read_tasks
from retakt.formats.task_lists.today import flow_order
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.graph import find_loop
from retakt.model.line import Line
from retakt.model.line_fields import TimeUnit
from retakt.text import counted, listed, quoted

_OR_ORDER = "say --keep-order or --any-order"


class Workbook:
    """A text table is a workbook of one sheet. Raises `InvalidInput`."""

    def __init__(self, sheets: list[Sheet], options: Options, notes: list[str]) -> None:
        self._options, self._notes = options, notes
        self._models = {name for _, rows in by_model([each for each in sheets if not each.is_hidden]) for name in rows}
        self.chosen = task_sheets(sheets, options, self._models)
        self._others = [each for each in sheets if each.rows and not each.is_hidden and each not in self.chosen]
        self.table = Table(self.chosen[0], options, self._models, [])
        """The first table of tasks."""

    def tasks(self, unit: TimeUnit | None = None) -> TaskList:
        """With only the precedences that are stated. With a `unit`, times are turned into it."""
        sheets = {model_of(each): each for each in self.chosen} if self.chosen[1:] else split_by_model(self.table)
        if sheets:
            lists: dict[str, TaskList] = {}
            for model, sheet in sheets.items():
                self.table = Table(sheet, self._options, self._models, [])
                lists[model] = read_tasks(self.table, self._options, unit)
                unit = lists[model].unit
                self._notes += [note for note in self.table.notes if note not in self._notes]
            self._notes.append(f"The times are of the models {listed(quoted(lists))}.")
            return merged(lists)
        tasks = read_tasks(self.table, self._options, unit)
        self._notes += self.table.notes
        return tasks

    def link(self, tasks: TaskList) -> None:
        """Add the precedences of another sheet, if the list has none."""
        order = [task["id"] for task in tasks.tasks]
        for sheet in () if "after" in tasks.stated else sorted(self._others, key=is_named_for_precedences)[::-1]:
            is_named = is_named_for_precedences(sheet)
            pairs = None if is_matrix(sheet) and not is_named else _pairs(sheet, tasks, is_strict=is_named)
            if pairs and (is_named or _is_a_graph(pairs, order)):
                self._others.remove(sheet)
                self._notes.append(f'Read {counted(len(pairs), "precedence")} from sheet "{sheet.name}".')
                tasks.link(pairs)
                tasks.stated.add("after")
                return
            if is_named and self._options.keep_order is None:
                cause = "seems to hold precedences, but not as pairs or a matrix of these tasks; " + _OR_ORDER
                raise InvalidInput.at(f'sheet "{sheet.name}"', cause)

    def keep_order(self, tasks: TaskList) -> None:
        """Make each task follow the one before, if that was asked for or nothing else is known."""
        has_graph, asked = "after" in tasks.stated, self._options.keep_order
        if asked is None and not has_graph and (suspects := self.table.roles.suspects):
            problem = f"{self.table.grid.title(suspects[0])} looks like precedences"
            raise self.table.grid.question(problem, f'Read it with --column "after=HEADER", or else {_OR_ORDER}')
        if not (asked or (asked is None and not has_graph)):
            return
        kept = "The list has no precedences, so its order is kept: each task follows the one before."
        self._notes.append("The order of the list is kept." if has_graph else kept)
        tasks.link(list(pairwise(todays_order(tasks))))

    def line(self, tasks: TaskList, name: str) -> Line:
        fields: dict[str, Any] = {"id": name, "time_unit": tasks.unit, "tasks": tasks.tasks}
        fields["capacities"] = {name: each.capacity for name, each in self.table.roles.capacities.items()}
        if matrix := next(filter(is_matrix, self._others), None):
            self._others.remove(matrix)
            fields["workers"] = roster(matrix, tasks.tasks, self._notes)
            self._notes.append(f'The roster is from sheet "{matrix.name}".')
        if self._others:
            read, ignored = (listed(quoted(each.name for each in sheets)) for sheets in (self.chosen, self._others))
            self._notes.append(f"The tasks are from {read}, and not from {ignored}.")
        try:
            return Line.read(fields | self._layout(tasks) | _stations(tasks))
        except InvalidInput as error:
            raise InvalidInput(*(_in_its_row(mistake, tasks) for mistake in error.mistakes)) from None

    def settings(self, line: Line) -> tuple[Options, dict[str, float]]:
        """The options, with the file's own figures where they say nothing; and the units of each model."""
        options, by_label = self._options, [sheet for sheet in self._others if not any(by_model([sheet]))]
        figures = Figures(self.table, by_label, line.time_unit, options.decimal)
        own: dict[str, Any] = {"units": figures.units, "hours": figures.hours, "efficiency": figures.efficiency}
        own["cycle_time"] = None if options.units else figures.takt
        own["workers"] = None if line.workers else figures.crew
        self._notes += figures.notes()
        units = units_by_model(self._others, line.shares) if len(line.shares) > 1 else {}
        fields = {name: value for name, value in own.items() if getattr(options, name) is None}
        return options.changed(**fields), units if any(units.values()) else {}

    def _layout(self, tasks: TaskList) -> dict[str, Any]:
        if any("side" in task for task in tasks.tasks):
            self._notes.append("Some tasks have a side, so the line is two-sided.")
            return {"layout": "sided"}
        if (people := max(task.get("workers", 1) for task in tasks.tasks)) > 1:
            self._notes.append(f"Some tasks need {people} people, so the line is multi-manned.")
            return {"layout": "multi_manned", "max_workers_per_station": people}
        each = [_longest(entry.task["time"]) / entry.replicas for entry in tasks.entries if entry.replicas > 1]
        if not any(each) or self._options.parallel is False:
            return {}
        self._notes.append("Several operators at an operation were taken to work in parallel, each on their own unit.")
        return {"replicate_above": min(filter(None, each))}


def todays_order(tasks: TaskList) -> list[str]:
    """By station if every task has one, and then by row."""
    rank = {name: index for index, name in enumerate(flow_order([entry.station for entry in tasks.entries]))}
    entries = tasks.entries if "" in rank else sorted(tasks.entries, key=lambda entry: rank[entry.station])
    return [entry.task["id"] for entry in entries]


def _pairs(sheet: Sheet, tasks: TaskList, *, is_strict: bool) -> list[Pair] | None:
    try:
        return pairs_in(sheet, tasks.references(), [task["id"] for task in tasks.tasks])
    except InvalidInput:
        if is_strict:
            raise
        return None


def _is_a_graph(pairs: list[Pair], order: list[str]) -> bool:
    before: dict[str, list[str]] = {task: [] for task in order}
    for earlier, later in pairs:
        before[later].append(earlier)
    return len(pairs) > 1 and not find_loop(before)


def _stations(tasks: TaskList) -> dict[str, Any]:
    """A line with pins lists its stations. Where they are numbered, so are those that no task names."""
    if not (pins := [name for task in tasks.tasks for name in task.get("stations", ())]):
        return {}
    names = flow_order([*filter(None, (entry.station for entry in tasks.entries)), *pins])
    numbered = [re.fullmatch(r"(\D*)([1-9]\d{0,2})", name) for name in names]
    if all(numbered) and len({each[1] for each in numbered if each}) == 1 and (last := numbered[-1]):
        step = 10 if all(name.endswith("0") for name in names) and names[1:] else 1
        names = [f"{last[1]}{number}" for number in range(step, int(last[2]) + 1, step)]
    return {"stations": [{"id": name} for name in names]}


def _longest(time: float | dict[str, float]) -> float:
    return max(time.values()) if isinstance(time, dict) else time


def _in_its_row(mistake: Mistake, tasks: TaskList) -> Mistake:
    if match := re.match(r"tasks\[(\d+)\]\.?(.*)", mistake.place):
        return Mistake(f"{tasks.entries[int(match[1])].place}, {match[2]}".rstrip(", "), mistake.cause)
    return mistake
