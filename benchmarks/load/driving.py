"""Sending events at a steady rate, and timing each until its KPIs arrive. Nothing is parsed, to keep this cheap."""

import asyncio
import contextlib
import re
import statistics
import time
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Protocol

from aiokafka.partitioner import DefaultPartitioner

from benchmarks.load.traffic import Draft, time_now
from tests.support.kafka import Cluster

#: What is due is sent every so many seconds.
_TICK = 0.01
_MOST_AT_ONCE = 500
#: A run fails after so many seconds with no reply.
_PATIENCE = 120
_CAUSE = re.compile(rb'\{"source":"mes","id":"(\d+)"')


class Link(Protocol):
    """The way to a service and back."""

    def opened(self) -> contextlib.AbstractAsyncContextManager[None]: ...

    async def send(self, drafts: list[Draft]) -> None: ...

    def replies(self) -> AsyncIterator[bytes]:
        """Yield each `kpis.updated`."""


@dataclass
class Outcome:
    delays: list[float] = field(default_factory=list)
    """In seconds, from the tick at which each event was due. So a sender that falls behind hides nothing."""
    searches: int = 0
    reply_size: int = 0

    def percentile(self, rank: int) -> float:
        return statistics.quantiles(self.delays, n=100, method="inclusive")[rank - 1]


def drive(link: Link, drafts: Iterable[Draft], rate: float) -> Outcome:
    return asyncio.run(_drive(link, list(drafts), rate))


async def _drive(link: Link, drafts: list[Draft], rate: float) -> Outcome:
    outcome, first = Outcome(), drafts[0].number

    def due(index: int) -> float:
        return started + int(index / rate / _TICK) * _TICK

    async def send() -> None:
        sent = 0
        while sent < len(drafts):
            await asyncio.sleep(due(sent) - time.monotonic())
            now = max(time.monotonic(), due(sent))
            ready = sum(due(index) <= now for index in islice(range(sent, len(drafts)), _MOST_AT_ONCE))
            await link.send(drafts[sent : sent + ready])
            sent += ready

    async def receive() -> None:
        async with contextlib.aclosing(link.replies()) as replies:
            async for reply in replies:
                now, numbers = time.monotonic(), map(int, _CAUSE.findall(reply, reply.rfind(b'"caused_by"')))
                outcome.delays += [now - due(number - first) for number in numbers]
                outcome.searches += b'"searched":true' in reply
                outcome.reply_size = len(reply)
                if now + _PATIENCE - 1 > patience.when():
                    patience.reschedule(now + _PATIENCE)
                if len(outcome.delays) >= len(drafts):
                    return

    async with link.opened(), asyncio.timeout(_PATIENCE) as patience:
        started = time.monotonic()
        await asyncio.gather(send(), receive())
    return outcome


class KafkaLink:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._topic = cluster, f"{cluster.prefix}.events"
        partitions = list(range(cluster.partitions))
        self._partition_of = cache(lambda key: DefaultPartitioner()(key, partitions, partitions))

    @contextlib.asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        cluster = self._cluster
        async with cluster.producer() as self._producer, cluster.consumer(check_crcs=False) as self._consumer:
            self._consumer.assign(cluster.partitions_of("kpis"))
            await self._consumer.seek_to_end()
            await self._producer.partitions_for(self._topic)
            yield

    async def send(self, drafts: list[Draft]) -> None:
        now = time_now()
        for draft in drafts:
            await self._producer.send(self._topic, draft.at(now), draft.line, self._partition_of(draft.line))

    async def replies(self) -> AsyncIterator[bytes]:
        while True:
            for records in (await self._consumer.getmany(timeout_ms=1000)).values():
                for record in records:
                    yield record.value


class HttpLink:
    """One connection posts what is due as an array, and another reads the stream."""

    def __init__(self, port: int) -> None:
        self._port = port

    @contextlib.asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        self._answers, self._requests = await asyncio.open_connection("127.0.0.1", self._port)
        self._stream, listener = await asyncio.open_connection("127.0.0.1", self._port, limit=2**24)
        with contextlib.closing(self._requests), contextlib.closing(listener):
            listener.write(b"GET /v1/stream HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
            await self._stream.readuntil(b"\r\n\r\n")
            yield

    async def send(self, drafts: list[Draft]) -> None:
        now = time_now()
        body = b"[%s]" % b",".join(draft.at(now) for draft in drafts)
        head = b"POST /v1/events HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\nContent-Length: %d"
        self._requests.write(b"%s\r\n\r\n%s" % (head % len(body), body))
        answer = await self._answers.readuntil(b"\r\n\r\n")
        receipt = await self._answers.readexactly(int(re.findall(rb"content-length: (\d+)", answer)[0]))
        assert answer.startswith(b"HTTP/1.1 202"), receipt

    async def replies(self) -> AsyncIterator[bytes]:
        """Each chunk of the response holds whole messages."""
        while True:
            size = int(await self._stream.readline(), 16)
            chunk = await self._stream.readexactly(size + 2)
            for message in chunk.split(b"\n\n"):
                if message.find(b"event: retakt.kpis.updated", 0, 200) >= 0:
                    yield message
