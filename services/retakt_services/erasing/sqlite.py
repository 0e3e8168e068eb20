"""Erasing from the data folder of `retakt serve`.

The old outgoing events are changed a few at a time, so that a running service goes on. One last transaction changes
all else, and adds a row to `erasures`. A service that sees a new row there drops the decisions that it is making.
"""

import contextlib
import sqlite3
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from retakt.engine import Erasure
from retakt.model.errors import InvalidInput
from retakt_services.database import FILE_NAME, MIGRATIONS, Database, check_format
from retakt_services.embedded import inbox
from retakt_services.states.table import read_state, read_states, replace_state

_AT_A_TIME = 500
#: Seconds to wait for the service to end a transaction.
_PATIENCE = 60


def erase(folder: Path, erasure: Erasure) -> Counter[str]:
    """Return how many states and events have changed. Raises `InvalidInput`."""
    file = folder / FILE_NAME
    if not file.is_file():
        raise InvalidInput.at(str(file), "does not exist")
    try:
        with contextlib.closing(_opened(file)) as db:
            counts = _Eraser(db, erasure).run()
            _compact(db, file)
    except sqlite3.Error as error:
        raise InvalidInput.at(str(file), f"the erasure is not complete, so run it again: {error}") from None
    return counts


class _Eraser:
    def __init__(self, db: sqlite3.Connection, erasure: Erasure) -> None:
        self._db, self._erasure = db, erasure
        self._counts: Counter[str] = Counter()
        self._inbox_read = self._outbox_done = 0
        self._in_the_inbox: dict[int, bytes] = {}

    def run(self) -> Counter[str]:
        """The inbox is last, as a second run would learn the person's names from it."""
        self._study()
        self._read_the_inbox()
        while True:
            with self._transaction():
                if self._erase_some_outgoing() < _AT_A_TIME:
                    self._erase_the_rest()
                    return self._counts

    def _study(self) -> None:
        self._check_the_lines()
        self._erasure.end_the_study()
        for (event,) in self._db.execute("SELECT CAST(event AS BLOB) FROM inbox"):
            self._erasure.study_incoming(event)
        for (event,) in self._db.execute(
            "SELECT event FROM outbox UNION ALL SELECT kpis FROM lines WHERE kpis NOT NULL"
        ):
            self._erasure.study_outgoing(event)

    def _check_the_lines(self) -> None:
        for _, state in read_states(self._db):
            self._erasure.study_state(state)
        for event, *_ in self._db.execute(inbox.WAITING).fetchall():
            self._erasure.study_waiting(event)

    def _read_the_inbox(self) -> None:
        query = "SELECT position, CAST(event AS BLOB) FROM inbox WHERE position > ? ORDER BY position"
        for position, event in self._db.execute(query, (self._inbox_read,)):
            self._erasure.study_incoming(event)
            if (erased := self._erasure.incoming(event)) != event:
                self._in_the_inbox[position] = erased
            self._inbox_read = position

    def _erase_some_outgoing(self) -> int:
        """Return how many it has read."""
        self._read_the_inbox()
        query = "SELECT position, event FROM outbox WHERE position > ? ORDER BY position LIMIT ?"
        rows = self._db.execute(query, (self._outbox_done, _AT_A_TIME)).fetchall()
        for position, event in rows:
            if (erased := self._erasure.outgoing(event)) != event:
                self._db.execute("UPDATE outbox SET event = ? WHERE position = ?", (erased, position))
                self._counts["outgoing"] += 1
            self._outbox_done = position
        return len(rows)

    def _erase_the_rest(self) -> None:
        for event, *_ in self._db.execute(inbox.WAITING).fetchall():
            self._erasure.study_waiting(event)
        for line, kpis in self._db.execute("SELECT id, kpis FROM lines").fetchall():
            state = read_state(self._db, line)
            erased_state, erased_kpis = state and self._erasure.state(state), kpis and self._erasure.outgoing(kpis)
            if erased_state and erased_state != state:
                replace_state(self._db, line, erased_state)
            if (erased_state, erased_kpis) != (state, kpis):
                self._db.execute("UPDATE lines SET kpis = ? WHERE id = ?", (erased_kpis, line))
                self._counts["state"] += 1
        for position, event in self._in_the_inbox.items():
            inbox.replace(self._db, position, event)
            self._counts["incoming"] += 1
        self._db.execute("INSERT INTO erasures (time) VALUES (?)", (time.time(),))

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield
        time.sleep(0.01)  # SQLite has no queue of writers, so the service needs a gap.


def _opened(file: Path) -> sqlite3.Connection:
    db = sqlite3.connect(file, timeout=_PATIENCE, isolation_level=None)
    if check_format(db, file) < len(MIGRATIONS):
        Database(file).close()  # It migrates the file, and refuses if an earlier release is using it.
    return db


def _compact(db: sqlite3.Connection, file: Path) -> None:
    """The file's free pages and its log still hold the old bytes."""
    db.execute("VACUUM")
    deadline = time.monotonic() + _PATIENCE
    while db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
        if time.monotonic() > deadline:
            raise InvalidInput.at(str(file), "is being read, as by a backup, so old bytes remain; run this again")
        time.sleep(0.1)
