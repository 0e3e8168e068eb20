"""A schedule from a spreadsheet with one row for each shift."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any, TypeVar

from retakt.formats.files import File, read_sheets
from retakt.formats.headers import folded
from retakt.formats.options import Options
from retakt.formats.sheets import TOP, Cell, Sheet, text_of
from retakt.model.calendar import DAY, WEEKDAYS, Calendar
from retakt.model.consistency import refuse
from retakt.model.errors import InvalidInput, Mistake, clipped
from retakt.model.line import Line
from retakt.text import counted, listed, quoted

Value = TypeVar("Value")

_HEADERS = {
    "date": "date day datum fecha data",
    "shift": "shift start schicht turno poste",
    "end": "end ende fin",
    "crew": "crew team equipe mannschaft",
    "units": "units quantity qty demand menge cantidad quantite",
}
_FIELDS = {header: field for field, headers in _HEADERS.items() for header in headers.split()}
_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")


def read_schedule(file: File, line: Line) -> tuple[dict[str, Any], list[str]]:
    """The data of a `schedule.changed`, and notes on what was read. Raises `InvalidInput`."""
    if not (line.calendar and line.works_in_shifts):
        raise InvalidInput.at("calendar", 'a schedule needs a line with a calendar whose shifts have an "end"')
    notes: list[str] = []
    for sheet in read_sheets(file, Options(), notes):
        for row, cells in enumerate(sheet.rows[:TOP]):
            if any(_FIELDS.get(folded(text_of(cell))) == "date" for cell in cells):
                return {"shifts": _Table(sheet, row, line, line.calendar, notes).entries()}, notes
    raise InvalidInput.at("", 'has no column "Date". A schedule has Date, Shift, and Units or a column for each model')


class _Table:
    def __init__(self, sheet: Sheet, header: int, line: Line, calendar: Calendar, notes: list[str]) -> None:
        self.sheet, self.header, self.calendar, self.notes = sheet, header, calendar, notes
        self.fields: dict[str, int] = {}
        self.models: dict[str, int] = {}
        self.mistakes: list[Mistake] = []
        models = {*line.shares, *(line.demand.units if line.demand else ())}
        models.update(model for task in line.tasks if isinstance(task.time, dict) for model in task.time)
        by_header = {folded(f"{word} {model}"): model for model in models for word in ("", "units", "model")}
        ignored = []
        for column, text in enumerate(map(text_of, sheet.rows[header])):
            field, model = _FIELDS.get(folded(text)), by_header.get(folded(text))
            if field in self.fields or (not field and model in self.models):
                raise InvalidInput.at(sheet.place(header, column), f'"{text}" repeats an earlier column')
            if field:
                self.fields[field] = column
            elif model:
                self.models[model] = column
            elif text:
                ignored.append(clipped(text))
        if not (self.models or "units" in self.fields):
            cause = f'has no column "Units", and none for a model. The models are {listed(quoted(sorted(models)))}'
            raise InvalidInput.at(sheet.place(header), cause)
        notes += [f"Ignored columns: {', '.join(quoted(ignored))}."] * bool(ignored)

    def entries(self) -> list[dict[str, Any]]:
        rows = [
            row for row in range(self.header + 1, len(self.sheet.rows)) if any(c != "" for c in self.sheet.rows[row])
        ]
        entries: dict[str, dict[str, Any]] = {}
        for row in rows:
            if (entry := self._entry(row)) and entries.setdefault(entry["start"], entry) is not entry:
                self.mistakes.append(Mistake(self.sheet.place(row), "repeats the shift of an earlier row"))
        refuse(self.mistakes)
        if not entries:
            raise InvalidInput.at(self.sheet.place(self.header), "has no shifts below this header")
        idle = sum(not entry["units"] for entry in entries.values())
        self.notes.append(f"Read {counted(len(entries), 'shift')}" + f", {idle} of them idle" * bool(idle) + ".")
        return list(entries.values())

    def _entry(self, row: int) -> dict[str, Any] | None:
        """Columns for models outrank one of units, which is then their total."""
        if (day := self._read(row, self.fields["date"], _date)) is None:
            return None
        if (at := self._read(row, self.fields.get("shift"), lambda cell: self._start(cell, day))) is None:
            return None
        start, end = self.calendar.moment(day, at), self._read(row, self.fields.get("end"), _time_or_none)
        by_model = {model: self._read(row, column, _units) for model, column in self.models.items()}
        units = {m: n for m, n in by_model.items() if n} if by_model else self._read(row, self.fields["units"], _units)
        entry = {"start": start.isoformat(), "units": units}
        if end:
            entry["end"] = self.calendar.moment(day if end > at else day + DAY, end).isoformat()
        return entry | ({"crew": crew} if (crew := self._read(row, self.fields.get("crew"), text_of)) else {})

    def _start(self, cell: Cell, day: dt.date) -> str:
        """By the shift's name or its time. A day that has one shift needs neither."""
        named = [shift for shift in self.calendar.shifts if folded(text_of(cell)) in ("", folded(shift.name or ""))]
        starts = {shift.start for shift in [each for each in named if WEEKDAYS[day.weekday()] in each.days] or named}
        if len(starts) == 1:
            return dt.time.fromisoformat(starts.pop()).isoformat()
        try:
            return _time(cell)
        except ValueError:
            names = dict.fromkeys(shift.name or shift.start for shift in self.calendar.shifts)
            raise ValueError(f"should be a time such as 06:00, or {listed(quoted(names), 'or')}") from None

    def _read(self, row: int, column: int | None, reader: Callable[[Cell], Value]) -> Value | None:
        cells = self.sheet.rows[row]
        try:
            return reader(cells[column] if column is not None and column < len(cells) else "")
        except ValueError as error:
            self.mistakes.append(Mistake(self.sheet.place(row, column), str(error)))
        return None


def _date(cell: Cell) -> dt.date:
    """With slashes, the day and the month cannot be told apart."""
    if isinstance(cell, dt.date):
        return dt.date(cell.year, cell.month, cell.day)
    text = text_of(cell)
    if match := re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text):
        return dt.date(*map(int, match.groups()))
    if match := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", text):
        return dt.date(*map(int, match.groups()[::-1]))
    raise ValueError(f'"{clipped(text)}" should be a date such as 2026-03-02 or 02.03.2026')


def _time(cell: Cell) -> str:
    if not (match := _TIME.fullmatch(text_of(cell))):
        raise ValueError(f'"{clipped(text_of(cell))}" should be a time such as 06:00')
    return ":".join(f"{int(part or 0):02}" for part in match.groups())


def _time_or_none(cell: Cell) -> str | None:
    return None if cell == "" else _time(cell)


def _units(cell: Cell) -> float:
    """Three digits after a mark could be thousands or decimals, so they are refused."""
    if isinstance(cell, float) and cell >= 0:
        return cell
    if not re.fullmatch(r"-?|\d{1,9}([.,]\d\d?)?", text := text_of(cell)):
        raise ValueError(f'"{clipped(text)}" should be a number of units, with no mark between thousands')
    return float(text.strip("-").replace(",", ".") or 0)
