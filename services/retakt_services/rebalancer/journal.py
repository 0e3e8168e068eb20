"""The one place where a partition's work becomes durable.

Each transaction holds some decisions' outgoing events, their lines' new states, and last a checkpoint of which
events have taken effect. The transactional id belongs to the partition, so Kafka fences an earlier owner and
aborts its open transaction when a new one starts. What can go wrong:

- A crash before the commit: nothing shows, and the next owner decides the same events again.
- A crash after it: the next owner reads the checkpoint, and skips them.
- A stall: the old owner's commit is refused. No reader of committed records sees its plan.
- A commit with an unknown outcome: the owner starts over from whatever the state topic then holds.
"""

import asyncio
import contextlib
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from aiokafka import TopicPartition

from retakt_services.kafka.clients import producer
from retakt_services.kafka.records import Message
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.stored import CHECKPOINT, Checkpoint
from retakt_services.kafka.topics import EVENTS, OUTGOING_TOPICS, STATE, Layout

#: The group's offset only tells Faust and lag monitors where we are, so it is written less often.
_GROUP_OFFSET_EVERY = 1.0
TRANSACTION_TIMEOUT = 30.0


def fencing_producer(
    settings: KafkaSettings, layout: Layout, number: int
) -> contextlib.AbstractAsyncContextManager[Any]:
    """Once it has started, the partition's last owner can write no more, and its state is at rest."""
    transactions = {
        "transactional_id": f"{settings.group}.{number}",
        "transaction_timeout_ms": int(1000 * TRANSACTION_TIMEOUT),
    }
    return producer(settings, layout, retry_backoff_ms=20, **transactions)


class _Entry(NamedTuple):
    messages: Sequence[Message]
    offsets: Sequence[int]
    committed: asyncio.Future[None]


class Journal:
    def __init__(self, settings: KafkaSettings, partition: int, producer: Any, checkpoint: Checkpoint) -> None:
        self._settings, self._partition, self._producer = settings, partition, producer
        self._start, self._next, self._sent = checkpoint, checkpoint.next, checkpoint.sent
        self.pending = set(checkpoint.pending)
        self._entries: list[_Entry] = []
        self._has_entries = asyncio.Event()
        self._group_offset, self._group_offset_due = 0, 0.0

    @property
    def first_open(self) -> int:
        """Every event before this offset has taken effect."""
        return min(self.pending, default=self._next)

    def waiting(self, end: int) -> int:
        """How many events have not taken effect, if the partition ends here."""
        return max(0, end - self._next) + len(self.pending)

    def admit(self, offset: int) -> bool:
        """Note that an event was read. Returns False if it has already taken effect."""
        if offset >= self._next:
            self.pending.add(offset)
            self._next = offset + 1
        return offset in self.pending

    def pass_over(self, position: int) -> None:
        """Note that every record before this offset has been read."""
        self._next = max(self._next, position)

    def write(self, messages: Sequence[Message], offsets: Sequence[int]) -> asyncio.Future[None]:
        """Commit the messages, and with them that the events at these offsets have taken effect."""
        entry = _Entry(messages, offsets, asyncio.get_running_loop().create_future())
        self._entries.append(entry)
        self._has_entries.set()
        return entry.committed

    def keep_group_offset(self) -> None:
        if self._group_offset_is_due(self.first_open):
            self._has_entries.set()

    async def run(self) -> None:
        """Whatever is written during one commit shares the next. After an error the journal is of no more use."""
        while True:
            await self._has_entries.wait()
            self._has_entries.clear()
            entries, self._entries = self._entries, []
            async with asyncio.timeout(TRANSACTION_TIMEOUT):
                await self._commit(entries)
            for entry in entries:
                if not entry.committed.cancelled():
                    entry.committed.set_result(None)

    async def _commit(self, entries: list[_Entry]) -> None:
        messages = [self._numbered(message) for entry in entries for message in entry.messages]
        finished = {offset for entry in entries for offset in entry.offsets}
        pending = sorted(self.pending - finished)
        checkpoint = self._start.model_copy(update={"next": self._next, "pending": pending, "sent": self._sent})
        messages.append(Message(STATE, self._partition, CHECKPOINT, checkpoint.model_dump_json().encode()))
        first_open = min(pending, default=self._next)

        await self._producer.begin_transaction()
        await asyncio.gather(*await self._send(messages))
        if self._group_offset_is_due(first_open):
            offsets = {TopicPartition(self._settings.topic(EVENTS), self._partition): first_open}
            await self._producer.send_offsets_to_transaction(offsets, self._settings.group)
            self._group_offset, self._group_offset_due = first_open, time.monotonic() + _GROUP_OFFSET_EVERY
        await self._producer.commit_transaction()
        self.pending -= finished

    def _group_offset_is_due(self, first_open: int) -> bool:
        return self._group_offset != first_open and time.monotonic() > self._group_offset_due

    def _numbered(self, message: Message) -> Message:
        if message.topic not in OUTGOING_TOPICS:
            return message
        self._sent += 1
        return message.numbered(self._sent)

    async def _send(self, messages: list[Message]) -> list[asyncio.Future[Any]]:
        """Return the receipts. Filling the batches here takes a fraction of the time of a `send` for each message."""
        by_place: dict[tuple[str, int], list[Message]] = defaultdict(list)
        for message in messages:
            by_place[message.topic, message.partition].append(message)
        receipts = []
        for (topic, partition), some in by_place.items():
            for batch in self._batches(some):
                receipts.append(
                    await self._producer.send_batch(batch, self._settings.topic(topic), partition=partition)
                )
        return receipts

    def _batches(self, messages: list[Message]) -> Iterator[Any]:
        """An empty batch takes a message of any size."""
        batch = self._producer.create_batch()
        for _, _, key, value, headers, when in messages:
            timestamp = None if when is None else max(0, round(when * 1000))
            while batch.append(timestamp=timestamp, key=key, value=value, headers=list(headers)) is None:
                yield batch
                batch = self._producer.create_batch()
        yield batch
