"""Each line's state and outgoing events, as the API reads them."""

import asyncio
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import zip_longest
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field
from pydantic_core import from_json

from retakt.engine import LineState, Trouble
from retakt.model.events import Event
from retakt.model.outgoing import Outgoing, PlanPublished, UnknownEvent
from retakt_services.database import Database
from retakt_services.statements import execute_for_all
from retakt_services.states import table

PLAN = "retakt.plan.published"
KPIS = "retakt.kpis.updated"
REJECTED = "retakt.event.rejected"
REMOVED = "retakt.line.removed"
_LAST = 2**62
_OLD_PLANS = """
    DELETE FROM outbox WHERE time < ?1 AND type = ?2 AND (
        line NOT IN (SELECT id FROM lines WHERE kpis NOT NULL)
        OR version < (SELECT max(version) FROM outbox AS other WHERE other.line = outbox.line AND other.type = ?2)
    )
"""


class Entry(NamedTuple):
    position: int
    type: str
    event: bytes
    line: str | None


class Letter(NamedTuple):
    """An outgoing event, as the outbox keeps it."""

    line: str | None
    type: str
    version: int | None
    """Of a published plan."""
    time: float
    text: bytes

    @classmethod
    def of(cls, event: Outgoing | UnknownEvent) -> "Letter":
        version = event.data.version if isinstance(event, PlanPublished) else None
        return cls(event.subject, event.type, version, event.time.timestamp(), event.model_dump_json().encode())

    @classmethod
    def read(cls, text: bytes) -> "Letter":
        """It checks only what it needs. Raises `ValidationError`."""
        envelope = _Envelope.model_validate_json(text)
        version = getattr(envelope.data, "version", None) if envelope.type == PLAN else None
        return cls(envelope.subject, envelope.type, version, envelope.time.timestamp(), text)


class _Data(BaseModel):
    version: Any = None


class _Envelope(BaseModel):
    type: str
    subject: str | None = None
    time: datetime
    data: Annotated[_Data | Any, Field(union_mode="left_to_right")] = None


def put_letters(db: sqlite3.Connection, letters: Sequence[Letter], positions: Sequence[int] = ()) -> None:
    """Add events to the outbox: by default at its end."""
    rows = [(position, *letter) for letter, position in zip_longest(letters, positions)]
    execute_for_all(db, "REPLACE INTO outbox (position, line, type, version, time, event) VALUES {}", rows)
    latest = {each.line: each.text if each.type == KPIS else None for each in letters if each.type in (KPIS, REMOVED)}
    upsert = "INSERT INTO lines (id, kpis) VALUES {} ON CONFLICT (id) DO UPDATE SET kpis = excluded.kpis"
    execute_for_all(db, upsert, list(latest.items()))


class Archive:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._news = asyncio.Event()
        self._erasure = asyncio.Event()

    async def write(self, work: Callable[[sqlite3.Connection], object]) -> None:
        await self.database.run(work)
        self.announce()

    def announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    def news(self) -> asyncio.Event:
        """An event that is set at the next write. Take it before reading, so that none is missed."""
        return self._news

    def announce_erasure(self) -> None:
        self._erasure.set()
        self._erasure = asyncio.Event()

    def next_erasure(self) -> asyncio.Event:
        """An event that is set when stored events and states have been changed, as by `retakt erase`."""
        return self._erasure

    async def state(self, line: str) -> LineState | None:
        stored = await self.database.run(lambda db: table.read_state(db, line))
        return await asyncio.to_thread(LineState.load, stored) if stored else None

    async def plant_states(self, among: Collection[str] | None = None) -> dict[str, LineState]:
        """Of the lines that belong to a plant, or still have a loan."""

        def read(db: sqlite3.Connection) -> list[bytes | None]:
            query = "SELECT id FROM line_index WHERE shares_people"
            if among is None:
                lines = db.execute(query).fetchall()
            else:
                lines = execute_for_all(db, f"{query} AND id IN (VALUES {{}})", [(line,) for line in among])
            return [table.read_state(db, line) for (line,) in lines]

        stored = await self.database.run(read)
        states = await asyncio.to_thread(lambda: [LineState.load(each) for each in stored if each]) if stored else []
        return {each.id: each for each in states}

    async def plants(self) -> list[str]:
        return await self._column(
            "SELECT DISTINCT plant FROM line_index WHERE plant NOT NULL AND shares_people ORDER BY plant"
        )

    async def plants_of(self, lines: Collection[str]) -> dict[str, str | None]:
        """For each of these lines that exists, or is retired."""
        query, rows = "SELECT id, plant FROM line_index WHERE id IN (VALUES {})", [(line,) for line in lines]
        return dict(await self.database.run(lambda db: execute_for_all(db, query, rows)))

    async def first_decided(self, line: str) -> float | None:
        """The time of the line's oldest plan or KPIs that are kept."""
        query = "SELECT time FROM outbox WHERE line = ? AND type = ? ORDER BY version, position LIMIT 1"
        return min([*await self._column(query, line, PLAN), *await self._column(query, line, KPIS)], default=None)

    async def troubles(self) -> dict[str, Trouble]:
        """Of each line that is blocked, or that a search has left short of its takt."""
        rows = await self.rows("SELECT id, trouble FROM line_index WHERE trouble NOT NULL")
        return {line: Trouble.model_validate_json(trouble) for line, trouble in rows}

    async def repeats_among(self, events: Sequence[Event]) -> list[Event]:
        """Those that their lines have had already."""
        return await self.database.run(lambda db: table.repeats_among(db, events))

    async def latest_kpis(self, line: str | None = None) -> list[bytes]:
        """The last KPI event of one line, or of each line that is not retired."""
        if line is None:
            return await self._column("SELECT kpis FROM lines WHERE kpis NOT NULL ORDER BY id")
        return await self._column("SELECT kpis FROM lines WHERE id = ? AND kpis NOT NULL", line)

    async def latest_entries(self, among: Collection[str] | None = None) -> list[Entry]:
        """The plan in force and the last KPIs of each line that is not retired."""

        def read(db: sqlite3.Connection) -> Iterator[Entry]:
            for line, kpis in db.execute("SELECT id, kpis FROM lines WHERE kpis NOT NULL").fetchall():
                if among is None or line in among:
                    version = from_json(kpis)["data"]["version"]
                    query = "SELECT event FROM outbox WHERE line = ? AND type = ? AND version = ? LIMIT 1"
                    yield from (Entry(0, PLAN, plan, line) for (plan,) in db.execute(query, (line, PLAN, version)))
                    yield Entry(0, KPIS, kpis, line)

        return await self.database.run(lambda db: list(read(db)))

    async def plans(self, line: str, before: int | None = None, limit: int = 1) -> list[bytes]:
        """The last plans with a version below `before`, oldest first."""
        query = "SELECT event FROM outbox WHERE line = ? AND type = ? AND version < ? ORDER BY version DESC LIMIT ?"
        return (await self._column(query, line, PLAN, before or _LAST, limit))[::-1]

    async def recent(self, line: str | None, type_: str, limit: int) -> list[bytes]:
        """A line's last events of a type other than plans, oldest first."""
        query = (
            "SELECT event FROM outbox WHERE line IS ? AND type = ? AND version IS NULL ORDER BY position DESC LIMIT ?"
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
        return int((await self._column("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'outbox'"))[0])

    async def forget(self, before: float, plans_before: float) -> None:
        """Drop old events. A line keeps its last plan until it is retired."""
        await self.rows("DELETE FROM outbox WHERE time < ? AND type != ?", before, PLAN)
        if plans_before:
            await self.rows(_OLD_PLANS, plans_before, PLAN)

    async def rows(self, query: str, *values: object) -> Iterable[Any]:
        return await self.database.run(lambda db: db.execute(query, values).fetchall())

    async def _column(self, query: str, *values: object) -> list[Any]:
        return [value for (value,) in await self.rows(query, *values)]
