"""Each line's state and outgoing events, as the API reads them."""

import asyncio
import sqlite3
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import from_json

from retakt.engine import LineState, Standing, Trouble, trouble_of
from retakt.model.outgoing import KpisUpdated, LineRemoved, Outgoing, PlanPublished, UnknownEvent
from retakt_services.database import Database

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


def _trouble_in(stored: bytes) -> Trouble | None:
    """It checks only the part of the state that says so, as the rest can be large."""
    state = from_json(stored)
    standing = {name: value for name, value in state.get("standing", {}).items() if name in ("trouble", "blockage")}
    return trouble_of(LineState(format=1, id=state["id"], standing=Standing.read(standing)))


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
        query = "SELECT id, state FROM lines WHERE (instr(state, ?1) OR instr(state, ?2))"
        query += " AND id = ?3" * (among is not None)
        marks = b'"plant":', b'"loans":['
        asked = [marks] if among is None else [(*marks, line) for line in among]
        rows = await self.database.run(lambda db: [row for values in asked for row in db.execute(query, values)])
        states = await asyncio.to_thread(lambda: [LineState.load(state) for _, state in rows]) if rows else []
        return {each.id: each for each in states if each.facts and (each.facts.line.plant or each.facts.loans)}

    async def plants_of(self, lines: Collection[str]) -> dict[str, str | None]:
        """For each of these lines that exists."""
        query = "SELECT id, state FROM lines WHERE id = ? AND state NOT NULL"
        rows = await self.database.run(lambda db: [row for line in lines for row in db.execute(query, (line,))])
        every = await asyncio.to_thread(lambda: {line: from_json(state).get("facts") for line, state in rows})
        return {line: facts["line"].get("plant") for line, facts in every.items() if facts}

    async def troubles(self) -> dict[str, Trouble]:
        """Of each line that is blocked, or that a search has left short of its takt."""
        query = "SELECT id, state FROM lines WHERE instr(state, ?) OR instr(state, ?)"
        rows = await self.rows(query, b'"trouble":', b'"blockage":')
        troubles = await asyncio.to_thread(lambda: {line: _trouble_in(state) for line, state in rows})
        return {line: trouble for line, trouble in troubles.items() if trouble}

    async def remembered(self, digests: list[tuple[str, str]]) -> list[bool]:
        """For each line and digest of an event, whether the line's state holds it."""
        query = "SELECT 1 FROM lines WHERE id = ? AND instr(state, CAST(? AS BLOB))"
        return await self.database.run(lambda db: [bool(db.execute(query, each).fetchone()) for each in digests])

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

    async def _column(self, query: str, *values: object) -> list[Any]:
        return [value for (value,) in await self.rows(query, *values)]
