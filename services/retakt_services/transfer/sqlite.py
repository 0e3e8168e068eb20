"""Exporting from the data folder of `retakt serve`, and restoring into one."""

import asyncio
import contextlib
import sqlite3
import time
from collections.abc import AsyncIterator, Iterable
from itertools import chain, count
from pathlib import Path

from retakt.engine import LineState, next_wakeup
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt_services.archive import KPIS, Letter, put_letters
from retakt_services.database import FILE_NAME, Database, reading
from retakt_services.embedded import inbox
from retakt_services.embedded.bookmarks import read_bookmarks, write_bookmarks
from retakt_services.states.table import put_state, read_states
from retakt_services.transfer.file import Content, Entry, Receiver

#: A quiet line's last KPIs outlive their row in the outbox.
_EXPIRED_KPIS = (
    "SELECT kpis FROM lines WHERE kpis NOT NULL"
    " AND NOT EXISTS (SELECT 1 FROM outbox WHERE line = lines.id AND type = ?)"
)


async def export(folder: Path) -> AsyncIterator[Entry]:
    """The receivers' places are read first, so that none is ahead of the events."""
    cursors = read_bookmarks(folder)
    with reading(folder / FILE_NAME) as db:
        for _, state in read_states(db):
            yield Entry("state", state)
        expired = db.execute(_EXPIRED_KPIS, (KPIS,)).fetchall()
        for (event,) in chain(expired, db.execute("SELECT event FROM outbox ORDER BY position")):
            yield Entry("outgoing", event)
        for event, *_ in db.execute(inbox.WAITING):
            yield Entry("waiting", event)
        for name, cursor in cursors.items():
            (delivered,) = db.execute("SELECT count(*) FROM outbox WHERE position <= ?", (int(cursor),)).fetchone()
            yield Receiver(name=name, delivered=len(expired) + delivered).entry


async def restore(folder: Path, contents: Iterable[Content]) -> None:
    """All of it or nothing, and only into a folder that holds no lines."""

    def fill(db: sqlite3.Connection) -> None:
        if db.execute("SELECT 1 FROM lines UNION SELECT 1 FROM inbox").fetchone():
            raise InvalidInput.at(str(folder), "already holds lines; restore into a new folder")
        (start,) = db.execute("SELECT coalesce(max(position), 0) FROM outbox").fetchone()
        positions, cursors = count(start + 1), {}
        for each in contents:
            if isinstance(each, LineState):
                put_state(db, each.id, each.dump(), next_wakeup(each))
            elif isinstance(each, Event):
                inbox.admit(db, [each], time.time())
            elif isinstance(each, Receiver):
                cursors[each.name] = str(start + each.delivered)
            else:
                put_letters(db, [Letter.of(each)], [next(positions)])
        asyncio.run(write_bookmarks(folder, cursors))  # Before the commit: with no lines, they do no harm.

    with contextlib.closing(Database(folder / FILE_NAME)) as database:
        await database.run(fill)
