"""Exporting from the data folder of `retakt serve`, and restoring into one."""

import contextlib
import sqlite3
import time
from collections.abc import AsyncIterator, Iterable
from pathlib import Path

from retakt.engine import LineState, next_wakeup
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.outgoing import Outgoing
from retakt_services.archive import KPIS, put_event, put_state
from retakt_services.database import FILE_NAME, Database, check_format
from retakt_services.embedded import inbox
from retakt_services.transfer.file import Entry

#: A quiet line's last KPIs outlive their row in the outbox.
_EXPIRED_KPIS = (
    "SELECT kpis FROM lines WHERE kpis NOT NULL"
    " AND NOT EXISTS (SELECT 1 FROM outbox WHERE line = lines.id AND type = ?)"
)


async def export(folder: Path) -> AsyncIterator[Entry]:
    """One read transaction sees one moment, however much a running service writes meanwhile."""
    file = folder / FILE_NAME
    try:
        with contextlib.closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as db:
            db.execute("BEGIN")
            check_format(db, file)
            for (state,) in db.execute("SELECT state FROM lines WHERE state NOT NULL ORDER BY id"):
                yield Entry("state", state)
            for (event,) in db.execute("SELECT event FROM outbox ORDER BY position"):
                yield Entry("outgoing", event)
            for (event,) in db.execute(_EXPIRED_KPIS, (KPIS,)):
                yield Entry("outgoing", event)
            for event, *_ in db.execute(inbox.WAITING):
                yield Entry("waiting", event)
    except sqlite3.Error as error:
        raise InvalidInput.at(str(file), f"cannot be read as Retakt's data: {error}") from None


async def restore(folder: Path, entries: Iterable[LineState | Outgoing | Event]) -> None:
    """All of it or nothing, and only into a folder that holds no lines."""

    def fill(db: sqlite3.Connection) -> None:
        if db.execute("SELECT 1 FROM lines UNION SELECT 1 FROM inbox").fetchone():
            raise InvalidInput.at(str(folder), "already holds lines; restore into a new folder")
        for entry in entries:
            if isinstance(entry, LineState):
                put_state(db, entry.id, entry.dump(), next_wakeup(entry))
            elif isinstance(entry, Event):
                inbox.admit(db, entry, time.time())
            else:
                put_event(db, entry, entry.model_dump_json().encode())

    with contextlib.closing(Database(folder / FILE_NAME)) as database:
        await database.run(fill)
