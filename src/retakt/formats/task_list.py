"""From a table of tasks to the fields of a line."""

import datetime as dt
from collections.abc import Mapping
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

from retakt.formats.cells import NOTHING, Numbers, References, names_in
from retakt.formats.headers import Column, folded
from retakt.formats.options import Options
from retakt.formats.sheets import Cell, text_of
from retakt.formats.table import Table
from retakt.formats.today import flow_order
from retakt.model.errors import clipped
from retakt.model.line_fields import TimeUnit

Fields = dict[str, Any]

_TIMES = ("time", "stddev", "attended_time", "incompletion_cost")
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
_NO_TOOL = {"manual", "hand", "manuell"}


class TaskList:
    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.notes = table, table.notes
        numeric = [column for field in (*_TIMES, "move_cost") for column in table.columns.get(field, ())]
        numeric += [each.column for each in table.capacities.values()]
        cells = (table.cell(row, column) for row in table.rows for column in numeric)
        self.numbers = Numbers(cells, table.sheet.separator, options.decimal)
        self.unit = self._unit(options.time_unit)
        self.tasks = {row: self._task(row) for row in table.rows}
        self._refuse_repeats()
        self._link(options.keep_order)
        table.finish()

    def line(self) -> Fields:
        tasks = list(self.tasks.values())
        line: Fields = {"time_unit": self.unit, "tasks": tasks}
        line["capacities"] = {name: each.capacity for name, each in self.table.capacities.items()}
        if any("side" in task for task in tasks):
            self.notes.append("Some tasks have a side, so the line is two-sided.")
            return line | {"layout": "sided"}
        if (people := max(task.get("workers", 1) for task in tasks)) > 1:
            self.notes.append(f"Some tasks need {people} people, so the line is multi-manned.")
            return line | {"layout": "multi_manned", "max_workers_per_station": people}
        return line

    def _unit(self, given: TimeUnit | None) -> TimeUnit:
        column = self.table.columns["time"][0]
        cells = [self.table.cell(row, column) for row in self.table.rows]
        if given and column.unit not in (None, given):
            self.table.blame(self.table.header, column, f'its unit is not "{given}"')
        if any(isinstance(cell, str) and cell.count(":") == 1 for cell in cells):
            self.notes.append("Times such as 1:22 were read as minutes and seconds.")
        elif all(isinstance(cell, dt.timedelta) and not cell.seconds % 60 for cell in cells):
            self.notes.append(
                "Every time is a whole number of minutes. A spreadsheet takes 1:22 for hours and minutes."
            )
        elif not (given or column.unit or all(isinstance(cell, dt.timedelta) or ":" in str(cell) for cell in cells)):
            self.notes.append(f'"{column.header}" names no unit, so times were read as seconds.')
        return given or column.unit or "s"

    def _task(self, row: int) -> Fields:
        table = self.table
        key = table.column("id") or table.column("name")
        name = text_of(table.cell(row, key)) if key else str(table.rows.index(row) + 1)
        if not name or not isinstance(table.cell(row, key), str | float):
            table.blame(row, key, "the task has no id" if not name else "is a date or a time, and not an id")
        task: Fields = {"id": name, "name": table.text(row, "name") if table.column("id") else ""}
        task |= {field: self._time(row, field) for field in _TIMES if field in table.columns}
        task["skills"] = names_in(table.cell(row, table.column("skills")))
        task["equipment"] = [
            tool for tool in names_in(table.cell(row, table.column("equipment"))) if tool.lower() not in _NO_TOOL
        ]
        for field in ("workers", "move_cost"):
            if table.text(row, field).lower() not in NOTHING:
                task[field] = table.read(
                    row, table.column(field), self._people if field == "workers" else self.numbers.number
                )
        task["uses"] = {
            capacity: table.read(row, column, self.numbers.number)
            for capacity, (column, _) in table.capacities.items()
            if text_of(table.cell(row, column)).lower() not in NOTHING
        }
        for field in ("side", "position"):
            task |= self._place(row, field)
        return {field: value for field, value in task.items() if value not in (None, "", [], {})}

    def _time(self, row: int, field: str) -> float | dict[str, float | None] | None:
        def read(column: Column) -> float | None:
            reader = partial(self.numbers.time, unit=column.unit or self.unit, into=self.unit)
            return self.table.read(row, column, reader)

        columns = self.table.columns[field]
        given = [column for column in columns if text_of(self.table.cell(row, column)).lower() not in NOTHING]
        if field == "time" and not given:
            return read(columns[0])
        if columns[0].model:
            return {column.model or "": read(column) for column in given}
        return read(given[0]) if given else None

    def _people(self, cell: Cell) -> int:
        if (people := self.numbers.number(cell)) < 1 or people % 1:
            raise ValueError("the number of people should be a whole number, from 1 up")
        return int(people)

    def _place(self, row: int, field: str) -> Fields:
        """A column of positions that holds only L, R and the like is one of sides."""
        if (text := self.table.text(row, field)).lower() in NOTHING:
            return {}
        if field == "position" and not self._positions_are_sides:
            return {"position": text}
        if folded(text) not in _SIDES:
            self.table.blame(
                row, self.table.column(field), f'"{clipped(text)}" should be L, R, B for both or E for either'
            )
        return _SIDES.get(folded(text), {})

    @cached_property
    def _positions_are_sides(self) -> bool:
        words = {folded(self.table.text(row, "position")) for row in self.table.rows} - {""}
        return words <= _SIDES.keys()

    def _refuse_repeats(self) -> None:
        first: dict[str, int] = {}
        for row, task in self.tasks.items():
            if first.setdefault(name := task.get("id", ""), row) != row and name:
                key = self.table.column("id") or self.table.column("name")
                self.table.blame(row, key, f'task "{clipped(name)}" is also in row {first[name] + 1}')

    def _link(self, keep_order: bool | None) -> None:
        table = self.table
        by_id: Mapping[str, Fields] = {task.get("id", ""): task for task in self.tasks.values()}
        references = References({name: task.get("name") for name, task in by_id.items()})
        for row, task in self.tasks.items():
            for other in table.read(row, table.column("after"), references.tasks) or ():
                if other == task.get("id") == "0":
                    table.blame(
                        row, table.column("after"), "0 is both a task and the mark for none; leave the cell empty"
                    )
                task.setdefault("after", []).append(other)
            for other in table.read(row, table.column("before"), references.tasks) or ():
                by_id[other].setdefault("after", []).append(task.get("id"))
        if references.split_numbers:
            self.notes.append("Numbers such as 4.6 among the predecessors were read as two tasks, 4 and 6.")
        has_graph = any(table.text(row, field) for row in table.rows for field in ("after", "before"))
        if keep_order or (keep_order is None and not has_graph):
            self.notes.append(
                "The list has no precedences, so its order is kept: each task follows the one before."
                if not has_graph
                else "The order of the list is kept."
            )
            rank = {
                name: index for index, name in enumerate(flow_order([table.text(row, "station") for row in table.rows]))
            }
            rows = (
                sorted(table.rows, key=lambda row: rank[table.text(row, "station")]) if "" not in rank else table.rows
            )
            for earlier, later in pairwise(rows):
                self.tasks[later].setdefault("after", []).append(self.tasks[earlier].get("id"))
        for task in (task for task in self.tasks.values() if "after" in task):
            task["after"] = list(dict.fromkeys(task["after"]))
