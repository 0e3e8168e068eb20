"""Erasing from Kafka topics.

States are written anew. Each outgoing event gets a correction, which readers apply until the event expires. The last
event under each key never expires, so it is also written anew. For that the command fences the partition's owner, who
then reads the new states as after any failure.
"""

import contextlib
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from pydantic_core import from_json

from retakt.engine import Erasure, LineState
from retakt.model.errors import InvalidInput
from retakt_services.kafka.admin import admin
from retakt_services.kafka.clients import bounds, consumer, high_water, producer, read_range, read_shelf
from retakt_services.kafka.corrections import CORRECTION, ERASURE, Survivors, corrected, correction
from retakt_services.kafka.records import CORRECTED, SEQUENCE, Message, Record
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.stored import CHECKPOINT, Shelf
from retakt_services.kafka.topics import ALERTS, EVENTS, OUTGOING_TOPICS, STATE, Layout
from retakt_services.rebalancer.journal import fencing_producer
from retakt_services.states.records import PackedState

_ATTEMPTS = 5


async def erase(settings: KafkaSettings, erasure: Erasure) -> Counter[str]:
    """Return how many states and events have changed. Raises `InvalidInput`."""
    async with admin(settings) as cluster:
        if STATE not in await cluster.topics():
            raise InvalidInput.at("topic_prefix", f"there is no topic {settings.topic(STATE)}")
        layout = await cluster.ensure_topics()
    counts: Counter[str] = Counter()
    async with consumer(settings) as reader:
        for number in range(layout.partitions):
            await _Partition(settings, layout, number, reader, erasure).study()
        erasure.end_the_study()
        for number in range(layout.partitions):
            counts += await _Partition(settings, layout, number, reader, erasure).erase()
    return counts


class _Last(NamedTuple):
    """The last event under a key, which compaction keeps for ever."""

    number: int
    erased: Message | None
    """None if it can stay."""


class _Partition:
    def __init__(self, settings: KafkaSettings, layout: Layout, number: int, reader: Any, erasure: Erasure) -> None:
        self._settings, self._layout, self._number = settings, layout, number
        self._reader, self._erasure = reader, erasure
        self._shelf = Shelf()
        self._read_up_to: dict[str, int] = {}
        self._survivors = Survivors(until=0)
        self._numbers: set[int] = set()
        self._corrections: dict[int, bytes] = {}
        self._last: dict[tuple[str, bytes | None], _Last] = {}

    async def study(self) -> None:
        await self._read_the_shelf()
        checkpoint = self._shelf.checkpoint
        async for record in self._new_records(EVENTS):
            try:
                event = record.event().model_dump_json(exclude_none=True).encode()
            except InvalidInput:
                continue  # Its rejection is all that Retakt shows of it.
            self._erasure.study_incoming(event)
            if not checkpoint or record.offset >= checkpoint.next or record.offset in checkpoint.pending:
                self._erasure.study_waiting(event)
        async for _, _, record in self._new_outgoing():
            self._erasure.study_outgoing(record.value or b"")

    async def erase(self) -> Counter[str]:
        """An owner who is fenced takes the partition back within seconds, so most is read before that."""
        await self._read_on()
        if not (self._erased_states() or self._erased_last_events()):
            async with producer(self._settings, self._layout, transactional_id=f"{self._settings.group}.erase") as it:
                return await self._write(it, self._notes())
        for _ in range(_ATTEMPTS - 1):
            with contextlib.suppress(KafkaError):
                return await self._erase_behind_a_fence()
        return await self._erase_behind_a_fence()

    async def _erase_behind_a_fence(self) -> Counter[str]:
        async with fencing_producer(self._settings, self._layout, self._number) as writer:
            await self._read_on()
            states = self._erased_states()
            messages = [*self._records_of(states), *self._erased_last_events(), *self._notes()]
            if self._shelf.checkpoint:
                messages.append(self._on_the_shelf(CHECKPOINT, self._shelf.checkpoint.model_dump_json().encode()))
            return await self._write(writer, messages) + Counter(state=len(states))

    async def _write(self, writer: Any, messages: list[Message]) -> Counter[str]:
        async with writer.transaction():
            receipts = [
                await writer.send(self._settings.topic(topic), value, key, number, headers=list(headers))
                for topic, number, key, value, headers, _ in messages
            ]
            for receipt in receipts:
                await receipt
        return Counter(outgoing=len(self._corrections))

    async def _read_the_shelf(self) -> None:
        self._shelf = await read_shelf(self._reader, TopicPartition(self._settings.topic(STATE), self._number))
        for line in self._shelf.lines:
            self._erasure.study_state(self._shelf.state(line))

    async def _read_on(self) -> None:
        await self._read_the_shelf()
        self._survivors.until = self._shelf.checkpoint.sent if self._shelf.checkpoint else 0
        async for topic, number, record in self._new_outgoing():
            self._take(topic, number, record)

    def _take(self, topic: str, number: int, record: Record) -> None:
        """An event that was written anew has the number of the original, which the correction must still fit."""
        stored = record.value or b""
        envelope = from_json(stored)
        self._survivors.note(envelope.get("subject"), envelope["type"], number)
        known = corrected(stored, self._shelf.corrections.get(number))
        erased = self._erasure.outgoing(known)
        if erased != known and number not in self._numbers:
            self._corrections[number] = correction(stored, erased)
        self._numbers.add(number)
        if topic != ALERTS:
            headers = [*(record.headers | {CORRECTED: b""}).items()]
            message = Message(topic, self._number, record.key, erased, headers)
            self._last[topic, record.key] = _Last(number, message if from_json(erased) != envelope else None)

    def _erased_states(self) -> list[LineState]:
        stored = map(self._shelf.state, self._shelf.lines)
        return [LineState.load(erased) for state in stored if (erased := self._erasure.state(state)) != state]

    def _records_of(self, states: list[LineState]) -> Iterator[Message]:
        for state in states:
            packed = PackedState(state, largest=self._layout.largest_message)
            for key, value in packed.records(self._shelf.head(state.id)):
                yield self._on_the_shelf(key, value)

    def _erased_last_events(self) -> list[Message]:
        return [last.erased for last in sorted(self._last.values(), key=lambda last: last.number) if last.erased]

    def _notes(self) -> list[Message]:
        """The corrections of events that have expired are removed."""
        corrections = dict.fromkeys(self._shelf.corrections.keys() - self._numbers) | self._corrections
        messages = [self._on_the_shelf(b"%b%d" % (CORRECTION, number), it) for number, it in corrections.items()]
        return [*messages, self._on_the_shelf(ERASURE, self._survivors.model_dump_json().encode())]

    def _on_the_shelf(self, key: bytes, value: bytes | None) -> Message:
        return Message(STATE, self._number, key, value)

    async def _new_outgoing(self) -> AsyncIterator[tuple[str, int, Record]]:
        for topic in OUTGOING_TOPICS:
            async for record in self._new_records(topic):
                if record.value and SEQUENCE in record.headers:
                    yield topic, int(record.headers[SEQUENCE]), record

    async def _new_records(self, topic: str) -> AsyncIterator[Record]:
        partition = TopicPartition(self._settings.topic(topic), self._number)
        first, _ = await bounds(self._reader, partition)
        end = (await high_water(self._settings, [partition]))[partition]
        async for record in read_range(self._reader, partition, max(first, self._read_up_to.get(topic, 0)), end):
            yield record
        self._read_up_to[topic] = end
