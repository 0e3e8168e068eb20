"""Many rows in one SQLite statement."""

import sqlite3
from collections.abc import Sequence
from itertools import chain
from typing import Any

#: The limit of SQLite before 3.32.
_MOST_VALUES = 999


def execute_for_all(db: sqlite3.Connection, statement: str, rows: Sequence[Sequence[object]]) -> list[Any]:
    """Run a statement in which {} stands for the rows, as "(?, ?), (?, ?)". Returns what it selects.

    `executemany` lets go of Python's lock for each row, and then waits for the busy event loop to give it back.
    """
    if not rows:
        return []
    selected: list[Any] = []
    width = len(rows[0])
    one_row, at_a_time = f"({', '.join('?' * width)})", _MOST_VALUES // width
    for start in range(0, len(rows), at_a_time):
        some = rows[start : start + at_a_time]
        selected += db.execute(statement.format(", ".join([one_row] * len(some))), list(chain(*some)))
    return selected
