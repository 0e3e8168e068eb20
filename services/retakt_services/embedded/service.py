"""The embedded back end. Two transactions make its guarantee.

1. `accept` puts events in the inbox, which drops repeats. Only then is 202 sent.
2. `commit` stores a line's new state, adds its outgoing events to the outbox and marks its events applied.

A crash between the two leaves the events in the inbox, and the next start decides them.
"""

import asyncio
import contextlib
import sqlite3
import time
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from pydantic import Field

from retakt.engine import Decision, LineState, reject_unreadable
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.line import Line
from retakt.model.outgoing import OUTGOING
from retakt.model.plan import Cause
from retakt_services.api.backend import Feed, Unavailable, Work
from retakt_services.api.stream import ArchiveFeed
from retakt_services.archive import Archive, Letter, put_letters
from retakt_services.batching import Batcher
from retakt_services.database import FILE_NAME, Database
from retakt_services.deciding.decider import Decider
from retakt_services.deciding.dispatcher import Dispatcher, Job
from retakt_services.embedded import inbox
from retakt_services.embedded.bookmarks import StoredBookmark, open_bookmarks
from retakt_services.embedded.store import LineStore
from retakt_services.logs import log_unreadable
from retakt_services.metrics.lines import LineMetrics
from retakt_services.metrics.outlooks import OutlookMetrics
from retakt_services.metrics.service import ServiceMetrics
from retakt_services.metrics.troubles import TroubleMetrics
from retakt_services.settings import STALL_AFTER, PrivacySettings, StallAfter

_MOST_WAITING = 100_000
_HOUR = 3600
_CHECK_EVERY = 0.5


class EmbeddedSettings(PrivacySettings):
    data: Path = Path("retakt-data")
    burst_ms: Annotated[float, Field(ge=0, le=1000)] = 100
    keep_days: Annotated[float, Field(gt=0)] = 90
    stall_after: StallAfter = STALL_AFTER


class Embedded:
    def __init__(self, settings: EmbeddedSettings, first_line: Line | None = None) -> None:
        self._settings = settings
        self._database = Database(settings.data / FILE_NAME)
        self.archive, self.decider, self.metrics = (
            Archive(self._database),
            Decider(first_line),
            ServiceMetrics(settings.stall_after),
        )
        self._line_metrics = LineMetrics()
        self.metrics.lines = self._line_metrics
        self._dispatcher = Dispatcher(self.decider, self, settings.burst_ms / 1000)
        self.metrics.registry.register(TroubleMetrics(lambda: self._dispatcher.troubles))
        self.metrics.registry.register(OutlookMetrics(lambda: self._dispatcher.outlooks.latest))
        self._store, self._admissions = LineStore(self.archive), Batcher(self._admit)
        self._resumed = asyncio.Event()
        self._failure: str | None = None
        self._bookmarks: Database | None = None
        self._note_backlog()

    def why_not_ready(self) -> str | None:
        if not (self.decider.is_ready and self._resumed.is_set()):
            return "the search is being loaded"
        return self._failure or self.metrics.backlog.why_stalled()

    def why_not_readable(self) -> str | None:
        return None

    async def run(self) -> None:
        self.decider.start()
        try:
            await self._resume()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._dispatcher.run())
                tasks.create_task(self._watch())
                tasks.create_task(self._forget_the_old())
        finally:
            for database in filter(None, (self._database, self._bookmarks)):
                database.close()

    async def accept(self, events: Sequence[Event]) -> list[Cause]:
        await self._resumed.wait()
        if self._dispatcher.backlog > _MOST_WAITING:
            raise Unavailable("too many events are waiting")
        return await self._admissions.submit([self._settings.storable(event) for event in events])

    async def reject(self, message: bytes, place: str, reason: str) -> None:
        rejection = reject_unreadable(self._settings.quotable(message), place, reason, datetime.now(UTC))
        rejection = rejection.replacing(id=f"rejected/{uuid.uuid4()}")
        try:
            await self.archive.write(lambda db: put_letters(db, [Letter.of(rejection)]))
        except sqlite3.Error as error:
            raise Unavailable(self._note_failure(error)) from error
        self._line_metrics.observe(rejection, published=time.time())
        log_unreadable(rejection)

    async def feed(self, cursor: str | None, line: str | None) -> Feed:
        return await ArchiveFeed.open(self.archive, cursor, line)

    async def lead(self, name: str, work: Work) -> None:
        try:
            self._bookmarks = self._bookmarks or open_bookmarks(self._settings.data)
            bookmark = await StoredBookmark.read(self._bookmarks, name)
        except (InvalidInput, sqlite3.Error) as error:
            raise Unavailable(f"its place cannot be read: {error}") from None
        await work(bookmark)

    async def load(self, line: str) -> LineState | None:
        return await self._store.load(line)

    async def commit(self, line: str, jobs: list[Job], decision: Decision) -> None:
        try:
            await self._store.commit(line, jobs, decision)
        except sqlite3.Error as error:
            self._note_failure(error)
            raise
        self._failure, now = None, time.time()
        for event in decision.outgoing:
            self._line_metrics.observe(event, published=now)
        for job in jobs:
            self.metrics.latency.observe(now - job.received)

    async def _admit(self, requests: list[list[Event]]) -> list[list[Cause]]:
        """Return the repeats of each request."""
        received, events = time.time(), [event for request in requests for event in request]
        try:
            admissions = await self._database.run(lambda db: inbox.admit(db, events, received))
        except sqlite3.Error as error:
            raise Unavailable(self._note_failure(error)) from error
        for event, admission in zip(events, admissions, strict=True):
            if admission.position:
                self._dispatcher.submit(Job(event, received, admission.position))
        self._note_backlog()
        verdicts = iter(admissions)
        return [[event.cause for event in request if next(verdicts).is_repeat] for request in requests]

    async def _resume(self) -> None:
        rows = self.archive.rows
        await self._store.look_for_erasures()
        for kpis in await self.archive.latest_kpis():
            self._line_metrics.observe(OUTGOING.validate_json(kpis))
        for line, wakeup in await rows("SELECT id, wakeup FROM lines WHERE wakeup NOT NULL"):
            self._dispatcher.wake_at(line, datetime.fromisoformat(wakeup))
        for line, trouble in (await self.archive.troubles()).items():
            self._dispatcher.note_trouble(line, trouble)
        for event, received, position in await rows(inbox.WAITING):
            self._dispatcher.submit(Job(Event.model_validate_json(event), received, position))
        self._resumed.set()

    async def _watch(self) -> None:
        """A service that is not ready may get no more events, so it must find out by itself that it can write."""
        await self.decider.ready()
        while True:
            self._note_backlog()
            with contextlib.suppress(sqlite3.Error):
                await self._store.look_for_erasures()
                if self._failure:
                    await self._database.try_writing()
                    self._failure = None
            await asyncio.sleep(_CHECK_EVERY)

    def _note_failure(self, error: sqlite3.Error) -> str:
        """Return why the service is not ready from now on."""
        self._failure = f"the data cannot be written: {error}"
        return self._failure

    def _note_backlog(self) -> None:
        progress = self._dispatcher.first_waiting, self._dispatcher.search_steps
        self.metrics.backlog.note("inbox", 0, self._dispatcher.backlog, progress)

    async def _forget_the_old(self) -> None:
        while True:
            before = time.time() - self._settings.keep_days * 24 * _HOUR
            try:
                await self.archive.forget(before, self._settings.oldest_plan())
                await self.archive.rows("DELETE FROM inbox WHERE applied AND received < ?", before)
            except sqlite3.Error as error:
                self._note_failure(error)
            await asyncio.sleep(_HOUR)
