"""Watching the cluster, apart from any reader: whether it answers, where partitions end, and how the topics are.

A reader that is stuck or keeps failing cannot stop this, so its backlog always shows.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from typing import NoReturn

from aiokafka import TopicPartition
from prometheus_client import Gauge

from retakt.model.errors import InvalidInput
from retakt_services.kafka.admin import Admin, admin
from retakt_services.kafka.clients import consumer, persist
from retakt_services.kafka.diagnosis import Refused
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.topics import EVENTS, HOW_TO_REPARTITION, REPLICAS, Layout
from retakt_services.metrics.service import ServiceMetrics

_log = logging.getLogger("retakt")

_ENDS_EVERY = 0.25
_TOPICS_EVERY = 2.0
#: After this many seconds with no answer, Kafka counts as unreachable.
_SILENCE = 10.0


class Watch:
    def __init__(
        self,
        settings: KafkaSettings,
        metrics: ServiceMetrics,
        topics: Sequence[str],
        note_ends: Callable[[dict[TopicPartition, int]], None],
    ) -> None:
        """The ends include open transactions, which hold up a reader as much as anything does."""
        self._settings, self._topics, self._note_ends = settings, topics, note_ends
        self._trouble, self._last_contact = "Kafka has not answered yet", -_SILENCE
        self._is_known = asyncio.Event()
        self._is_deciding = EVENTS in topics
        """A rebalancer needs every topic to stay as it is. The others can still show what was published."""
        self._lacking: dict[str, int] = {}
        self.layout: Layout | None = None
        reachable = Gauge("retakt_kafka_reachable", "1 while Kafka answers", registry=metrics.registry)
        reachable.set_function(lambda: self.why_unreachable() is None)
        meaning = "Replicas that a topic should have, and was not given"
        self._replicas_lacking = Gauge("retakt_topic_replicas_lacking", meaning, ["topic"], registry=metrics.registry)

    def why_unreachable(self) -> str | None:
        return self._trouble if time.monotonic() > self._last_contact + _SILENCE else None

    async def wait_for_layout(self) -> Layout:
        await self._is_known.wait()
        assert self.layout
        return self.layout

    async def run(self) -> NoReturn:
        """Raises `InvalidInput` if the topics are, or become, unusable."""
        await persist("waiting for Kafka", self._watch, self._settings, lambda why: setattr(self, "_trouble", why))

    async def _watch(self) -> None:
        async with admin(self._settings) as cluster:
            self.layout = layout = self.layout or await cluster.ensure_topics()
            self._is_known.set()
            topics = map(self._settings.topic, self._topics)
            partitions = [TopicPartition(topic, number) for topic in topics for number in range(layout.partitions)]
            async with consumer(self._settings, isolation_level="read_uncommitted") as probe:
                while True:
                    await self._check_topics(cluster, layout)
                    for _ in range(round(_TOPICS_EVERY / _ENDS_EVERY)):
                        self._note_ends(await probe.end_offsets(partitions))
                        self._trouble, self._last_contact = "Kafka does not answer", time.monotonic()
                        await asyncio.sleep(_ENDS_EVERY)

    async def _check_topics(self, cluster: Admin, layout: Layout) -> None:
        brokers, topics = await cluster.metadata()
        for name, found in topics.items():
            if (self._is_deciding or name in self._topics) and layout.ids.get(name, found.id) != found.id:
                cause = "was deleted and made again while this service ran, so it must start again"
                raise InvalidInput.at(f"topic {self._settings.topic(name)}", cause)
        wanted = self._settings.replication or min(REPLICAS, len(brokers))
        if missing := [self._settings.topic(name) for name in self._topics if name not in topics]:
            raise Refused(f"these topics are gone, or hidden by an ACL: {', '.join(missing)}")
        for name, found in topics.items():
            topic, lacking = self._settings.topic(name), max(0, wanted - found.replicas)
            if self._is_deciding and found.partitions != layout.partitions:
                cause = f"had {layout.partitions} partitions, and now has {found.partitions}. {HOW_TO_REPARTITION}"
                raise InvalidInput.at(f"topic {topic}", cause)
            if lacking > self._lacking.get(name, 0):
                warning = (
                    "Topic %s has %d of %d replicas, so one broker's loss may lose events. Reassign its partitions"
                )
                _log.warning(warning, topic, found.replicas, wanted)
            self._lacking[name] = lacking
            self._replicas_lacking.labels(topic).set(lacking)
