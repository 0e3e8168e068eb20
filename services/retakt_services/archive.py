"""Each line's state and outgoing events, as the API reads them."""

import asyncio
import sqlite3
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from retakt.engine import LineState, StateIndex, Trouble
from retakt.model.events import Event
from retakt.model.outgoing import KpisUpdated, LineRemoved, Outgoing, PlanPublished, UnknownEvent
from retakt_services.database import Database
from retakt_services.line_index import put_index

PLAN = "retakt.plan.published"
KPIS = "retakt.kpis.updated"
REJECTED = "retakt.event.rejected"
REMOVED = "retakt.line.removed"
_LAST = 2**62


class Entry(NamedTuple):
    position: int
    type: str
    event: bytes
    line: str | None


def put_state(db: sqlite3.Connection, line: str, state: bytes, wakeup: datetime | None = None) -> None:
    db.execute(
        "INSERT INTO lines (id, state, wakeup) VALUES (?, ?, ?)"
        " ON CONFLICT (id) DO UPDATE SET state = excluded.state, wakeup = excluded.wakeup",
        (line, state, wakeup and wakeup.isoformat()),
    )
    put_index(db, line, state)


def put_event(db: sqlite3.Connection, event: Outgoing | UnknownEvent, text: bytes, position: int | None = None) -> None:
    """Add an event, whose JSON is `text`, to the outbox: by default at its end."""
    version = event.data.version if isinstance(event, PlanPublished) else None
    row = (position, event.subject, event.type, version, event.time.timestamp(), text)
    db.execute("REPLACE INTO outbox (position, line, type, version, time, event) VALUES (?, ?, ?, ?, ?, ?)", row)
    if isinstance(event, KpisUpdated | LineRemoved):
        db.execute(
            "INSERT INTO lines (id, kpis) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET kpis = excluded.kpis",
            (event.subject, text if isinstance(event, KpisUpdated) else None),
        )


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

    async def plant_states(self, among: Collection[str] | None = None) -> dict[str, LineState]:
        """Of the lines that belong to a plant, or still have a loan."""
        query = "SELECT state FROM line_index JOIN lines USING (id) WHERE shares_people"
        rows = await (self.rows(query) if among is None else self._for_each(f"{query} AND id = ?", among))
        states = await asyncio.to_thread(lambda: [LineState.load(state) for (state,) in rows]) if rows else []
        return {each.id: each for each in states}

    async def plants(self) -> list[str]:
        return await self._column("SELECT DISTINCT plant FROM line_index WHERE plant NOT NULL ORDER BY plant")

    async def plants_of(self, lines: Collection[str]) -> dict[str, str | None]:
        """For each of these lines that exists."""
        return dict(await self._for_each("SELECT id, plant FROM line_index WHERE id = ?", lines))

    async def troubles(self) -> dict[str, Trouble]:
        """Of each line that is blocked, or that a search has left short of its takt."""
        rows = await self.rows("SELECT id, trouble FROM line_index WHERE trouble NOT NULL")
        return {line: Trouble.model_validate_json(trouble) for line, trouble in rows}

    async def repeats_among(self, events: Sequence[Event]) -> list[Event]:
        """Those that their lines have had already."""
        query = "SELECT id, state FROM lines WHERE id = ? AND state NOT NULL"
        rows = await self._for_each(query, {event.subject for event in events})
        known = await asyncio.to_thread(lambda: {line: StateIndex.of(state) for line, state in rows})
        return [event for event in events if event.subject in known and known[event.subject].has_had(event)]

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

    async def entries(self, after: int, line: str | None, until: int = _LAST) -> list[Entry]:
        """The next few outgoing events."""
        query = (
            "SELECT position, type, event, line FROM outbox WHERE position > ?1 AND position <= ?2"
            " AND (?3 IS NULL OR line = ?3) ORDER BY position LIMIT 200"
        )
        return [Entry(*row) for row in await self.rows(query, after, until, line)]

    async def last_position(self) -> int:
        return int((await self._column("SELECT coalesce(max(position), 0) FROM outbox"))[0])

    async def forget(self, before: float) -> None:
        """Drop old KPIs and alerts. Plans stay."""
        await self.rows("DELETE FROM outbox WHERE time < ? AND type != ?", before, PLAN)

    async def rows(self, query: str, *values: object) -> Iterable[Any]:
        return await self.database.run(lambda db: db.execute(query, values).fetchall())

    async def _for_each(self, query: str, lines: Collection[str]) -> list[Any]:
        return await self.database.run(lambda db: [row for line in lines for row in db.execute(query, (line,))])

    async def _column(self, query: str, *values: object) -> list[Any]:
        return [value for (value,) in await self.rows(query, *values)]
