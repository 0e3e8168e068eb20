"""The topics: making them, and refusing ones that could lose a line."""

import asyncio
import contextlib
from typing import Any, NamedTuple

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code
from aiokafka.partitioner import murmur2

from retakt.model import limits
from retakt.model.errors import InvalidInput
from retakt_services.kafka.settings import KafkaSettings

EVENTS, PLANS, KPIS, ALERTS, STATE = "events", "plans", "kpis", "alerts", "state"
OUTGOING_TOPICS = (PLANS, KPIS, ALERTS)

LARGEST_BATCH = limits.MESSAGE_BYTES + 2**20
#: Room in a batch for a record's key and headers.
_OVERHEAD = 4096
_HOUR = 3_600_000
_MONTH = 30 * 24 * _HOUR

_CONFIGS: dict[str, dict[str, object]] = {
    EVENTS: {"cleanup.policy": "delete", "retention.ms": _MONTH, "retention.bytes": -1},
    PLANS: {"cleanup.policy": "compact", "min.compaction.lag.ms": _MONTH},
    KPIS: {"cleanup.policy": "compact", "min.compaction.lag.ms": 6 * _HOUR, "segment.ms": _HOUR},
    ALERTS: {"cleanup.policy": "delete", "retention.ms": _MONTH},
    # Small segments, compacted soon, bound what a new owner has to read.
    STATE: {
        "cleanup.policy": "compact",
        "segment.bytes": 2 * LARGEST_BATCH,
        "segment.ms": _HOUR // 6,
        "delete.retention.ms": _HOUR // 6,
        "min.cleanable.dirty.ratio": 0.2,
    },
}


class Layout(NamedTuple):
    """The topics as the broker has them. Partition n of every topic holds the same lines."""

    partitions: int
    largest_message: int

    def partition_of(self, line: str) -> int:
        """As the Java client and aiokafka partition a key."""
        return int(murmur2(line.encode()) & 0x7FFFFFFF) % self.partitions


async def ensure_topics(settings: KafkaSettings) -> Layout:
    """Create what is missing. Raises `KafkaError` if that may pass, and `InvalidInput` if it will not."""
    admin = AIOKafkaAdminClient(**settings.connection)
    async with contextlib.aclosing(_Admin(admin, settings)) as topics:
        await admin.start()
        await topics.create_missing()
        return await topics.layout()


class _Admin:
    def __init__(self, admin: Any, settings: KafkaSettings) -> None:
        self._admin, self._settings = admin, settings
        self._names = {settings.topic(name): name for name in _CONFIGS}

    async def aclose(self) -> None:
        await self._admin.close()

    async def create_missing(self) -> None:
        existing = await self._partition_counts()
        if not (missing := [topic for topic in self._names if topic not in existing]):
            return
        partitions = next(iter(existing.values()), self._settings.partitions)
        copies = self._settings.replication or min(3, len((await self._admin.describe_cluster())["brokers"]))
        shared = {"max.message.bytes": LARGEST_BATCH, "min.insync.replicas": copies // 2 + 1 if copies > 2 else 1}
        for topic in missing:
            configs = {key: str(value) for key, value in (_CONFIGS[self._names[topic]] | shared).items()}
            answer = await self._admin.create_topics([NewTopic(topic, partitions, copies, topic_configs=configs)])
            _, code, *message = answer.topic_errors[0]
            if code not in (0, TopicAlreadyExistsError.errno):
                raise KafkaError(f"topic {topic} cannot be created: {for_code(code).__name__} {message}")

    async def layout(self) -> Layout:
        for _ in range(50):  # A new topic takes a moment to show.
            if len(counts := await self._partition_counts()) == len(self._names):
                break
            await asyncio.sleep(0.1)
        else:
            raise KafkaError("the topics were created, but do not show")
        if len(set(counts.values())) > 1:
            found = ", ".join(f"{topic} has {count}" for topic, count in counts.items())
            raise InvalidInput.at("kafka", f"the topics must all have the same number of partitions: {found}")
        configs = {name: await self._config(topic) for topic, name in self._names.items()}
        for name in (STATE, PLANS):
            config = configs[name]
            is_kept = config["retention.ms"] == config["retention.bytes"] == "-1"
            if config["cleanup.policy"] != "compact" and not is_kept:
                cause = "would drop a quiet line's last record; set its cleanup.policy to compact"
                raise InvalidInput.at(f"topic {self._settings.topic(name)}", cause)
        if "compact" in configs[EVENTS]["cleanup.policy"]:
            cause = "is compacted, which would drop events; set its cleanup.policy to delete"
            raise InvalidInput.at(f"topic {self._settings.topic(EVENTS)}", cause)
        largest = min(LARGEST_BATCH, *(int(config["max.message.bytes"]) for config in configs.values()))
        return Layout(counts[self._settings.topic(EVENTS)], largest - _OVERHEAD)

    async def _partition_counts(self) -> dict[str, int]:
        """Asking for a topic by name could create it with the broker's defaults."""
        described = await self._admin.describe_topics()
        return {each["topic"]: len(each["partitions"]) for each in described if each["topic"] in self._names}

    async def _config(self, topic: str) -> dict[str, str]:
        (answer,) = await self._admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, topic)])
        code, message, _, _, entries = answer.resources[0]
        if code:
            raise KafkaError(f"the settings of topic {topic} cannot be read: {for_code(code).__name__} {message}")
        return {entry[0]: entry[1] for entry in entries}
