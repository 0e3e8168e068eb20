"""Exporting from Kafka topics, even ones whose partitions no longer match, and restoring into new ones."""

import heapq
import logging
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Iterator
from typing import Any

from aiokafka import TopicPartition

from retakt.engine import LineState
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt_services.kafka import places
from retakt_services.kafka.admin import admin
from retakt_services.kafka.clients import bounds, consumer, high_water, producer, read_range, read_shelf
from retakt_services.kafka.corrections import corrected
from retakt_services.kafka.records import SEQUENCE, Message, Record, incoming_message, outgoing_message
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.stored import CHECKPOINT, Checkpoint
from retakt_services.kafka.topics import EVENTS, OUTGOING_TOPICS, STATE, Layout
from retakt_services.states.records import PackedState
from retakt_services.transfer.deliveries import Deliveries
from retakt_services.transfer.file import Content, Entry, Receiver

_log = logging.getLogger("retakt")

#: The longest transaction that a broker allows by default.
_RESTORE_WITHIN_MS = 900_000


async def export(settings: KafkaSettings) -> AsyncIterator[Entry]:
    """Each partition is exported as it stood at its last checkpoint, so the rebalancers may be running."""
    async with admin(settings) as cluster:
        topics = await cluster.topics()
    if STATE not in topics:
        raise InvalidInput.at("topic_prefix", f"there is no topic {settings.topic(STATE)}")

    def partitions(name: str) -> list[TopicPartition]:
        count = topics[name].partitions if name in topics else 0
        return [TopicPartition(settings.topic(name), number) for number in range(count)]

    cursors = await places.all_cursors(settings)  # First, so that none is ahead of the events.
    deliveries = Deliveries(cursors)
    checkpoints: dict[int, Checkpoint] = {}
    corrections: dict[int, dict[int, bytes]] = {}
    async with consumer(settings) as reader:
        for partition in partitions(STATE):
            shelf = await read_shelf(reader, partition)
            checkpoints |= {partition.partition: shelf.checkpoint} if shelf.checkpoint else {}
            corrections[partition.partition] = shelf.corrections
            for line in shelf.lines:
                yield Entry("state", shelf.state(line))
        outgoing = [partition for name in OUTGOING_TOPICS for partition in partitions(name)]
        ends = await high_water(settings, [*outgoing, *partitions(EVENTS)])
        for number, checkpoint in checkpoints.items():
            own = {partition: ends[partition] for partition in outgoing if partition.partition == number}
            events = await _outgoing(reader, own, checkpoint.sent, corrections[number])
            for text in deliveries.hold_back_the_undelivered(number, events):
                yield Entry("outgoing", text)
        for entry in deliveries.the_rest():
            yield entry
        waiting = [
            await _waiting(reader, each, ends[each], checkpoints.get(each.partition), topics[EVENTS].id)
            for each in partitions(EVENTS)
        ]
        # After partitions were added, a line's events may wait in two of them.
        for _, event in heapq.merge(*waiting, key=lambda each: each[0]):
            yield Entry("waiting", event.model_dump_json(exclude_none=True).encode())


async def _records(reader: Any, partition: TopicPartition, start: int, end: int) -> list[Record]:
    first, _ = await bounds(reader, partition)
    return [record async for record in read_range(reader, partition, max(first, start), end)]


async def _outgoing(
    reader: Any, ends: dict[TopicPartition, int], sent: int, corrections: dict[int, bytes]
) -> dict[int, bytes]:
    """The events that one partition has had, by number, in their order across the topics."""
    records = [record for partition, end in ends.items() for record in await _records(reader, partition, 0, end)]
    numbered = {int(each.headers[SEQUENCE]): each.value for each in records if each.value and SEQUENCE in each.headers}
    return {each: corrected(numbered[each], corrections.get(each)) for each in sorted(numbered) if each <= sent}


async def _waiting(
    reader: Any, partition: TopicPartition, end: int, checkpoint: Checkpoint | None, topic_id: str | None
) -> list[tuple[float, Event]]:
    """The events that have not taken effect, each with the time at which it was sent."""
    if not checkpoint or checkpoint.is_of_another_topic(topic_id, end):
        checkpoint = Checkpoint(partitions=0)
    pending, events = set(checkpoint.pending), []
    for record in await _records(reader, partition, min(pending, default=checkpoint.next), end):
        if record.offset in pending or record.offset >= checkpoint.next:
            try:
                events.append((record.time, record.event()))
            except InvalidInput as error:
                _log.warning("Left out %s/%d offset %d, which is no event: %s", *partition, record.offset, error)
    return events


async def restore(settings: KafkaSettings, contents: Iterable[Content]) -> None:
    """All of it or nothing, in one transaction, and only into topics that no rebalancer has written or is reading."""
    async with admin(settings) as cluster:
        layout = await cluster.ensure_topics()
        if await cluster.rebalancers():
            raise InvalidInput.at("kafka", f"stop the rebalancers of group {settings.group} before restoring")
    transaction = {"transactional_id": f"{settings.group}.restore", "transaction_timeout_ms": _RESTORE_WITHIN_MS}
    async with producer(settings, layout, **transaction) as writer, consumer(settings) as reader:
        for number in range(layout.partitions):
            if (await read_shelf(reader, TopicPartition(settings.topic(STATE), number))).checkpoint:
                cause = "is already in use; restore into new topics, with another --topic-prefix"
                raise InvalidInput.at(f"topic {settings.topic(STATE)}", cause)
        async with writer.transaction():
            receipts, cursors = [], dict[str, str]()
            for name, number, key, value, headers, _ in _messages(contents, layout, cursors):
                if len(value or b"") > layout.largest_message:
                    cause = f"takes {layout.largest_message:,} bytes a message, too few for {key!r}"
                    raise InvalidInput.at(f"topic {settings.topic(name)}", cause)
                receipts.append(await writer.send(settings.topic(name), value, key, number, headers=list(headers)))
            for receipt in receipts:
                await receipt
            for receiver, cursor in cursors.items():
                offsets = {places.partition_of(settings): places.offset_with(cursor)}
                await writer.send_offsets_to_transaction(offsets, places.group_of(settings, receiver))


def _messages(contents: Iterable[Content], layout: Layout, cursors: dict[str, str]) -> Iterator[Message]:
    """Each receiver's place is put in `cursors`."""
    sent: Counter[int] = Counter()
    partitions: list[int] = []
    for entry in contents:
        if isinstance(entry, LineState):
            for key, value in PackedState(entry, largest=layout.largest_message).records():
                yield Message(STATE, layout.partition_of(entry.id), key, value)
        elif isinstance(entry, Event):
            yield incoming_message(entry, layout)
        elif isinstance(entry, Receiver):
            delivered = Counter(partitions[: entry.delivered])
            cursors[entry.name] = ".".join(str(delivered[number]) for number in range(layout.partitions))
        else:
            number = layout.partition_of(entry.subject or "")
            partitions.append(number)
            sent[number] += 1
            yield outgoing_message(entry, number).numbered(sent[number])
    for number in range(layout.partitions):
        checkpoint = Checkpoint(partitions=layout.partitions, sent=sent[number], events_topic=layout.ids.get(EVENTS))
        yield Message(STATE, number, CHECKPOINT, checkpoint.model_dump_json().encode())
