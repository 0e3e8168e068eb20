"""The times in a table's cells, in the line's unit."""

import datetime as dt
from functools import partial
from statistics import fmean, stdev
from typing import Any

from retakt.formats.cells import Numbers, is_nothing
from retakt.formats.headers import Column
from retakt.formats.options import Options
from retakt.formats.sheets import Cell
from retakt.formats.task_lists.table import Table
from retakt.formats.task_lists.times import stage_of
from retakt.model.line_fields import TimeUnit
from retakt.text import counted, listed

_TIMES = ("time", "stddev", "attended_time", "incompletion_cost")
#: A bare rating or allowance over these is a percentage.
_MOST_RATING, _MOST_ALLOWANCE = 3, 2
_DIGITS = 6


class TimeReader:
    def __init__(self, table: Table, options: Options, usual_unit: TimeUnit | None = None) -> None:
        """`usual_unit` holds where neither the options nor the table name one."""
        self._table, self._notes = table, table.notes
        numeric = [each for field in (*_TIMES, "readings", "move_cost") for each in table.columns.get(field, ())]
        numeric += [each.column for each in table.roles.capacities.values()]
        cells = (table.cell(row, column) for row in table.rows for column in numeric)
        self.numbers = Numbers(cells, table.sheet.separator, options.decimal)
        self._readings = table.columns.get("readings", [])
        self._first = table.column("time") or self._readings[0]
        self.unit = self._unit(options.time_unit, usual_unit)
        stage = stage_of(self._first) if table.column("time") else "observed"
        steps = {"standard": [], "normal": ["allowance"]}.get(stage or "", ["rating", "allowance"])
        self._factors = {field: column for field in steps if (column := table.column(field))}
        if self._readings:
            what = "stddev" if table.column("time") else "time and its stddev"
            self._notes.append(f"Each {what} was worked out from {counted(len(self._readings), 'reading')}.")
        if self._factors:
            self._notes.append(f"The times were raised by {listed(map(table.grid.title, self._factors.values()))}.")

    def of(self, row: int) -> dict[str, Any]:
        """The fields of a task that are times."""
        fields: dict[str, Any] = {field: self._time(row, field) for field in _TIMES if field in self._table.columns}
        readings = [time for each in self._given(row, self._readings) if (time := self._read(row, each))]
        if "time" not in fields:
            fields["time"] = round(fmean(readings), _DIGITS) if readings else self._read(row, self._first)
        if self._factors and isinstance(time := fields["time"], float | dict):
            standard = partial(self._standard, row)
            fields["time"] = (
                {m: standard(t or 0) for m, t in time.items()} if isinstance(time, dict) else standard(time)
            )
        if len(readings) > 1 and isinstance(fields["time"], float):
            fields["stddev"] = round(fields["time"] * stdev(readings) / fmean(readings), _DIGITS)
        return fields

    def _standard(self, row: int, time: float) -> float:
        table = self._table
        for field, column in self._factors.items():
            if is_nothing(table.cell(row, column)):
                continue
            if field == "rating":
                time *= table.read(row, column, self._rating) or 1
            elif column.unit:
                time += self._read(row, column) or 0
            else:
                time *= table.read(row, column, self._allowance) or 1
        return round(time, _DIGITS)

    def _rating(self, cell: Cell) -> float:
        if not 0.3 <= (rating := self.numbers.share(cell, _MOST_RATING)) <= 2:
            raise ValueError("a rating should be from 30% to 200%")
        return rating

    def _allowance(self, cell: Cell) -> float:
        """15%, 15, 0.15 and 1.15 are the same."""
        if not 0 <= (share := self.numbers.share(cell, _MOST_ALLOWANCE)) <= _MOST_ALLOWANCE:
            raise ValueError("an allowance should be from 0% to 100%")
        return share if share >= 1 else 1 + share

    def _unit(self, given: TimeUnit | None, usual: TimeUnit | None) -> TimeUnit:
        table, column = self._table, self._first
        own = column.unit or next((each.unit for each in self._readings if each.unit), None)
        cells = [table.cell(row, column) for row in table.rows]
        if given and own not in (None, given):
            table.blame(table.grid.header or 0, column, f'its unit is not "{given}"')
        if any(isinstance(cell, str) and cell.count(":") == 1 for cell in cells):
            self._notes.append("Times such as 1:22 were read as minutes and seconds.")
        elif all(isinstance(cell, dt.timedelta) and not cell.seconds % 60 for cell in cells):
            self._notes.append(
                "Every time is a whole number of minutes. A spreadsheet takes 1:22 for hours and minutes."
            )
        elif not (given or own or all(isinstance(cell, dt.timedelta) or ":" in str(cell) for cell in cells)):
            unit = f'"{usual}"' if usual else "seconds"
            self._notes.append(f"{table.grid.title(column)} names no unit, so times were read as {unit}.")
        self._own = own or given or usual or "s"
        return usual or self._own

    def _time(self, row: int, field: str) -> float | dict[str, float | None] | None:
        columns = self._table.columns[field]
        given = self._given(row, columns)
        if field == "time" and not given:
            return self._read(row, columns[0])
        if columns[0].model:
            return {column.model or "": self._read(row, column) for column in given}
        return sum(self._read(row, column) or 0.0 for column in given) if given else None

    def _given(self, row: int, columns: list[Column]) -> list[Column]:
        return [column for column in columns if not is_nothing(self._table.cell(row, column))]

    def _read(self, row: int, column: Column) -> float | None:
        return self._table.read(row, column, partial(self.numbers.time, unit=column.unit or self._own, into=self.unit))
