"""Where a partition's new owner goes on from, and the changes to the topics that make going on unsafe."""

import logging
from typing import Any

from aiokafka import TopicPartition

from retakt.model.errors import InvalidInput
from retakt_services.kafka.admin import ensure_topics
from retakt_services.kafka.clients import bounds, consumer, read_range, read_shelf
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.stored import CHECKPOINT, Checkpoint
from retakt_services.kafka.topics import EVENTS, HOW_TO_REPARTITION, PLANS, STATE, Layout
from retakt_services.rebalancer.journal import fencing_producer

_log = logging.getLogger("retakt")


async def starting_point(
    reader: Any, settings: KafkaSettings, layout: Layout, number: int, stored: Checkpoint | None
) -> Checkpoint:
    """Raises `InvalidInput` if going on would skip events, or use a plan's version twice."""
    state, events = settings.topic(STATE), TopicPartition(settings.topic(EVENTS), number)
    if not stored and await _holds_records(reader, TopicPartition(settings.topic(PLANS), number)):
        cause = 'has lost the lines whose plans were published. Use "retakt restore" into new topics'
        raise InvalidInput.at(f"topic {state}, partition {number}", cause)
    checkpoint = stored or Checkpoint(partitions=layout.partitions)
    if checkpoint.partitions != layout.partitions:
        cause = f"was written with {checkpoint.partitions} partitions, and now has {layout.partitions}"
        raise InvalidInput.at(f"topic {state}", f"{cause}. {HOW_TO_REPARTITION}")
    first, end = await bounds(reader, events)
    if checkpoint.is_of_another_topic(layout.ids.get(EVENTS), end):
        cause = (
            f"is not the one that was read up to offset {checkpoint.next}; it was deleted and made again, or is on "
            'another cluster. "retakt resume" lets the rebalancers go on from its beginning'
        )
        raise InvalidInput.at(f"topic {events.topic}, partition {number}", cause)
    if stored and first > min(stored.pending, default=stored.next):
        _log.error("Partition %d: events before offset %d expired before they were read", number, first)
    pending = [offset for offset in checkpoint.pending if offset >= first]
    update = {"next": max(first, checkpoint.next), "pending": pending, "events_topic": layout.ids.get(EVENTS)}
    return checkpoint.model_copy(update=update)


async def resume(settings: KafkaSettings) -> list[int]:
    """Accept an events topic that was made again. Returns the partitions that will be read from their beginning."""
    layout, resumed = await ensure_topics(settings), []
    async with consumer(settings) as reader:
        for number in range(layout.partitions):
            async with fencing_producer(settings, layout, number) as writer:
                stored = (await read_shelf(reader, TopicPartition(settings.topic(STATE), number))).checkpoint
                first, end = await bounds(reader, TopicPartition(settings.topic(EVENTS), number))
                if stored and stored.is_of_another_topic(topic_id := layout.ids.get(EVENTS), end):
                    fresh = stored.model_copy(update={"next": first, "pending": [], "events_topic": topic_id})
                    async with writer.transaction():
                        await writer.send(settings.topic(STATE), fresh.model_dump_json().encode(), CHECKPOINT, number)
                    resumed.append(number)
    return resumed


async def _holds_records(reader: Any, partition: TopicPartition) -> bool:
    async for _ in read_range(reader, partition, *await bounds(reader, partition)):
        return True
    return False
