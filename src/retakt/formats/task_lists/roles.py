"""What each column of a table holds."""

from collections.abc import Collection
from functools import cache

from retakt.formats.cells import References
from retakt.formats.headers import FIELDS, GIVEN, Column, column_named, columns_of, folded, hints_at, words_of
from retakt.formats.options import Options
from retakt.formats.sheets import text_of
from retakt.formats.task_lists.capacities import CapacityColumn, capacity_columns
from retakt.formats.task_lists.grid import Grid, how_to_name
from retakt.formats.task_lists.links import Links
from retakt.formats.task_lists.times import TimeColumns
from retakt.formats.vocabulary import HINTS, VALUE_CLASSES
from retakt.model.errors import InvalidInput, suggestion
from retakt.text import listed, quoted

_NUMERIC = ("stddev", "attended_time", "incompletion_cost", "move_cost", "workers", "parallel")
#: The fields whose columns are chosen by content.
_JUDGED = ("id", "name", "after", "before", "time", "readings", "ignore")
#: Operators work in parallel if each one's part of a long operation is at most this many of the longest other ones.
_EVEN_ENOUGH = 1.4


@cache
def value_classes() -> dict[str, str]:
    return {folded(word): name for name, words in VALUE_CLASSES.items() for word in words.split(", ")}


class Roles:
    """`columns` has those of each field. If the sheet does not settle something, `question` says what."""

    def __init__(self, grid: Grid, options: Options, models: Collection[str], notes: list[str]) -> None:
        self._grid, self._notes = grid, notes
        self.columns: dict[str, list[Column]] = {}
        self.capacities: dict[str, CapacityColumn] = {}
        self.suspects: list[Column] = []
        """Unread columns that may hold precedences."""
        self.question: InvalidInput | None = None
        self.by_header = columns_of(grid.headers, options.columns)
        try:
            self._check(options)
            self.capacities = capacity_columns(grid.headers, options.capacities)
            self._judge(self.by_header, models)
        except InvalidInput as question:
            self.question = question

    def of(self, field: str) -> Column | None:
        return next(iter(self.columns.get(field, ())), None)

    @property
    def by_column(self) -> dict[int, str]:
        roles = {each.column.number: "uses" for each in self.capacities.values()}
        for field, columns in self.columns.items():
            roles |= {each.number: "models" if field == "time" and each.model else field for each in columns}
        return roles

    def _check(self, options: Options) -> None:
        for field, names in options.columns.items():
            if field not in FIELDS:
                cause = f'"{field}" is not one of {", ".join(FIELDS)}{suggestion(field, FIELDS)}'
                raise InvalidInput.at("columns", cause)
            if lost := [name for name in names if column_named(name, self._grid.headers) is None]:
                raise self._grid.question(f'there is no column "{lost[0]}"', how_to_name(field))

    def _judge(self, every: list[Column], models: Collection[str]) -> None:
        grid = self._grid
        width = grid.named_width if grid.sheet.separator and grid.header is not None else len(every)
        columns = list(map(self._checked, every[:width]))
        columns = [each for each in columns if each.number not in self.by_column and each.field != "ignore"]
        for field in (field for field in FIELDS if field not in _JUDGED):
            self._take_by_header(field, [each for each in columns if each.field == field])
        if matrix := self._matrix(columns):
            self.columns["matrix"], columns = matrix, [each for each in columns if each not in matrix]
        name = self._name(columns)
        links = Links(grid, columns, name, self._notes)
        for column in links.columns:
            self.columns.setdefault(column.field or "", []).append(column)
        if links.key:
            self.columns["id"] = [links.key]
        spare = [each for each in columns if each.number not in self.by_column]
        if name := self._name(spare):
            self.columns["name"] = [name]
        times = TimeColumns(grid, [*spare, *self.columns.get("rating", ())], models, self._notes)
        self.columns |= {"readings": times.readings} if times.readings else {}
        self.columns |= {"time": found} if (found := times.times()) else {}
        if len(names := [each.model for each in found if each.model]) > 1:
            self._notes.append(f"The times are of the models {listed(quoted(names))}.")
        self.suspects = [each for each in links.suspects if each.number not in self.by_column]
        self._settle_people()

    def _checked(self, column: Column) -> Column:
        """A header counts only if the content fits it."""
        grid = self._grid
        if column.rank == GIVEN or not (cells := grid.filled(column)):
            return column
        are_classes = all(folded(text_of(cell)) in value_classes() for cell in cells)
        if are_classes and not column.field:
            return column._replace(field="value", rank=100)
        if column.field in ("workers", "parallel") and not grid.holds_numbers(column):
            return column._replace(field="worker", rank=100)
        is_wrong = column.field in _NUMERIC and not grid.holds_numbers(column)
        is_wrong |= column.field == "value" and not any(folded(text_of(cell)) in value_classes() for cell in cells)
        is_wrong |= column.field == "equipment" and any(number and number % 1 for number in grid.numbers(column))
        return column._replace(field=None) if is_wrong else column

    def _take_by_header(self, field: str, found: list[Column]) -> None:
        found = sorted([each for each in found if self._grid.filled(each)] or found[:1], key=lambda each: each.rank)
        if len(found) > 1 and all(each.model for each in found):
            self.columns[field] = found
        elif len(rivals := [each for each in found if each.rank == found[0].rank]) > 1 and field != "equipment":
            problem = f"{listed(map(self._grid.title, rivals))} could each be the {field}"
            raise self._grid.question(problem, how_to_name(field))
        elif found:
            self.columns[field] = [each._replace(model=None) for each in rivals]

    def _name(self, columns: list[Column]) -> Column | None:
        grid = self._grid
        if headed := sorted((each for each in columns if each.field == "name"), key=lambda each: each.rank):
            return headed[0]
        wordy = [
            each for each in columns if each.field in ("id", None) and grid.is_full(each) and grid.holds_words(each)
        ]
        varied = [
            each
            for each in wordy
            if each.field or (2 * len(set(grid.filled(each))) > len(grid.sample) > 1 and not _is_remark(each))
        ]
        return min(varied, key=lambda each: not each.field, default=None)

    def _matrix(self, columns: list[Column]) -> list[Column]:
        """Columns that are headed by the ids of the rows, and hold only marks."""
        grid = self._grid
        marked = [each for each in columns if each.header and set(map(text_of, grid.filled(each))) <= set("01xX")]
        for key in columns[:3] if len(marked) > 1 else ():
            references = References({text_of(cell): None for row in grid.rows if (cell := grid.cell(row, key)) != ""})
            if len(found := [each for each in marked if references.find(each.header)]) >= max(2, len(grid.sample) - 1):
                return found
        return []

    def _settle_people(self) -> None:
        """Several people at an operation take units in turn if that evens out the times. If not, they are a team."""
        grid, time = self._grid, self.of("time") or self.of("readings")
        column = self.of("parallel") or self.of("workers")
        if not (column and time) or column.rank == GIVEN or {"parallel", "workers"} <= self.columns.keys():
            return
        rows = [(t, n or 1) for t, n in zip(grid.numbers(time), grid.numbers(column), strict=True) if t]
        shared, alone = [(t, n) for t, n in rows if n > 1], max((t for t, n in rows if n <= 1), default=0)
        is_even = all(t / n <= _EVEN_ENOUGH * alone and t > alone / _EVEN_ENOUGH for t, n in shared) or not alone
        is_team_header = {"team", "crew", "people"} & {word.lower() for word in words_of(column.header)}
        if any(n % 1 for _, n in rows) and not is_team_header:
            self.columns["parallel"] = self.columns.pop(column.field or "")
        elif not shared or is_team_header or (column.field == "parallel" and is_even):
            return
        elif column.field == "parallel" or (is_even and all(t > _EVEN_ENOUGH * alone > 0 for t, _ in shared)):
            problem = f"{grid.title(column)} could be people who take units in turn, or a team on one unit"
            advice = f'Say which with --column "parallel={column.header}" or --column "workers={column.header}"'
            raise grid.question(problem, advice)


def _is_remark(column: Column) -> bool:
    return hints_at(column.header, HINTS["remark"])
