"""From the rows of a table to tasks."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from retakt.formats.cells import References, Spellings, is_nothing, names_in, yes_or_no
from retakt.formats.headers import Column, folded
from retakt.formats.options import Options
from retakt.formats.sheets import Cell, text_of
from retakt.formats.task_lists.precedences import in_flow
from retakt.formats.task_lists.roles import value_classes
from retakt.formats.task_lists.table import Table
from retakt.formats.task_lists.task_times import TimeReader
from retakt.model import limits
from retakt.model.errors import clipped
from retakt.model.line_fields import TimeUnit
from retakt.text import listed

Fields = dict[str, Any]

#: The fields that each word for a side stands for.
_SIDES: dict[str, Fields] = {
    word: fields
    for words, fields in (
        ("l left links gauche izquierda", {"side": "L"}),
        ("r right rechts droite derecha", {"side": "R"}),
        ("b both beide", {"workers": 2}),
        ("e either any", {}),
    )
    for word in words.split()
}
_AT_A_LEVEL = re.compile(r"(.+?)\s*(?:>=|≥)\s*(\d+(?:\.\d+)?)")
_NO_TOOL = {"manual", "hand", "manuell"}
_ANYWHERE = {"any", "all", "free", "anywhere", "0"}
_RANGE = re.compile(r"(\D*)(\d{1,4})\s*(?:[-\u2013]|\.\.|to)\s*\1?(\d{1,4})")


@dataclass
class Entry:
    """A task, and what its row says of today."""

    task: Fields
    place: str
    """In the file."""
    station: str = ""
    worker: str = ""
    replicas: int = 1


@dataclass
class TaskList:
    entries: list[Entry]
    unit: TimeUnit
    has_ids: bool
    """If not, tasks are numbered by their rows."""
    stated: set[str] = field(default_factory=set)
    """The fields of a task that the file has columns for."""

    @property
    def tasks(self) -> list[Fields]:
        return [entry.task for entry in self.entries]

    def references(self) -> References:
        return References({task.get("id", ""): task.get("name") for task in self.tasks})

    def link(self, pairs: list[tuple[str, str]]) -> None:
        """Each pair is a task and one that follows it."""
        by_id = {task.get("id", ""): task for task in self.tasks}
        for earlier, later in pairs:
            if earlier not in (after := by_id[later].setdefault("after", [])):
                after.append(earlier)


def read_tasks(table: Table, options: Options, usual_unit: TimeUnit | None = None) -> TaskList:
    """Raises `InvalidInput`."""
    table.finish()
    return _Reader(table, options, usual_unit).read()


class _Reader:
    def __init__(self, table: Table, options: Options, usual_unit: TimeUnit | None) -> None:
        self._table, self._notes, self._times = table, table.notes, TimeReader(table, options, usual_unit)
        self._spellings = {field: Spellings() for field in ("skills", "equipment", "station", "worker", "position")}

    def read(self) -> TaskList:
        table = self._table
        entries = {row: self._entry(row, number) for number, row in enumerate(table.rows, 1)}
        self._refuse_repeats(entries)
        stated = {name for entry in entries.values() for name in entry.task} | table.columns.keys()
        tasks = TaskList(list(entries.values()), self._times.unit, "id" in table.columns, stated - {"after"})
        if any(table.cell(row, column) != "" for row in table.rows for column in self._link_columns):
            tasks.stated.add("after")
            self._link(tasks)
        table.finish()
        if merged := [f'"{a}" as "{b}"' for each in self._spellings.values() for a, b in each.merged.items()]:
            self._notes.append(f"Read {listed(merged)}.")
        return tasks

    def _entry(self, row: int, number: int) -> Entry:
        table, key, numbers = self._table, self._table.column("id"), self._times.numbers
        name = table.text(row, "id") if key else str(number)
        if not name or not isinstance(table.cell(row, key), str | float):
            table.blame(row, key, "the task has no id" if not name else "is a date or a time, and not an id")
        task: Fields = {"id": name, "name": table.text(row, "name")} | self._times.of(row)
        task["skills"], task["levels"] = self._skills(row)
        task["equipment"] = [tool for tool in self._names(row, "equipment") if folded(tool) not in _NO_TOOL]
        readers = {"workers": self._people, "move_cost": numbers.number, "value": _value_class}
        task |= {
            name: table.read(row, table.column(name), read) for name, read in readers.items() if self._has(row, name)
        }
        task["uses"] = {
            capacity: table.read(row, column, numbers.number)
            for capacity, (column, _) in table.roles.capacities.items()
            if not is_nothing(table.cell(row, column))
        }
        task |= self._place(row, "side") | self._place(row, "position")
        station, worker = (self._spellings[name](table.text(row, name)) for name in ("station", "worker"))
        task["stations"] = table.read(row, table.column("stations"), lambda cell: self._pins(cell, station))
        people = table.read(row, table.column("parallel"), numbers.number) if self._has(row, "parallel") else None
        task = {name: value for name, value in task.items() if value not in (None, "", [], {})}
        return Entry(
            task, table.sheet.place(row), station, worker, min(math.ceil(max(people or 1, 1)), limits.REPLICAS)
        )

    def _has(self, row: int, field: str) -> bool:
        return not is_nothing(self._table.text(row, field))

    def _names(self, row: int, field: str) -> list[str]:
        cells = (self._table.cell(row, column) for column in self._table.columns.get(field, ()))
        return list(dict.fromkeys(self._spellings[field](name) for cell in cells for name in names_in(cell)))

    def _skills(self, row: int) -> tuple[list[str], dict[str, float]]:
        """Return the skills, and the least levels of those that are written as "weld >= 3"."""
        cells = (self._table.cell(row, column) for column in self._table.columns.get("skills", ()))
        levels = {}
        for name in (name for cell in cells for name in names_in(cell)):
            graded = _AT_A_LEVEL.fullmatch(name)
            levels[self._spellings["skills"](graded[1] if graded else name)] = float(graded[2]) if graded else 0
        return list(levels), {skill: level for skill, level in levels.items() if level}

    def _people(self, cell: Cell) -> int:
        if (people := self._times.numbers.number(cell)) < 1 or people % 1:
            raise ValueError("the number of people should be a whole number, from 1 up")
        return int(people)

    def _pins(self, cell: Cell, today: str) -> list[str]:
        """Stations, a range of them, or a mark that holds the task where it is today."""
        if is_nothing(cell) or text_of(cell).lower() in _ANYWHERE:
            return []
        if self._pins_are_marks:
            if not today and yes_or_no(cell) is not False:
                raise ValueError("the task is marked as fixed, and has no station")
            return [today] * (yes_or_no(cell) is not False)
        if not isinstance(cell, str | float) or (isinstance(cell, float) and cell % 1):
            raise ValueError(f"the spreadsheet has turned this into {cell}; format the column as text")
        names: list[str] = []
        for part in (part for each in names_in(cell) for part in re.split(r"\s*/\s*|\s+or\s+", each)):
            if span := _RANGE.fullmatch(part):
                width = len(span[2]) * span[2].startswith("0")
                names += [f"{span[1]}{number:0{width}}" for number in range(int(span[2]), int(span[3]) + 1)] or [part]
            else:
                names.append(part)
        return list(dict.fromkeys(map(self._spellings["station"], names)))

    @cached_property
    def _pins_are_marks(self) -> bool:
        """1 and 0 are marks too, if some task that has a 1 is not at station 1."""
        table = self._table
        texts = [(table.text(row, "stations"), table.text(row, "station")) for row in table.rows]
        are_bits = {pin for pin, _ in texts} <= {"", "0", "1"} and any(pin == "1" != at != "" for pin, at in texts)
        return are_bits or all(yes_or_no(pin) is not None for pin, _ in texts)

    def _place(self, row: int, field: str) -> Fields:
        """A column of positions that holds only L, R and the like is one of sides."""
        if is_nothing(text := self._table.text(row, field)):
            return {}
        if field == "position" and not self._positions_are_sides:
            return {"position": self._spellings[field](text)}
        if folded(text) not in _SIDES:
            cause = f'"{clipped(text)}" should be L, R, B for both or E for either'
            self._table.blame(row, self._table.column(field), cause)
        return _SIDES.get(folded(text), {})

    @cached_property
    def _positions_are_sides(self) -> bool:
        return {folded(self._table.text(row, "position")) for row in self._table.rows} - {""} <= _SIDES.keys()

    def _refuse_repeats(self, entries: dict[int, Entry]) -> None:
        first: dict[str, int] = {}
        for row, entry in entries.items():
            if first.setdefault(name := entry.task.get("id", ""), row) != row and name:
                self._table.blame(
                    row, self._table.column("id"), f'task "{clipped(name)}" is also in row {first[name] + 1}'
                )

    @property
    def _link_columns(self) -> list[Column]:
        return [column for name in ("after", "before", "matrix") for column in self._table.columns.get(name, ())]

    def _link(self, tasks: TaskList) -> None:
        table, references = self._table, tasks.references()
        ids = dict(zip(table.rows, (task.get("id", "") for task in tasks.tasks), strict=True))
        self._learn_the_word_for_none(references, list(ids.values()))
        pairs = []
        for row, task in ids.items():
            for column in table.columns.get("after", ()):
                if task in (others := table.read(row, column, references.tasks) or []) and task == "0":
                    table.blame(row, column, "0 is both a task and the mark for none; leave the cell empty")
                pairs += [(other, task) for other in others]
            for column in table.columns.get("before", ()):
                pairs += [(task, other) for other in table.read(row, column, references.tasks) or ()]
        marks = [
            (task, other)
            for column in table.columns.get("matrix", ())
            for other in references.find(column.header) or ()
            for row, task in ids.items()
            if text_of(table.cell(row, column)) in ("1", "x", "X") and task != other
        ]
        tasks.link(pairs + in_flow(marks, list(ids.values())))
        if references.split_numbers:
            self._notes.append("Numbers such as 4.6 among the predecessors were read as two tasks, 4 and 6.")

    def _learn_the_word_for_none(self, references: References, ids: list[str]) -> None:
        """Where ids are codes, a word in place of the first task's predecessors, or the last's successors, is one."""
        table = self._table
        for name, row in (("after", table.rows[0]), ("before", table.rows[-1])):
            word = table.text(row, name)
            is_a_word = len(word) > 2 and word.replace(" ", "").isalpha() and references.find(word) is None
            if is_a_word and all(len(task) < 3 or any(map(str.isdigit, task)) for task in ids):
                references.for_none.add(word)
                self._notes.append(f'"{clipped(word)}" was read as no task.')


def _value_class(cell: Cell) -> str:
    if not (name := value_classes().get(folded(text_of(cell)))):
        raise ValueError(f'"{clipped(text_of(cell))}" should be VA, NNVA or NVA')
    return name
