"""A partition's records, each once and in order, whatever the agent repeats or skips."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Any

from aiokafka import TopicPartition

from retakt_services.kafka.clients import read_range
from retakt_services.kafka.records import Record

_MOST_WAITING = 2_000


class Intake:
    def __init__(self) -> None:
        self._arrivals: asyncio.Queue[Record | int] = asyncio.Queue(_MOST_WAITING)
        self.position = 0
        """Every record before this offset has been handed on."""
        self.end = 0

    def deliver(self, arrival: Record | int) -> None:
        """A full queue drops it, so that one partition never holds up the others. It is fetched again later."""
        with contextlib.suppress(asyncio.QueueFull):
            self._arrivals.put_nowait(arrival)

    def note_end(self, end: int) -> None:
        """Say where the partition ends. What the agent has not brought by the next call counts as skipped."""
        self.deliver(self.end)
        self.end = end

    async def records(self, reader: Any, partition: TopicPartition, start: int) -> AsyncIterator[Record]:
        """A gap may be a transaction's marker or a lost event. `reader` finds out which."""
        self.position = start
        while True:
            arrival = await self._arrivals.get()
            offset = arrival if isinstance(arrival, int) else arrival.offset
            if offset > self.position:
                async for record in read_range(reader, partition, self.position, offset):
                    yield record
                    self.position = record.offset + 1
                self.position = offset
            if offset == self.position and isinstance(arrival, Record):
                yield arrival
                self.position += 1
