"""What the HTTP layer asks of the service behind it."""

import asyncio
from collections.abc import Sequence
from typing import Annotated, Protocol

from fastapi import Depends, Request

from retakt.model.events import Event
from retakt.model.plan import Cause
from retakt_services.archive import Archive, Entry
from retakt_services.deciding.decider import Decider
from retakt_services.metrics.service import ServiceMetrics


class Unavailable(Exception):
    """The request may succeed later. Sending the same events again is safe."""


class Service(Protocol):
    metrics: ServiceMetrics

    def why_not_ready(self) -> str | None: ...

    async def run(self) -> None:
        """Work until cancelled."""


class Feed(Protocol):
    """A reader's place among the outgoing events."""

    @property
    def cursor(self) -> str: ...

    async def read(self) -> list[tuple[str, Entry]]:
        """The next events, each with the cursor that follows it. Empty if there are none yet."""


class Backend(Service, Protocol):
    archive: Archive
    decider: Decider

    def why_not_readable(self) -> str | None:
        """Why the archive cannot answer yet."""

    async def accept(self, events: Sequence[Event]) -> list[Cause]:
        """Make the events durable. Returns those known to be repeats. Raises `Unavailable`."""

    async def feed(self, cursor: str | None, line: str | None) -> Feed:
        """Read on from a cursor: "0" is the beginning, and None the end. Raises `InvalidInput`."""


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.service
    if reason := backend.why_not_readable():
        raise Unavailable(reason)
    return backend


TheBackend = Annotated[Backend, Depends(_backend)]


async def until_readable(backend: Backend) -> None:
    while backend.why_not_readable():  # noqa: ASYNC110 - it gives a reason, and no signal
        await asyncio.sleep(0.2)
