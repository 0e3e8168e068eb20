"""The table of tasks inside a sheet: its header, its columns, and which of its rows are tasks."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from retakt.formats.capacities import capacity_columns
from retakt.formats.headers import FIELDS, Column, columns_of, folded, means, unit_of
from retakt.formats.options import Options
from retakt.formats.sheets import TOP, Cell, Sheet, text_of
from retakt.model.errors import MOST_SHOWN, InvalidInput, Mistake, clipped, suggestion
from retakt.model.line_fields import TimeUnit
from retakt.text import listed, quoted

Value = TypeVar("Value")


def header_of(sheet: Sheet, mapping: Mapping[str, Sequence[str]]) -> tuple[int, int]:
    """How sure it is that the sheet is a task list, and its header's row."""

    def merit(row: int) -> tuple[int, int]:
        cells = [cell if isinstance(cell, str) else "" for cell in sheet.rows[row][:200]]
        fields = {column.field for column in columns_of(cells, mapping)} - {None}
        is_wide = sum(cell != "" for cell in sheet.rows[row]) > 1
        return (len(fields) + 10 * ("time" in fields and len(fields) > 1)) * is_wide + is_wide, -row

    best = max(map(merit, range(min(TOP, len(sheet.rows)))), default=(0, 0))
    return best[0], -best[1]


class Table:
    """Mistakes in cells are gathered, and `finish` raises them."""

    def __init__(self, sheet: Sheet, options: Options, notes: list[str]) -> None:
        mapping = options.columns
        if not sheet.rows:
            raise InvalidInput.at("", "is empty")
        self.sheet, self.notes, self.header = sheet, notes, header_of(sheet, mapping)[1]
        self.mistakes: list[Mistake] = []
        headers = list(map(text_of, sheet.rows[self.header]))
        self._check(mapping, headers)
        self.capacities = capacity_columns(headers, options.capacities)
        used = {each.column.number for each in self.capacities.values()}
        columns = [each._replace(field=None) if each.number in used else each for each in columns_of(headers, mapping)]
        self.columns = self._choose(columns)
        first = self.header + 1 + self._take_units()
        self.rows = [row for row in range(first, len(sheet.rows)) if self._is_a_task(row)]
        if not self.rows:
            raise InvalidInput.at(sheet.place(self.header), "has no tasks below this header")
        self._mend_long_rows(max(index for index, header in enumerate(headers) if header) + 1)
        used |= {column.number for columns in self.columns.values() for column in columns}
        if ignored := [header for number, header in enumerate(headers) if header and number not in used]:
            notes.append(f"Ignored columns: {', '.join(quoted(map(clipped, ignored)))}.")

    def column(self, field: str) -> Column | None:
        return self.columns[field][0] if field in self.columns else None

    def cell(self, row: int, column: Column | None) -> Cell:
        cells = self.sheet.rows[row]
        return cells[column.number] if column and column.number < len(cells) else ""

    def text(self, row: int, field: str) -> str:
        return text_of(self.cell(row, self.column(field)))

    def read(self, row: int, column: Column | None, reader: Callable[[Cell], Value]) -> Value | None:
        try:
            return reader(self.cell(row, column))
        except ValueError as error:
            self.blame(row, column, str(error))
        return None

    def blame(self, row: int, column: Column | None, cause: str) -> None:
        place = (
            f'{self.sheet.place(row, column.number)} ("{clipped(column.header)}")' if column else self.sheet.place(row)
        )
        self.mistakes.append(Mistake(place, cause))
        if len(self.mistakes) > MOST_SHOWN:
            self.finish()

    def finish(self) -> None:
        if self.mistakes:
            raise InvalidInput(*self.mistakes[:MOST_SHOWN])

    def _check(self, mapping: Mapping[str, Sequence[str]], headers: list[str]) -> None:
        for field, named in mapping.items():
            if field not in FIELDS:
                raise InvalidInput.at(
                    "columns", f'"{field}" is not one of {", ".join(FIELDS)}{suggestion(field, FIELDS)}'
                )
            if lost := [header for header in named if folded(header) not in map(folded, headers)]:
                raise self._lost(f'there is no column "{lost[0]}"', headers, field)

    def _lost(self, problem: str, headers: Sequence[str], field: str) -> InvalidInput:
        found = ", ".join(quoted(clipped(header, 30) for header in headers[:40] if header))
        advice = f'Name the right one with a mapping, such as --column "{field}=HEADER"'
        return InvalidInput.at(self.sheet.place(self.header), f"{problem}. The columns are {found}. {advice}")

    def _choose(self, columns: list[Column]) -> dict[str, list[Column]]:
        """One column for each field, or for times one for each model."""
        headers, chosen = [column.header for column in columns], {}
        for field in FIELDS:
            found = sorted((each for each in columns if each.field == field), key=lambda each: each.rank)
            models = [each for each in found if each.model]
            plain = [each for each in found if each.rank < 200 and not each.model]
            if len(models) > 1 and plain and field == "time":
                rivals = [*plain, *models]
            elif len(models) > 1 and not plain:
                chosen[field] = models
                rivals = [each for each in models if [other.model for other in models].count(each.model) > 1]
            elif found:
                chosen[field] = [found[0]._replace(model=None)]
                rivals = [each for each in found if each.rank == found[0].rank or (field == "time" and each.rank < 90)]
            if found and len(rivals) > 1:
                raise self._lost(
                    f"{listed(quoted(each.header for each in rivals))} could each be the {field}", headers, field
                )
        if "time" not in chosen:
            raise self._lost("no column of times was found", headers, "time")
        if len(chosen["time"]) > 1:
            self.notes.append(f"The times are of the models {listed(quoted(c.model or '' for c in chosen['time']))}.")
        spare = [each for each in columns if each.field == "id" and each not in chosen["id"]]
        if "name" not in chosen and (wordy := next((each for each in spare if self._has_words(each)), None)):
            chosen["name"] = [wordy]
        return chosen

    def _take_units(self) -> bool:
        """Whether the row under the header holds the units of the times. If so, the columns now have them."""
        row = self.header + 1

        def unit(column: Column) -> TimeUnit | None:
            return unit_of(text_of(self.cell(row, column))) if row < len(self.sheet.rows) else None

        if not all(map(unit, self.columns["time"])):
            return False
        for columns in self.columns.values():
            columns[:] = [column._replace(unit=unit(column) or column.unit) for column in columns]
        return True

    def _has_words(self, column: Column) -> bool:
        sample = range(self.header + 1, min(len(self.sheet.rows), self.header + 20))
        return any(isinstance(cell := self.cell(row, column), str) and not cell.isdigit() and cell for row in sample)

    def _is_a_task(self, row: int) -> bool:
        cells = self.sheet.rows[row]
        filled = [text_of(cell) for cell in cells if cell != ""]
        if not filled or cells == self.sheet.rows[self.header]:
            return False
        label = self.text(row, "id") or self.text(row, "name") or filled[0]
        is_timed = any(self.cell(row, column) != "" for column in self.columns["time"])
        is_bare = len(filled) <= len(self.columns["time"]) + len(self.columns.get("stddev", ()))
        is_unnamed = {"id", "name"} & self.columns.keys() and not (self.text(row, "id") or self.text(row, "name"))
        if (means(label, "total") and not self.text(row, "after")) or (
            is_unnamed and is_bare and row == len(self.sheet.rows) - 1
        ):
            self.notes.append(f"Skipped {self.sheet.place(row)}, which is a total.")
        elif len(filled) == 1 and not is_timed and not filled[0].isdigit():
            self.notes.append(f'Skipped {self.sheet.place(row)}, which has only "{clipped(filled[0])}".')
        else:
            return True
        return False

    def _mend_long_rows(self, width: int) -> None:
        """In text, more cells than headers mean that a separator was left unquoted. In a last list that is harmless."""
        lists = [self.column(field) for field in ("after", "before")]
        ends_in_a_list = any(column and column.number == width - 1 for column in lists)
        for row in self.rows if self.sheet.separator else ():
            cells = self.sheet.rows[row]
            if not any(cells[width:]):
                continue
            has_whole_times = any(
                self.cell(other, self.columns["time"][0]) for other in self.rows if len(self.sheet.rows[other]) <= width
            )
            if ends_in_a_list and has_whole_times and self.sheet.separator == ";":
                cells[width - 1 :] = [";".join(map(text_of, cells[width - 1 :]))]
            else:
                self.blame(
                    row,
                    None,
                    f'has more cells than the header; put quotes round any that holds "{self.sheet.separator}"',
                )
        self.finish()
