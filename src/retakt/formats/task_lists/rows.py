"""Which rows of a table are tasks, and which are totals, headings, spare rows or a footer."""

import math
import re
from collections import Counter

from retakt.formats.cells import is_nothing, rough_number
from retakt.formats.headers import hints_at, means, says_total
from retakt.formats.sheets import text_of
from retakt.formats.task_lists.grid import Grid
from retakt.formats.task_lists.roles import Roles
from retakt.formats.vocabulary import FIGURES
from retakt.model.errors import InvalidInput, clipped
from retakt.text import named

_ROUNDING = 0.005
#: With no other sign, a last row that equals the sum of this many rows may be a total, and of this many it is one.
_MAY_BE_A_TOTAL, _IS_A_TOTAL = 3, 5


class Rows:
    """`tasks` are the rows to read. Raises `InvalidInput` where the sheet does not settle it."""

    def __init__(self, grid: Grid, roles: Roles, notes: list[str]) -> None:
        self._grid, self._roles, self._key = grid, roles, roles.of("id")
        self._timed = roles.columns.get("time") or roles.columns["readings"]
        self._has_codes = bool(self._key and not grid.holds_words(self._key))
        self._shapes = Counter(_shape(text_of(cell)) for cell in (grid.filled(self._key) if self._key else ()))
        self.tasks: list[int] = []
        self._sum = self._sum_at_last_total = 0.0
        self._count_at_last_total, self._is_closed = 0, False
        skipped: dict[str, list[int]] = {}
        for row in grid.rows:
            if why := self._why_not(row):
                skipped.setdefault(why, []).append(row)
            else:
                self.tasks.append(row)
                self._sum += self._time(row) or 0
        where = f' of sheet "{grid.sheet.name}"' * bool(grid.sheet.name)
        notes += [f"Skipped {named('row', (str(r + 1) for r in rows))}{where}: {why}." for why, rows in skipped.items()]

    def _why_not(self, row: int) -> str | None:
        grid, label, has_id = self._grid, self._label(row), self._has_id(row)
        filled, time = [cell for cell in grid.sheet.rows[row] if cell != ""], self._time(row)
        if row + 1 == grid.last_row:
            return None
        if self._is_a_total(row):
            self._is_closed = not self._count_at_last_total or self._equals(time, self._sum)
            self._is_closed &= not hints_at(label, "sub, zwischen, sous")
            self._sum_at_last_total, self._count_at_last_total = self._sum, len(self.tasks)
            return "a total"
        is_unnamed = not (label or self._is_linked(row)) and (not has_id or self._roles.of("name"))
        if is_unnamed and (time == 0 or not self._is_timed(row)) and (self._key or self._roles.of("name")):
            return "a spare row"
        if len(filled) == 1 and not self._is_timed(row) and not text_of(filled[0]).isdigit():
            return f'only "{clipped(text_of(filled[0]))}"'
        if has_id or self._is_linked(row) or not self.tasks:
            return None
        return "not a task" if self._is_in_the_footer(row) else None

    def _is_a_total(self, row: int) -> bool:
        label, time, has_id = self._label(row), self._time(row), self._has_id(row)
        since = len(self.tasks) - self._count_at_last_total
        is_whole = len(self.tasks) > 1 and self._equals(time, self._sum)
        adds_up = is_whole or (since > 1 and self._equals(time, self._sum - self._sum_at_last_total))
        if self._is_linked(row):
            return False
        if says_total(label):
            is_large = time is None or all(time >= (self._time(each) or 0) for each in self.tasks[-since:])
            return adds_up or means(label, "total") or (not has_id and (self._has_codes or is_large) and since > 0)
        if has_id or not time:
            return False
        is_last = not any(self._is_timed(each) for each in self._grid.rows if each > row) if adds_up else False
        if self._has_codes or (not label and (self._key or self._roles.of("name"))):
            is_bare = not label and row == self._grid.rows[-1]
            return adds_up or (is_bare and sum(c != "" for c in self._grid.sheet.rows[row]) <= 2 * len(self._timed))
        if is_whole and is_last and _MAY_BE_A_TOTAL <= len(self.tasks) < _IS_A_TOTAL and not _is_summary(label):
            raise self._question(row, "its time is the sum of those above it, so it could be a task or a total")
        return is_whole and (_is_summary(label) or len(self.tasks) >= _IS_A_TOTAL) and is_last

    def _is_in_the_footer(self, row: int) -> bool:
        """For a row that has no id like the others'."""
        later = [each for each in self._grid.rows if each > row] if self._has_codes or self._is_closed else []
        is_figure = self._time(row) is None or _is_summary(self._label(row))
        if self._has_codes:
            return (self._is_closed or is_figure) and not any(map(self._has_id, later))
        if not self._is_closed or any(says_total(self._label(each)) for each in later):
            return False
        if is_figure or not self._label(row):
            return True
        raise self._question(row, "it is below the total, so it may not be a task")

    def _question(self, row: int, problem: str) -> InvalidInput:
        return InvalidInput.at(self._grid.sheet.place(row), f"{problem}. Give the last task's row with --last-row")

    def _has_id(self, row: int) -> bool:
        """One that looks like the others' ids."""
        text = text_of(self._grid.cell(row, self._key))
        if not (self._has_codes and text) or says_total(text):
            return False
        return self._shapes[_shape(text)] > 1 or not re.search(r"[^\W\d_]{4}", text)

    def _label(self, row: int) -> str:
        """The words that name it."""
        grid, name = self._grid, self._roles.of("name")
        if self._has_id(row):
            return text_of(grid.cell(row, name))
        texts = (grid.cell(row, self._key), grid.cell(row, name), *grid.sheet.rows[row][: self._timed[0].number])
        return next((text for text in texts if isinstance(text, str) and text and rough_number(text) is None), "")

    def _is_linked(self, row: int) -> bool:
        """A total's label may stand in the column of predecessors."""
        cells = (self._grid.cell(row, column) for column in self._roles.columns.get("after", ()))
        return any(not is_nothing(cell) and not says_total(text_of(cell)) for cell in cells) and (
            self._has_id(row) or not self._has_codes
        )

    def _is_timed(self, row: int) -> bool:
        return any(self._grid.cell(row, column) != "" for column in self._timed)

    def _time(self, row: int) -> float | None:
        """Over all the columns of times."""
        numbers = [number for each in self._timed if (number := rough_number(self._grid.cell(row, each))) is not None]
        return sum(numbers) if numbers else None

    @staticmethod
    def _equals(time: float | None, total: float) -> bool:
        return bool(time) and math.isclose(time or 0, total, rel_tol=_ROUNDING)


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", text).casefold()


def _is_summary(label: str) -> bool:
    return any(hints_at(label, parts) for parts in FIGURES.values())
