"""A skills matrix: people down one edge, and tasks or skills along the other."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from retakt.formats.cells import Numbers, names_in, yes_or_no
from retakt.formats.headers import folded, means
from retakt.formats.sheets import TOP, Cell, Sheet, text_of
from retakt.model.errors import InvalidInput, clipped
from retakt.text import listed, named, quoted

Fields = dict[str, Any]


def is_matrix(sheet: Sheet) -> bool:
    """Whether a sheet of a workbook says that it lists people."""
    firsts = (next((text_of(cell) for cell in row if cell != ""), "") for row in sheet.rows[:TOP])
    return any(means(text, "worker") for text in firsts) or any(w in sheet.name.lower() for w in ("skill", "matrix"))


def roster(sheet: Sheet, tasks: Sequence[Fields], notes: list[str]) -> list[Fields]:
    """A mark under a skill gives that skill, and a number that level.

    No mark under a task means that the worker cannot do it.
    """
    rows = [(number, row) for number, row in enumerate(sheet.rows) if sum(cell != "" for cell in row) > 0]
    start = next((index for index, (_, row) in enumerate(rows) if sum(cell != "" for cell in row) > 1), None)
    if start is None or start + 1 == len(rows):
        raise InvalidInput.at(sheet.name, "a skills matrix needs a header, and a row for each worker")
    grid = [[(cell, sheet.place(number, column)) for column, cell in enumerate(row)] for number, row in rows[start:]]
    matrix = _Matrix(tasks)
    along, down = ([text_of(cell) for cell, _ in edge] for edge in (grid[0], [row[0] for row in grid]))
    if not means(along[0], "worker") and sum(map(matrix.knows, down[1:])) > sum(map(matrix.knows, along[1:])):
        grid = [list(column) for column in zip_longest(*grid, fillvalue=("", ""))]
    return matrix.read(grid, notes)


class _Matrix:
    def __init__(self, tasks: Sequence[Fields]) -> None:
        self._tasks = {folded(task["name"]): task["id"] for task in tasks if "name" in task}
        self._tasks |= {folded(task["id"]): task["id"] for task in tasks}
        skills = (skill for task in tasks for field in ("skills", "levels") for skill in task.get(field, ()))
        self._skills = {folded(skill): skill for skill in skills}
        self._graded = {skill for task in tasks for skill in task.get("levels", ())}
        self._numbers = Numbers((), "", None)

    def knows(self, header: str) -> bool:
        return folded(header) in self._tasks or folded(header) in self._skills

    def read(self, grid: list[list[tuple[Cell, str]]], notes: list[str]) -> list[Fields]:
        headers = [text_of(cell) for cell, _ in grid[0]]
        first = next(
            index for index in range(len(headers)) if any(row[index:][:1] and row[index][0] != "" for row in grid)
        )
        special = ("name", "time_factor", "skills")
        unused = [h for h in headers[first + 1 :] if h and not self.knows(h) and not any(means(h, f) for f in special)]
        if unused:
            notes.append(
                f"Ignored in the skills matrix, as no task has that id, name or skill: {listed(quoted(unused))}."
            )
        covered = {
            self._tasks.get(folded(header)) for header in headers[first + 1 :] if folded(header) not in self._skills
        }
        if covered - {None} and (
            open_to_all := [task for task in dict.fromkeys(self._tasks.values()) if task not in covered]
        ):
            notes.append(f"The skills matrix leaves out {named('task', open_to_all)}, which anyone may then do.")
        workers = []
        for row in (row for row in grid[1:] if len(row) > first):
            if (name := text_of(row[first][0])) and not means(name, "total") and not means(name, "name"):
                worker: Fields = {"id": name, "skills": [], "levels": {}, "cannot": []}
                for header, (cell, place) in zip(
                    headers[first + 1 :], [*row[first + 1 :], *[("", "")] * len(headers)], strict=False
                ):
                    try:
                        self._take(worker, header, cell)
                    except ValueError as error:
                        raise InvalidInput.at(place, str(error)) from None
                workers.append(worker)
        if not self._graded and all(level == 1 for worker in workers for level in worker["levels"].values()):
            return [worker | {"levels": {}} for worker in workers]  # Ones and zeros stand for yes and no.
        return workers

    def _take(self, worker: Fields, header: str, cell: Cell) -> None:
        if skill := self._skills.get(folded(header)):
            level = self._level(cell)
            worker["skills"] += [skill] * bool(level)
            worker["levels"] |= {skill: level} if 0 < level < math.inf else {}
        elif header and (task := self._tasks.get(folded(header))):
            worker["cannot"] += [task] * (not self._level(cell))
        elif means(header, "skills"):
            worker["skills"] += [self._skills.get(folded(name), name) for name in names_in(cell)]
        elif means(header, "name") and cell != "":
            worker["name"] = text_of(cell)
        elif means(header, "time_factor") and cell != "":
            worker["time_factor"] = self._numbers.number(cell)

    def _level(self, cell: Cell) -> float:
        """A plain mark is every level, and no mark is 0."""
        text = text_of(cell).lower()
        answer = yes_or_no(cell)
        if answer is not None and not text.isdecimal():
            return math.inf if answer else 0
        try:
            return max(0, self._numbers.number(text.removesuffix("%")))
        except ValueError:
            raise ValueError(f'"{clipped(text)}" is not a mark such as x, yes, no or a level') from None
