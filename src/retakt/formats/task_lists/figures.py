"""Figures that stand beside a task list, each after its label: the demand, the working time, the takt, the crew."""

import contextlib
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from retakt.formats.cells import Numbers, rough_number
from retakt.formats.headers import folded, hints_at, means, unit_of, words_of
from retakt.formats.sheets import TOP, Cell, Sheet, text_of
from retakt.formats.task_lists.table import Table
from retakt.formats.vocabulary import FIGURES, PERIODS
from retakt.model.errors import InvalidInput
from retakt.model.line_fields import SECONDS_PER, TimeUnit
from retakt.text import listed

#: Below the tasks, these may be results of a balance, and count only if they are called planned.
_RESULTS = ("takt", "efficiency", "crew")
_PLANNED = "takt, plan, target, required, desired, geplant, soll"
_NOT_A_DEMAND = "actual, achiev, capacity, possible, max , time , cost"


class Figure(NamedTuple):
    label: str
    cell: Cell
    unit: str
    """The cell after it."""
    place: str


class Figures:
    """Each is None if the file does not give it. Raises `InvalidInput`."""

    def __init__(self, table: Table, others: Sequence[Sheet], unit: TimeUnit, decimal: str | None) -> None:
        self._found: dict[str, Figure] = {}
        self._used: list[str] = []
        tasks, columns = set(table.rows), table.roles.by_column
        for sheet in (table.sheet, *others):
            for row, cells in enumerate(sheet.rows if sheet is table.sheet else sheet.rows[:TOP]):
                is_own = sheet is table.sheet and (row in tasks or row == table.grid.header)
                free = ["" if is_own and n <= max(columns) else cell for n, cell in enumerate(cells[:50])]
                self._scan(sheet, row, free, is_below=sheet is table.sheet and row > table.rows[-1])
        self._numbers = Numbers((each.cell for each in self._found.values()), table.sheet.separator, decimal)
        demand = self._found.get("demand")
        period = next((name for name, parts in PERIODS.items() if demand and hints_at(demand.label, parts)), None)
        is_a_rate = period not in (None, "longer") or (demand and not period and "working time" in self._found)
        self.units = self._number("demand") if is_a_rate else None
        self.hours = 1.0 if self.units and period == "hour" else self._hours(period)
        self.efficiency = self._number("efficiency", is_share=True)
        self.takt = None if self.units and self.hours else self._time("takt", unit, unit)
        self.crew = int(crew) if (crew := self._number("crew")) and crew.is_integer() else None

    def notes(self) -> list[str]:
        return [f"Beside the tasks, read {listed(self._used)}."] * bool(self._used)

    def _scan(self, sheet: Sheet, row: int, cells: list[Cell], *, is_below: bool) -> None:
        for label, value, unit in _labelled(cells):
            name = next((name for name, parts in FIGURES.items() if hints_at(label, parts)), None)
            is_result = is_below and name in _RESULTS and not hints_at(label, _PLANNED)
            if name and not is_result and not (name == "demand" and hints_at(label, _NOT_A_DEMAND)):
                self._found.setdefault(name, Figure(label, value, unit, sheet.place(row)))

    def _hours(self, period: str | None) -> float | None:
        if not (figure := self._found.get("working time")) or hints_at(figure.label, "days , " + PERIODS["longer"]):
            return None
        size = rough_number(figure.cell) or 0
        hours = self._time("working time", "h" if size <= 24 else "min" if size <= 1440 else "s", "h") or 0
        if not hints_at(figure.label, "available, net , disponible"):
            hours -= self._time("breaks", "min", "h") or 0
        if period == "day" and hints_at(figure.label, PERIODS["shift"]):
            hours *= self._number("shifts") or 1
        return hours if hours > 0 else None

    def _time(self, name: str, usual: TimeUnit, into: TimeUnit) -> float | None:
        if not (figure := self._found.get(name)):
            return None
        unit = next((own for word in (figure.unit, *words_of(figure.label)) if (own := unit_of(word))), usual)
        is_clock = isinstance(figure.cell, str) and figure.cell.count(":") == 1 and name == "working time"
        with self._reading(figure):
            time = self._numbers.time(figure.cell, unit, into)
        return time * SECONDS_PER["min"] if is_clock else time or None

    def _number(self, name: str, *, is_share: bool = False) -> float | None:
        if not (figure := self._found.get(name)):
            return None
        with self._reading(figure):
            value = self._numbers.share(figure.cell, 1) if is_share else self._numbers.with_unit(figure.cell)[0]
        return value if 0 < value <= (1 if is_share else 1e9) else None

    @contextlib.contextmanager
    def _reading(self, figure: Figure) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InvalidInput.at(f'{figure.place} ("{figure.label}")', str(error)) from None
        self._used.append(f'"{figure.label}" {text_of(figure.cell)}')


def _labelled(cells: list[Cell]) -> Iterator[tuple[str, Cell, str]]:
    """Each label, with the figure in its own cell or in the next, and the cell after that."""
    filled = [cell for cell in cells if cell != ""]
    for label, value, after in zip(filled, [*filled[1:], ""], [*filled[2:], "", ""], strict=False):
        if isinstance(label, str) and len(label) < 80 and rough_number(label) is None:
            name, _, own = (part.strip() for part in label.replace("=", ":").partition(":"))
            if own[:1].isdigit():
                yield name, re.sub(r"\s*/.*", "", own), ""
            elif rough_number(value) is not None or re.fullmatch(r"\d[\d.,]*\s*(%|[^\W\d]+)", text_of(value)):
                yield name, value, text_of(after)


def by_model(sheets: Sequence[Sheet]) -> Iterator[tuple[list[str], dict[str, list[Cell]]]]:
    """Of each small table whose first column is headed as models: its headers, and each model's row."""
    for rows in (sheet.rows for sheet in sheets if len(sheet.rows) < 5 * TOP):
        for top, header in enumerate(rows[:TOP]):
            first = next((number for number, cell in enumerate(header) if cell != ""), 0)
            if header and means(text_of(header[first]), "model"):
                named = {text_of(row[first]): row for row in rows[top + 1 :] if row[first:][:1] not in ([], [""])}
                yield list(map(text_of, header)), named


def units_by_model(sheets: Sequence[Sheet], models: Collection[str]) -> dict[str, float]:
    """From a table of the models that has a column of demand."""
    for headers, rows in by_model(sheets):
        is_demand = [hints_at(each, FIGURES["demand"] + ", quantity, qty ") for each in headers]
        if any(is_demand) and not hints_at(headers[column := is_demand.index(True)], PERIODS["longer"]):
            units = {folded(name): rough_number(row[column]) for name, row in rows.items() if column < len(row)}
            return {model: units.get(folded(model)) or 0.0 for model in models}
    return {}
