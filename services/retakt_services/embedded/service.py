"""The embedded back end. Two transactions make its guarantee.

1. `accept` puts events in the inbox, where a repeat of a source and id is dropped. Only then is 202 sent.
2. `commit` stores a line's new state, adds its outgoing events to the outbox and marks its events applied.

A crash between the two leaves the events in the inbox, and the next start decides them.
"""

import asyncio
import sqlite3
import time
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated

from pydantic import Field

from retakt.decide.agenda import next_wakeup
from retakt.decide.decision import Decision
from retakt.decide.state import LineState
from retakt.model.events import Event
from retakt.model.outgoing import OUTGOING
from retakt.model.plan import Cause
from retakt_services.api.backend import Feed, Unavailable
from retakt_services.api.stream import ArchiveFeed
from retakt_services.archive import REJECTED, Archive, put_event, put_state
from retakt_services.database import Database
from retakt_services.deciding.decider import Decider
from retakt_services.deciding.dispatcher import Dispatcher, Job
from retakt_services.metrics.lines import LineMetrics
from retakt_services.metrics.service import ServiceMetrics
from retakt_services.metrics.troubles import TroubleMetrics
from retakt_services.settings import Settings

_MOST_WAITING = 100_000
_HOUR = 3600


class EmbeddedSettings(Settings):
    data: Path = Path("retakt-data")
    burst_ms: Annotated[float, Field(ge=0, le=1000)] = 100
    keep_days: Annotated[float, Field(gt=0)] = 90


class Embedded:
    def __init__(self, settings: EmbeddedSettings) -> None:
        self._settings = settings
        self._database = Database(settings.data / "retakt.db")
        self.archive, self.decider, self.metrics = Archive(self._database), Decider(), ServiceMetrics()
        self._line_metrics = LineMetrics()
        self.metrics.registry.register(self._line_metrics)
        self._dispatcher = Dispatcher(self.decider, self, settings.burst_ms / 1000)
        self.metrics.registry.register(TroubleMetrics(lambda: self._dispatcher.troubles))
        self._resumed, self._accepting = asyncio.Event(), asyncio.Lock()
        self._failure: str | None = None
        self.metrics.lag.labels("inbox", "0").set_function(lambda: self._dispatcher.backlog)

    def why_not_ready(self) -> str | None:
        return self._failure if self.decider.is_ready and self._resumed.is_set() else "the search is being loaded"

    def why_not_readable(self) -> str | None:
        return None

    async def run(self) -> None:
        self.decider.start()
        try:
            await self._resume()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._dispatcher.run())
                tasks.create_task(self._forget_the_old())
        finally:
            self._database.close()

    async def accept(self, events: Sequence[Event]) -> list[Cause]:
        await self._resumed.wait()
        if self._dispatcher.backlog > _MOST_WAITING:
            raise Unavailable("too many events are waiting")
        return await asyncio.shield(self._enqueue(events))

    async def feed(self, cursor: str | None, line: str | None) -> Feed:
        return await ArchiveFeed.open(self.archive, cursor, line)

    async def load(self, line: str) -> LineState | None:
        return await self.archive.state(line)

    async def commit(self, line: str, jobs: list[Job], decision: Decision) -> None:
        def write(db: sqlite3.Connection) -> None:
            if decision.state:
                put_state(db, line, decision.state.dump(), next_wakeup(decision.state))
            for event in decision.outgoing:
                put_event(db, event, event.model_dump_json().encode())
            db.executemany("UPDATE inbox SET applied = 1 WHERE position = ?", [(job.position,) for job in jobs])

        try:
            await self.archive.write(write)
        except sqlite3.Error as error:
            self._failure = f"the data cannot be written: {error}"
            raise
        self._failure, now = None, time.time()
        for event in decision.outgoing:
            self._line_metrics.observe(event, published=now)
        for job in jobs:
            self.metrics.latency.observe(now - job.received)

    async def _enqueue(self, events: Sequence[Event]) -> list[Cause]:
        received = time.time()

        def insert(db: sqlite3.Connection) -> list[tuple[int] | None]:
            query = (
                "INSERT INTO inbox (source, id, received, event) VALUES (?, ?, ?, ?)"
                " ON CONFLICT DO NOTHING RETURNING position"
            )
            return [db.execute(query, (e.source, e.id, received, e.model_dump_json())).fetchone() for e in events]

        async with self._accepting:
            try:
                rows = await self._database.run(insert)
            except sqlite3.Error as error:
                raise Unavailable(f"the data cannot be written: {error}") from error
            for event, row in zip(events, rows, strict=True):
                if row:
                    self._dispatcher.submit(Job(event, received, row[0]))
        return [event.cause for event, row in zip(events, rows, strict=True) if not row]

    async def _resume(self) -> None:
        rows = self.archive.rows
        for kpis in await self.archive.latest_kpis():
            self._line_metrics.observe(OUTGOING.validate_json(kpis))
        for line, count in await rows("SELECT line, count(*) FROM outbox WHERE type = ? GROUP BY line", REJECTED):
            self._line_metrics.count_rejections(line, count)
        for line, wakeup in await rows("SELECT id, wakeup FROM lines WHERE wakeup NOT NULL"):
            self._dispatcher.wake_at(line, datetime.fromisoformat(wakeup))
        for line, trouble in (await self.archive.troubles()).items():
            self._dispatcher.note_trouble(line, trouble)
        waiting = await rows("SELECT event, received, position FROM inbox WHERE NOT applied ORDER BY position")
        for event, received, position in waiting:
            self._dispatcher.submit(Job(Event.model_validate_json(event), received, position))
        self._resumed.set()

    async def _forget_the_old(self) -> None:
        while True:
            before = time.time() - self._settings.keep_days * 24 * _HOUR
            try:
                await self.archive.forget(before)
                await self.archive.rows("DELETE FROM inbox WHERE applied AND received < ?", before)
            except sqlite3.Error as error:
                self._failure = f"the data cannot be written: {error}"
            await asyncio.sleep(_HOUR)
