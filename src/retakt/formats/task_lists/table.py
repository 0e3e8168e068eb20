"""A table of tasks whose columns and rows are known, and the mistakes in its cells."""

import re
from collections.abc import Callable, Collection
from typing import TypeVar

from retakt.formats.headers import Column
from retakt.formats.options import Options
from retakt.formats.sheets import Cell, Sheet, text_of
from retakt.formats.task_lists.grid import Grid
from retakt.formats.task_lists.roles import Roles
from retakt.formats.task_lists.rows import Rows
from retakt.model.errors import MOST_SHOWN, InvalidInput, Mistake, clipped
from retakt.text import quoted

Value = TypeVar("Value")


class Table:
    """What is wrong is gathered, so that the table can be shown all the same. `finish` raises it."""

    def __init__(self, sheet: Sheet, options: Options, models: Collection[str], notes: list[str]) -> None:
        self.sheet, self.notes = sheet, notes
        self.grid = Grid(sheet, options.columns, options.last_row)
        self.mistakes: list[Mistake] = []
        self.rows: list[int] = []
        self.roles = Roles(self.grid, options, models, notes)
        self.columns, self.cell, self.column = self.roles.columns, self.grid.cell, self.roles.of
        try:
            self._find_rows()
        except InvalidInput as error:
            self.mistakes = list(error.mistakes)

    def text(self, row: int, field: str) -> str:
        return text_of(self.cell(row, self.column(field)))

    def read(self, row: int, column: Column | None, reader: Callable[[Cell], Value]) -> Value | None:
        try:
            return reader(self.cell(row, column))
        except ValueError as error:
            self.blame(row, column, str(error))
        return None

    def blame(self, row: int, column: Column | None, cause: str) -> None:
        place = self.sheet.place(row, column.number if column else None)
        self.mistakes.append(
            Mistake(f'{place} ("{clipped(column.header)}")' if column and column.header else place, cause)
        )
        if len(self.mistakes) > MOST_SHOWN:
            self.finish()

    def finish(self) -> None:
        if self.mistakes:
            raise InvalidInput(*self.mistakes[:MOST_SHOWN])

    def _find_rows(self) -> None:
        grid = self.grid
        if not self.sheet.rows:
            raise InvalidInput.at("", "is empty")
        if self.roles.question and grid.rows:
            raise self.roles.question
        self.rows = Rows(grid, self.roles, self.notes).tasks if grid.rows else []
        if not self.rows:
            raise InvalidInput.at(self.sheet.place(grid.header or 0), "has no tasks below this header")
        used = self.roles.by_column
        if grid.header is None:
            self._check_without_header()
        elif self.sheet.separator:
            self._mend_long_rows(grid.named_width)
        if ignored := [header for number, header in enumerate(grid.headers) if header and number not in used]:
            self.notes.append(f"Ignored columns: {', '.join(quoted(map(clipped, ignored)))}.")

    def _check_without_header(self) -> None:
        """With no header to go by, what does not fit is a mistake."""
        self.notes.append("The table has no header row, so its columns were told by their content.")
        for row, cells in enumerate(self.sheet.rows[: self.rows[0]]):
            if row not in self.grid.rows and any(text_of(cell)[:1].isdigit() for cell in cells):
                self.blame(row, None, "does not fit the rows below it, and the table has no header row; add one")
        label = self.column("id") or self.column("name")
        for row in (row for row in self.rows if re.fullmatch(r"[\d.]+( [\d.]+)+", str(self.cell(row, label)))):
            self.blame(row, label, "holds several numbers, and the table has no header row; give each its own column")

    def _mend_long_rows(self, width: int) -> None:
        """In text, more cells than headers mean that a separator was left unquoted. In a last list that is harmless."""
        rows, separator = self.sheet.rows, self.sheet.separator
        ends_in_a_list = self.roles.by_column.get(width - 1) in ("after", "before")
        has_short_rows = any(len(rows[row]) <= width for row in self.rows)
        for row in (row for row in self.rows if any(rows[row][width:])):
            if ends_in_a_list and has_short_rows and separator in "; ":
                rows[row][width - 1 :] = [";".join(map(text_of, rows[row][width - 1 :]))]
            else:
                self.blame(row, None, f'has more cells than the header; put quotes round any that holds "{separator}"')
