"""Each line's state and outgoing events, as the API reads them."""

import asyncio
import sqlite3
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from retakt.decide.state import LineState
from retakt.model.outgoing import KpisUpdated, LineRemoved, Outgoing, PlanPublished
from retakt_services.database import Database

PLAN = "retakt.plan.published"
KPIS = "retakt.kpis.updated"
REJECTED = "retakt.event.rejected"
_LAST = 2**62


class Entry(NamedTuple):
    position: int
    type: str
    event: bytes


def put_state(db: sqlite3.Connection, line: str, state: bytes, wakeup: datetime | None = None) -> None:
    db.execute(
        "INSERT INTO lines (id, state, wakeup) VALUES (?, ?, ?)"
        " ON CONFLICT (id) DO UPDATE SET state = excluded.state, wakeup = excluded.wakeup",
        (line, state, wakeup and wakeup.isoformat()),
    )


def put_event(db: sqlite3.Connection, event: Outgoing, text: bytes) -> int:
    """Add an event, whose JSON is `text`, to the outbox. Returns its position."""
    version = event.data.version if isinstance(event, PlanPublished) else None
    row = (event.subject, event.type, version, event.time.timestamp(), text)
    added = db.execute("INSERT INTO outbox (line, type, version, time, event) VALUES (?, ?, ?, ?, ?)", row)
    if isinstance(event, KpisUpdated | LineRemoved):
        db.execute(
            "INSERT INTO lines (id, kpis) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET kpis = excluded.kpis",
            (event.subject, text if isinstance(event, KpisUpdated) else None),
        )
    assert added.lastrowid
    return added.lastrowid


class Archive:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._news = asyncio.Event()

    async def write(self, work: Callable[[sqlite3.Connection], object]) -> None:
        await self.database.run(work)
        self.announce()

    def announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    def news(self) -> asyncio.Event:
        """An event that is set at the next write. Take it before reading, so that none is missed."""
        return self._news

    async def state(self, line: str) -> LineState | None:
        stored = await self._column("SELECT state FROM lines WHERE id = ? AND state NOT NULL", line)
        return await asyncio.to_thread(LineState.load, stored[0]) if stored else None

    async def latest_kpis(self, line: str | None = None) -> list[bytes]:
        """The last KPI event of one line, or of each line that is not retired."""
        if line is None:
            return await self._column("SELECT kpis FROM lines WHERE kpis NOT NULL ORDER BY id")
        return await self._column("SELECT kpis FROM lines WHERE id = ? AND kpis NOT NULL", line)

    async def plans(self, line: str, before: int | None = None, limit: int = 1) -> list[bytes]:
        """The last plans with a version below `before`, oldest first."""
        query = "SELECT event FROM outbox WHERE line = ? AND type = ? AND version < ? ORDER BY version DESC LIMIT ?"
        return (await self._column(query, line, PLAN, before or _LAST, limit))[::-1]

    async def recent(self, line: str, type_: str, limit: int) -> list[bytes]:
        """A line's last events of a type other than plans, oldest first."""
        query = (
            "SELECT event FROM outbox WHERE line = ? AND type = ? AND version IS NULL ORDER BY position DESC LIMIT ?"
        )
        return (await self._column(query, line, type_, limit))[::-1]

    async def entries(self, after: int, line: str | None, limit: int = 200) -> list[Entry]:
        query = "SELECT position, type, event FROM outbox WHERE position > ?1 AND (?2 IS NULL OR line = ?2)"
        return [Entry(*row) for row in await self.rows(f"{query} ORDER BY position LIMIT ?3", after, line, limit)]

    async def last_position(self) -> int:
        return int((await self._column("SELECT coalesce(max(position), 0) FROM outbox"))[0])

    async def forget(self, before: float) -> None:
        """Drop old KPIs and alerts. Plans stay."""
        await self.rows("DELETE FROM outbox WHERE time < ? AND type != ?", before, PLAN)

    async def rows(self, query: str, *values: object) -> Iterable[Any]:
        return await self.database.run(lambda db: db.execute(query, values).fetchall())

    async def _column(self, query: str, *values: object) -> list[Any]:
        return [value for (value,) in await self.rows(query, *values)]
