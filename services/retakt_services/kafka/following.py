"""Following whole topics from their beginning, as the gateway and the monitor do."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, NoReturn

from aiokafka import TopicPartition

from retakt_services.kafka.clients import consumer, high_water, persist
from retakt_services.kafka.records import Record
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.topics import Layout, ensure_topics
from retakt_services.metrics.service import ServiceMetrics

#: A topic without its prefix, a partition and a record.
Batch = list[tuple[str, int, Record]]

_CHECK_EVERY = 1.0
_SILENCE = 10.0


class Follower:
    """After any fault it reads on from where it was, so that no record is handed over twice."""

    def __init__(
        self,
        settings: KafkaSettings,
        metrics: ServiceMetrics,
        stages: Sequence[Sequence[str]],
        take: Callable[[Batch], Awaitable[None]],
    ) -> None:
        """It catches up with the topics of each stage before it begins those of the next."""
        self._settings, self._metrics, self._stages, self._take = settings, metrics, stages, take
        self._names = {settings.topic(name): name for stage in stages for name in stage}
        self._positions: dict[TopicPartition, int] = {}
        self._trouble, self._last_contact = "Kafka has not answered yet", 0.0
        self.layout: Layout | None = None
        self.stages_done = 0
        self.caught_up = asyncio.Event()

    def why_not_ready(self) -> str | None:
        if time.monotonic() > self._last_contact + _SILENCE:
            return self._trouble
        return None if self.caught_up.is_set() else "catching up with the topics"

    async def run(self) -> NoReturn:
        await persist("waiting for Kafka", self._follow, lambda reason: setattr(self, "_trouble", reason))

    async def _follow(self) -> None:
        self.layout = await ensure_topics(self._settings)
        async with consumer(self._settings) as reader, asyncio.TaskGroup() as tasks:
            tasks.create_task(self._watch_lag())
            for stage in range(self.stages_done, len(self._stages)):
                self._assign(reader, self._stages[: stage + 1])
                for partition, end in (await high_water(self._settings, reader.assignment())).items():
                    while await reader.position(partition) < end:
                        await self._poll(reader)
                self.stages_done += 1
            self._assign(reader, self._stages)
            self.caught_up.set()
            while True:
                await self._poll(reader)

    def _assign(self, reader: Any, stages: Sequence[Sequence[str]]) -> None:
        reader.assign(partitions := self._partitions(stages))
        for partition in self._positions.keys() & set(partitions):
            reader.seek(partition, self._positions[partition])

    def _partitions(self, stages: Sequence[Sequence[str]]) -> list[TopicPartition]:
        assert self.layout
        topics = [self._settings.topic(name) for stage in stages for name in stage]
        return [TopicPartition(topic, number) for topic in topics for number in range(self.layout.partitions)]

    async def _poll(self, reader: Any) -> None:
        fetched = await reader.getmany(timeout_ms=100)
        batch = [
            (self._names[partition.topic], partition.partition, Record.from_aiokafka(record))
            for partition, records in fetched.items()
            for record in records
        ]
        await self._take(batch)
        for partition in reader.assignment():
            self._positions[partition] = await reader.position(partition)
        if batch and self.caught_up.is_set():
            self._metrics.latency.observe(max(0.0, time.time() - min(record.time for *_, record in batch)))

    async def _watch_lag(self) -> None:
        async with consumer(self._settings) as probe:
            while True:
                for partition, end in (await probe.end_offsets(self._partitions(self._stages))).items():
                    self._metrics.lag.labels(*partition).set(max(0, end - self._positions.get(partition, 0)))
                self._trouble, self._last_contact = "Kafka does not answer", time.monotonic()
                await asyncio.sleep(_CHECK_EVERY)
