"""Which column holds the ids, and which the precedences. The ids are what the precedences refer to."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from retakt.formats.cells import References, is_nothing, rough_number
from retakt.formats.headers import GIVEN, Column, hints_at
from retakt.formats.sheets import text_of
from retakt.formats.task_lists.grid import Grid
from retakt.formats.vocabulary import HINTS
from retakt.text import listed

_MOST_TRIED = 30
#: The share of a column's entries that must be other tasks, for it to look like precedences.
_LOOKS_LIKE = 0.7


class Match(NamedTuple):
    """How well a column reads as lists of other rows."""

    entries: int
    """Cells that name something."""
    found: int
    """Those that name only other rows."""
    above: int
    below: int
    is_telling: bool
    """Whether it holds what a column of mere counts or levels would not."""


class Links:
    """`key` is the column of ids, or None for row numbers. `columns` hold precedences."""

    def __init__(self, grid: Grid, columns: list[Column], name: Column | None, notes: list[str]) -> None:
        self._grid, self._all, self._name, self._notes = grid, columns, name, notes
        self._references: dict[Column | None, tuple[References, dict[str, int]]] = {}
        self._keys = list(self._possible_keys())
        self.columns = [each for each in columns if each.field in ("after", "before")]
        self.key = self._key_of(self.columns)
        self.suspects: list[Column] = []
        """Unread columns that may hold precedences."""
        if not any(map(grid.filled, self.columns)):
            self._search()

    def _possible_keys(self) -> Iterator[Column | None]:
        """The likeliest first."""
        grid, name = self._grid, self._name
        headed = sorted((each for each in self._all if each.field == "id"), key=lambda each: each.rank)
        if headed and headed[0].rank == GIVEN:
            yield headed[0]
            return
        usable = [each for each in self._all[:_MOST_TRIED] if grid.is_full(each) and grid.is_unique(each)]
        first = next((each for each in self._all if grid.filled(each)), None)
        others = [each for each in usable if each.field in (None, "name", "station") and self._may_be_ids(each)]
        yield from (each for each in headed if each in usable or (grid.filled(each) and not grid.holds_words(each)))
        yield from (each for each in others if each == first and not each.field and not grid.holds_words(each))
        yield from [name] if name and name.field and name in usable else []
        yield None
        yield from others

    def _may_be_ids(self, column: Column) -> bool:
        """Whole numbers may be, if another column can hold the times."""
        grid = self._grid
        if not grid.holds_numbers(column):
            return True
        is_whole = all(number is None or number.is_integer() for number in grid.numbers(column))
        later = (each for each in self._all if each.field == "time" or (not each.field and each.number > column.number))
        return is_whole and any(grid.holds_numbers(each) and grid.is_full(each) for each in later)

    def _key_of(self, links: list[Column]) -> Column | None:
        return max(self._keys, key=lambda key: sum(self._match(link, key).found for link in links))

    def _search(self) -> None:
        grid = self._grid
        for column in (each for each in self._all[:_MOST_TRIED] if not each.field and each != self.key):
            if not grid.filled(column) or (grid.holds_words(column) and self._is_never_empty(column)):
                continue
            key = self.key if self.columns and grid.filled(self.columns[-1]) else self._key_of([column])
            match = self._match(column, key)
            if column == key or not match.found or match.found < _LOOKS_LIKE * match.entries:
                continue
            is_one_way = not (match.above and match.below)
            if hints_at(column.header, HINTS["link"]) and not re.match(r"(?i)(no\.?|number|#) of", column.header):
                self._take(column, key, "after" if match.above >= match.below else "before")
            elif match.is_telling and is_one_way and match.entries < len(grid.sample):
                self._take(column, key, "after" if match.above else "before")
            elif match.entries < len(grid.sample) and (match.is_telling or (is_one_way and match.found > 1)):
                self.suspects.append(column)
        if found := [grid.title(each) for each in self.columns if grid.filled(each)]:
            self._notes.append(f"The precedences were read from {listed(found)}, whose entries are other tasks.")

    def _is_never_empty(self, column: Column) -> bool:
        return len(self._grid.filled(column)) == len(self._grid.sample)

    def _take(self, column: Column, key: Column | None, field: str) -> None:
        self.key = key
        self.columns.append(column._replace(field=field))

    def _match(self, column: Column, key: Column | None) -> Match:
        grid, (references, row_of) = self._grid, self._references_to(key)
        entries = found = above = below = 0
        named, is_telling = set(), False
        for row in grid.sample:
            if (tasks := references.find(cell := grid.cell(row, column))) == []:
                continue
            entries += 1
            if tasks and row not in (rows := [row_of[task] for task in tasks]):
                found, above, below = found + 1, above + (min(rows) < row), below + (max(rows) > row)
                is_telling |= rough_number(cell) is None or (len(tasks) > 1 and "," in text_of(cell))
                named.update(tasks)
        is_varied = len(named) > 2 and 2 * len(named) > found and 2 * found > len(grid.sample)
        return Match(entries, found, above, below, is_telling or (is_varied and found == entries))

    def _references_to(self, key: Column | None) -> tuple[References, dict[str, int]]:
        if key not in self._references:
            grid = self._grid
            if key:
                row_of = {text_of(c): row for row in reversed(grid.rows) if not is_nothing(c := grid.cell(row, key))}
            else:
                row_of = {str(number): row for number, row in enumerate(grid.sample, 1)}
            name = self._name if key and key.field == "id" else None
            names = {task: text_of(grid.cell(row, name)) for task, row in row_of.items()}
            self._references[key] = References(names), row_of
        return self._references[key]
