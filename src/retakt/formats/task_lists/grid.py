"""The table inside a sheet: where its header is, and what its columns hold."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import zip_longest

from retakt.formats.cells import is_nothing, rough_number
from retakt.formats.headers import Column, columns_of, letters_of, recognise, says_total, unit_of
from retakt.formats.sheets import TOP, Cell, Sheet, text_of
from retakt.model.errors import InvalidInput, clipped
from retakt.text import quoted

_WIDEST, _SAMPLE = 200, 300
#: The share of a column's cells that must fit, for it to hold times. The others are then mistakes.
_MOSTLY = 0.6


class Grid:
    def __init__(self, sheet: Sheet, mapping: Mapping[str, Sequence[str]], last_row: int | None = None) -> None:
        self.sheet, self.last_row = sheet, last_row
        self.header = _header_of(sheet, mapping)
        """Its row. None if the table has no header."""
        first = _first_row(sheet) if self.header is None else self.header + 1
        headers = [] if self.header is None else list(map(text_of, sheet.rows[self.header]))
        if headers and first < len(sheet.rows) and _continues(headers, sheet.rows[first]):
            headers, first = _joined(headers, sheet.rows[first]), first + 1
        self.rows = [
            row
            for row in range(first, min(len(sheet.rows), last_row or len(sheet.rows)))
            if any(cell != "" for cell in sheet.rows[row])
            and (self.header is None or sheet.rows[row] != sheet.rows[self.header])
        ]
        """Below the header. Some may be totals, headings or notes."""
        self.named_width = max((number + 1 for number, header in enumerate(headers) if header), default=0)
        width = max([len(headers), *(len(sheet.rows[row]) for row in self.rows)])
        self.headers = headers + [""] * (width - len(headers))
        self._numbers: dict[int, list[float | None]] = {}

    @cached_property
    def sample(self) -> list[int]:
        """Rows that are very likely tasks, by which the columns are judged."""
        rows = self.rows[:_SAMPLE]
        totals = [row for row in rows if any(isinstance(c, str) and says_total(c) for c in self.sheet.rows[row][:20])]
        end = totals[-1] if totals and 2 * rows.index(totals[-1]) >= len(rows) > 2 else len(self.sheet.rows)
        filled = {row: [cell for cell in self.sheet.rows[row] if cell not in ("", 0, "0")] for row in rows if row < end}
        least = min(2, max(map(len, filled.values()), default=0))
        likely = [row for row, cells in filled.items() if len(cells) >= least and row not in totals]
        return likely or rows

    def cell(self, row: int, column: Column | None) -> Cell:
        cells = self.sheet.rows[row]
        return cells[column.number] if column and column.number < len(cells) else ""

    def filled(self, column: Column) -> list[Cell]:
        """In the sample."""
        return [cell for row in self.sample if not is_nothing(cell := self.cell(row, column))]

    def numbers(self, column: Column) -> list[float | None]:
        """For each row of the sample."""
        if column.number not in self._numbers:
            self._numbers[column.number] = [rough_number(self.cell(row, column)) for row in self.sample]
        return self._numbers[column.number]

    def holds_numbers(self, column: Column) -> bool:
        count = sum(number is not None for number in self.numbers(column))
        return count > 0 and count >= _MOSTLY * len(self.filled(column))

    def is_full(self, column: Column) -> bool:
        return len(self.filled(column)) > _MOSTLY * len(self.sample)

    def is_unique(self, column: Column) -> bool:
        return len(set(cells := self.filled(column))) == len(cells)

    def holds_words(self, column: Column) -> bool:
        """Descriptions, and not codes."""
        cells = self.filled(column)
        wordy = (isinstance(c, str) and re.search(r"[^\W\d_]{4}|[^\W\d_] [^\W\d_]|[^\0-\u2fff]{2}", c) for c in cells)
        return bool(cells) and sum(map(bool, wordy)) >= _MOSTLY * len(cells)

    def title(self, column: Column) -> str:
        return f'"{clipped(column.header)}"' if column.header else f"column {letters_of(column.number)}"

    def question(self, problem: str, advice: str) -> InvalidInput:
        """About the columns."""
        if self.header is None:
            return InvalidInput.at(
                self.sheet.name, f"has no header row, and {problem}. {advice.replace('HEADER', 'B')}"
            )
        found = ", ".join(quoted(clipped(header, 30) for header in self.headers[:40] if header))
        return InvalidInput.at(self.sheet.place(self.header), f"{problem}. The columns are {found}. {advice}")


def how_to_name(field: str) -> str:
    return f'Name the right one with a mapping, such as --column "{field}=HEADER"'


def _header_of(sheet: Sheet, mapping: Mapping[str, Sequence[str]]) -> int | None:
    """The row with the most known headers; or else the row of text above the first row of data."""
    top, first = sheet.rows[:TOP], _first_row(sheet)
    by_header = {field: [n for n in names if not re.fullmatch("@?[A-Z]{1,2}", n)] for field, names in mapping.items()}

    def merit(row: int) -> tuple[int, bool, int]:
        cells = [cell if isinstance(cell, str) and rough_number(cell) is None else "" for cell in top[row][:_WIDEST]]
        fields = {column.field for column in columns_of(cells, {f: n for f, n in by_header.items() if n})} - {None}
        filled = [cell for cell in top[row] if cell != ""]
        numbers = [number for cell in filled if (number := rough_number(cell)) is not None]
        is_data = bool(numbers) and not _counts_up(numbers) and len(fields) < 3
        is_narrow = len(filled) < 2 and any(sum(cell != "" for cell in cells) > 1 for cells in top)
        if is_data or is_narrow or not filled or not (fields or row < first):
            return 0, False, 0
        return 1 + len(fields) + 10 * ("time" in fields and len(fields) > 1), row < first, row if not fields else -row

    best = max(range(len(top)), key=merit, default=None)
    return best if best is not None and merit(best)[0] else None


def _first_row(sheet: Sheet) -> int:
    """The first that has a number, and is about as wide as the rows with numbers mostly are."""
    widths = {
        row: sum(cell != "" for cell in cells)
        for row, cells in enumerate(sheet.rows[: 2 * TOP])
        if any(rough_number(cell) is not None for cell in cells)
    }
    usual = sorted(widths.values())[len(widths) // 2] if widths else 0
    return next((row for row, width in widths.items() if width >= min(usual, max(2, usual // 2))), len(sheet.rows))


def _counts_up(numbers: Sequence[float | None]) -> bool:
    return len(numbers) > 1 and list(numbers) == list(range(1, len(numbers) + 1))


def _continues(headers: list[str], cells: list[Cell]) -> bool:
    """Whether a row is a second line of the header: units, or the parts of a header that spans several columns."""
    filled = {number: cell for number, cell in enumerate(cells) if cell != ""}
    numbers = [number for cell in filled.values() if (number := rough_number(cell)) is not None]
    above = [headers[number] if number < len(headers) else "" for number in filled]
    units = [n for n, cell in filled.items() if unit_of(text_of(cell)) and n < len(headers)]
    if not numbers and any(recognise(n, headers[n]).field == "time" for n in units):
        return True
    starts_later = min(filled, default=0) > next(number for number, header in enumerate(headers) if header)
    return starts_later and "" in above and any(above) and (not numbers or _counts_up(numbers))


def _joined(headers: list[str], cells: list[Cell]) -> list[str]:
    joined, spanning = [], ""
    for header, part in zip_longest(headers, map(text_of, cells), fillvalue=""):
        spanning = header or spanning
        if unit := unit_of(part):
            joined.append(f"{spanning} ({unit})")
        elif part and recognise(0, part).field:
            joined.append(part)
        elif part and (bracket := re.search(r"\s*[(\[].*", spanning)):
            joined.append(f"{spanning[: bracket.start()]} {part}{bracket[0]}")
        else:
            joined.append(f"{spanning} {part}".strip() if part else header)
    return joined
