"""Precedences that are kept apart from the tasks: as pairs, as lists, or as a matrix."""

import re
from collections.abc import Sequence

from retakt.formats.cells import References, is_nothing, rough_number, yes_or_no
from retakt.formats.headers import folded, hints_at, recognise
from retakt.formats.sheets import TOP, Cell, Sheet, text_of
from retakt.formats.vocabulary import HINTS
from retakt.model.errors import InvalidInput

#: A task, and one that follows it.
Pair = tuple[str, str]

_ARROW = re.compile(r"\s*(?:-+>|→|=>|<|[;,\t])\s*|\s+|(?<=\w)-(?=\w)")
_FIRST = {"from", "before", "source", "first", "von", "de", "i"}
#: The share of a column's cells that must name tasks.
_MOSTLY = 0.7


def in_flow(pairs: list[Pair], order: Sequence[str]) -> list[Pair]:
    """Pairs whose direction is not stated, turned so that most go down the task list."""
    rank = {task: index for index, task in enumerate(order)}
    is_backward = 2 * sum(rank[one] > rank[other] for one, other in pairs) > len(pairs)
    return [(other, one) for one, other in pairs] if is_backward else pairs


def is_named_for_precedences(sheet: Sheet) -> bool:
    top = (cell for row in sheet.rows[:3] for cell in row[:5] if isinstance(cell, str))
    is_before_or_after = folded(sheet.name) in ("before", "after")
    return any(hints_at(text, HINTS["link"]) for text in (*top, sheet.name * (not is_before_or_after)))


def pairs_in(sheet: Sheet, references: References, order: Sequence[str]) -> list[Pair] | None:
    """None if the sheet does not hold precedences among these tasks. Raises `InvalidInput` for a bad entry."""
    if marks := _matrix(sheet, references, order):
        return in_flow([pair for pair in marks if pair[0] != pair[1]], order)
    rows = {number: _split(row, references) for number, row in enumerate(sheet.rows) if any(c != "" for c in row)}
    first = next((n for n, row in rows.items() if any(references.find(cell) for cell in row)), None)
    if first is None:
        return None
    headers = next((list(map(text_of, sheet.rows[n])) for n in reversed(rows) if n < first), [])
    body = {number: row for number, row in rows.items() if number >= first and row[0] not in (-1, "-1")}
    fields = {
        n: recognise(n, headers[n]).field if len(headers) > max(n, 1) else None for n in range(len(body[first]) + 9)
    }
    columns = [n for n, field in fields.items() if field in (None, "id", "name", "after", "before")]
    columns = [n for n in columns if _names_tasks([row[n] for row in body.values() if n < len(row)], references)]
    if linked := [n for n in columns if fields[n] in ("after", "before")]:
        columns = sorted([*[n for n in columns if n not in linked][:1], *linked])
    if len(columns) < 2:
        return None
    pairs = [
        (one, other)
        for number, row in body.items()
        for one in _tasks(sheet, number, columns[0], row, references)
        for column in columns[1:]
        for other in _tasks(sheet, number, column, row, references)
    ]
    left, right = fields[columns[0]], fields[columns[1]]
    if left == "after" or right == "before" or (len(headers) > 1 and folded(headers[columns[0]]) in _FIRST):
        return pairs
    return [(other, one) for one, other in pairs] if right == "after" or left == "before" else in_flow(pairs, order)


def _split(row: list[Cell], references: References) -> list[Cell]:
    """A pair in one cell, such as "1;2" or "A -> B", as two cells."""
    filled = [cell for cell in row if cell != ""]
    if len(filled) == 1 and isinstance(text := filled[0], str) and len(parts := _ARROW.split(text.strip("()"))) == 2:
        return row if references.find(text) == [text] else [*parts]
    return row


def _names_tasks(cells: list[Cell], references: References) -> bool:
    found = [tasks for cell in cells if (tasks := references.find(cell)) != []]
    return bool(found) and sum(map(bool, found)) >= _MOSTLY * len(found)


def _tasks(sheet: Sheet, number: int, column: int, row: list[Cell], references: References) -> list[str]:
    try:
        return references.tasks(row[column]) if column < len(row) else []
    except ValueError as error:
        raise InvalidInput.at(sheet.place(number), str(error)) from None


def _matrix(sheet: Sheet, references: References, order: Sequence[str]) -> list[Pair]:
    """The row and the column of each mark. With no labels, both are in the order of the task list."""

    def task_in(cell: Cell) -> str | None:
        return found[0] if len(found := references.find(cell) or []) == 1 else None

    rows = [row for row in sheet.rows if any(cell != "" for cell in row)]
    if len(rows) == len(order) > 2 and all(len(r) == len(order) and all(map(_is_a_bit, r)) for r in rows):
        return [
            (a, b) for a, row in zip(order, rows, strict=True) for b, c in zip(order, row, strict=True) if _is_set(c)
        ]
    for top, header in enumerate(rows[:TOP]):
        along = {number: task for number, cell in enumerate(header) if (task := task_in(cell))}
        if len(set(along.values())) == len(along) > max(2, len(order) // 2) and (edge := min(along)):
            body = [(next(filter(None, map(task_in, row[:edge])), None), row) for row in rows[top + 1 :]]
            cells = [(a, b, row[n]) for a, row in body if a for n, b in along.items() if n < len(row)]
            return [(a, b) for a, b, cell in cells if _is_set(cell)] if all(_is_a_bit(c) for *_, c in cells) else []
    return []


def _is_a_bit(cell: Cell) -> bool:
    return is_nothing(cell) or yes_or_no(cell) is not None or text_of(cell) in ("0", "1", "-1", "0.0", "1.0")


def _is_set(cell: Cell) -> bool:
    return bool(yes_or_no(cell)) or rough_number(cell) == 1
