"""A whole line as a workbook that a person can edit, and that reads back as the same line.

Tasks, workers and stations each have a sheet, with a column for each field. The sheet "Line" has the other fields.
What has no plain form is written as JSON.
"""

import json
from collections.abc import Iterator
from typing import Any

from retakt.formats.cells import Numbers, is_nothing
from retakt.formats.sheets import Cell, Sheet, cell_of, text_of
from retakt.formats.xlsx import Value, workbook
from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput
from retakt.model.line import Line

_MARK, _VERSION = "Retakt line workbook", 1
_LISTS = {"Tasks": "tasks", "Workers": "workers", "Stations": "stations"}
_NAMES = {"after", "confirmed", "stations", "skills", "equipment", "cannot"}
_NUMBERS = {"time", "stddev", "attended_time", "incompletion_cost", "move_cost", "time_factor", "workers"}
_TEXTS = {"id", "name", "side", "position", "bench", "crew", "plant"}
#: These get a column for each model, capacity or skill, such as "time: A".
_SPREAD = ("time", "stddev", "uses", "levels")
_USUAL = {
    "tasks": ["id", "name", "time", "after", "skills", "equipment", "stations"],
    "workers": ["id", "name", "skills"],
}
#: Excel's limit is 32,767 characters a cell.
_LONGEST = 30_000

Fields = dict[str, Any]


def write(line: Line) -> bytes:
    fields = line.model_dump(mode="json", exclude_defaults=True)
    tables = {title: _table(field, fields[field]) for title, field in _LISTS.items() if _fits(fields.get(field))}
    rest = [[name, *_parts(_cell(name, value))] for name, value in fields.items() if name.title() not in tables]
    return workbook({title: list(rows) for title, rows in tables.items()} | {"Line": [[_MARK, _VERSION], *rest]})


def is_one(sheets: list[Sheet]) -> bool:
    return any(sheet.name == "Line" and sheet.rows and sheet.rows[0][:1] == [_MARK] for sheet in sheets)


def read(sheets: list[Sheet]) -> Fields:
    """The fields of the line. Raises `InvalidInput`."""
    by_name = {sheet.name: sheet for sheet in sheets}
    line, fields = by_name["Line"], {}
    if line.rows[0][1:2] != [_VERSION]:
        raise InvalidInput.at(line.place(0), "this workbook is from a later release of Retakt")
    for row, (name, *parts) in ((row, cells) for row, cells in enumerate(line.rows) if row and any(cells[1:])):
        cell = "".join(map(text_of, parts)) if any(parts[1:]) else parts[0]
        fields[text_of(name)] = _value(line, row, 1, text_of(name), cell, is_part=False)
    return fields | {field: list(_parts_in(by_name[title])) for title, field in _LISTS.items() if title in by_name}


def _fits(parts: list[Fields] | None) -> bool:
    return bool(parts) and all(len(json.dumps(part)) < _LONGEST for part in parts or ())


def _table(field: str, parts: list[Fields]) -> Iterator[list[Value]]:
    rows = [dict(pair for name, value in part.items() for pair in _columns(name, value)) for part in parts]
    headers = list(dict.fromkeys([*_USUAL.get(field, ()), *(header for row in rows for header in row)]))
    kinds = [header.partition(":")[0] for header in headers]
    headers.sort(key=lambda header: kinds.index(header.partition(":")[0]))
    yield [*headers]
    yield from ([row.get(header) for header in headers] for row in rows)


def _columns(name: str, value: Any) -> list[tuple[str, Value]]:
    if name in _SPREAD and isinstance(value, dict) and value and all(map(_is_plain, value)):
        return [(f"{name}: {key}", _cell(name, each)) for key, each in value.items()]
    if name in _NAMES and all(
        _is_plain(each) and not {";", ","} & set(each) and not is_nothing(each) for each in value
    ):
        return [(name, "; ".join(value))]
    return [(name, _cell(name, value))]


def _cell(name: str, value: Any) -> Value:
    if isinstance(value, str) and _is_plain(value) and name not in _NUMBERS:
        return value
    if type(value) in (int, float) and float(f"{value:.15g}") == value:
        return float(value)
    return json.dumps(value, separators=(",", ":"))


def _is_plain(text: str) -> bool:
    """Whether it comes back from a cell as it went in."""
    return text.isprintable() and cell_of(text) == text and text[:1] not in '"[{' and "_x" not in text


def _parts(value: Value) -> list[Value]:
    """Long JSON goes on in the next cells. Its spaces are escaped, as those at the ends of a cell would be lost."""
    if not isinstance(value, str) or len(value) <= _LONGEST:
        return [value]
    text = value.replace(" ", "\\u0020")
    return [text[start : start + _LONGEST] for start in range(0, len(text), _LONGEST)]


def _parts_in(sheet: Sheet) -> Iterator[Fields]:
    for row, cells in enumerate(sheet.rows[1:], 1):
        part: Fields = {}
        for column, (header, cell) in enumerate(zip(map(text_of, sheet.rows[0]), cells, strict=False)):
            if header and cell != "":
                name, _, key = header.partition(": ")
                value = _value(sheet, row, column, name, cell, is_part=True)
                if key and not isinstance(part.get(name, {}), dict):
                    raise InvalidInput.at(sheet.place(row, column), f'give one "{name}", or one for each model')
                part[name] = part.get(name, {}) | {key: value} if key else value
        if part:
            yield part


def _value(sheet: Sheet, row: int, column: int, name: str, cell: Cell, *, is_part: bool) -> Any:
    try:
        if isinstance(cell, str) and cell.startswith(('"', "[", "{")):
            return parse_json(cell)
        if is_part and name in _NAMES:
            return [each.strip() for each in text_of(cell).replace(",", ";").split(";") if not is_nothing(each.strip())]
        if name in _TEXTS or (isinstance(cell, str) and cell.isidentifier() and name not in _NUMBERS):
            return text_of(cell)
        number = Numbers((), "", ".").number(cell)
    except ValueError as error:
        raise InvalidInput.at(sheet.place(row, column), str(error)) from None
    return int(number) if number.is_integer() else number
