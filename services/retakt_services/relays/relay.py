"""Delivering the outgoing events to one receiver: at least once, in order for each line, from a durable place."""

import asyncio
import logging
import random
from collections import defaultdict
from collections.abc import Awaitable, Callable

from retakt_services.api.backend import Backend, Bookmark, until_readable
from retakt_services.archive import Entry
from retakt_services.metrics.relays import RelayMetrics

_log = logging.getLogger("retakt")
_LINES_AT_ONCE = 8
#: Seconds before the first retry, and at most.
_FIRST_WAIT, _LONGEST_WAIT = 0.2, 30.0

Send = Callable[[Entry], Awaitable[None]]


class Undelivered(Exception):
    """It may be tried again, after at least `wait` seconds."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


class Relay:
    """A receiver that is down holds up only itself."""

    def __init__(self, name: str, backend: Backend, metrics: RelayMetrics) -> None:
        self.name, self.backend, self._metrics = name, backend, metrics
        self._first = "0"

    async def run(self) -> None:
        """A new receiver gets the events from now on."""
        await until_readable(self.backend)
        self._first = (await self.backend.feed(None, None)).cursor
        await self.backend.lead(self.name, self._lead)

    async def work(self, bookmark: Bookmark) -> None:
        raise NotImplementedError

    async def forward(
        self, bookmark: Bookmark, send: Send, caught_up: Callable[[], Awaitable[None]] | None = None
    ) -> None:
        """For ever. `caught_up` is called once, when there is first nothing left to send."""
        feed, turns = await self.backend.feed(bookmark.cursor, None), asyncio.Semaphore(_LINES_AT_ONCE)

        async def send_in_order(entries: list[Entry]) -> None:
            async with turns:
                for entry in entries:
                    await send(entry)

        while True:
            news, by_line = self.backend.archive.news(), defaultdict(list)
            for _, entry in await feed.read():
                by_line[entry.line].append(entry)
            async with asyncio.TaskGroup() as tasks:
                for entries in by_line.values():
                    tasks.create_task(send_in_order(entries))
            if feed.cursor != bookmark.cursor:
                await bookmark.save(feed.cursor)
            elif caught_up:
                await caught_up()
                caught_up = None
            else:
                await news.wait()

    async def persist(self, attempt: Callable[[], Awaitable[None]], subject: str | None = None) -> None:
        """Try until it does not raise `Undelivered`, with a wait that doubles while nothing gets through."""
        wait = _FIRST_WAIT
        while True:
            try:
                await attempt()
            except Undelivered as error:
                if self._metrics.note_failure(self.name, subject):
                    wait = _FIRST_WAIT
                if wait in (_FIRST_WAIT, _LONGEST_WAIT):
                    _log.warning(
                        "%s: %s; trying again", self.name, error, extra={"receiver": self.name, "line": subject}
                    )
                await asyncio.sleep(max(error.wait, wait * random.uniform(0.7, 1)))
                wait = min(2 * wait, _LONGEST_WAIT)
            else:
                return self.note_success(subject)

    def note_success(self, subject: str | None = None) -> None:
        self._metrics.note_success(self.name, subject)

    async def _lead(self, bookmark: Bookmark) -> None:
        if bookmark.cursor is None:
            await bookmark.save(self._first)
        with self._metrics.leading(self.name):
            await self.work(bookmark)
