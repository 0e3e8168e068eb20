"""The topics: their names, the settings that they should have, and the settings that could lose a line."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from aiokafka.partitioner import murmur2

from retakt.model import limits
from retakt.model.errors import InvalidInput

EVENTS, PLANS, KPIS, ALERTS, STATE = TOPICS = "events", "plans", "kpis", "alerts", "state"
OUTGOING_TOPICS = (PLANS, KPIS, ALERTS)

LARGEST_BATCH = limits.MESSAGE_BYTES + 2**20
#: Replicas of each topic, on a cluster that has as many brokers.
REPLICAS = 3
HOW_TO_REPARTITION = 'To change the number of partitions, use "retakt export", and "retakt restore" into new topics'
_HOUR = 3_600_000
_DAY = 24 * _HOUR
_MONTH = 30 * _DAY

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
    ids: Mapping[str, str] = {}
    """A topic gets a new id when it is deleted and made again. Brokers before Kafka 2.8 give none."""

    def partition_of(self, line: str) -> int:
        """As the Java client and aiokafka partition a key."""
        return _hash_of(line) % self.partitions


@lru_cache(2**15)
def _hash_of(line: str) -> int:
    return int(murmur2(line.encode()) & 0x7FFFFFFF)


class Override(NamedTuple):
    """An operator's setting for one topic, or for all. With no value, the broker's own holds."""

    topic: str | None
    key: str
    value: str

    @classmethod
    def read(cls, text: str) -> "Override":
        place, equals, value = text.partition("=")
        topic, _, key = place.rpartition(":")
        if not (key and equals) or topic not in ("", *TOPICS):
            cause = f'"{text}" should be KEY=VALUE or TOPIC:KEY=VALUE, where TOPIC is one of {", ".join(TOPICS)}'
            raise InvalidInput.at("topic_config", cause)
        return cls(topic or None, key, value)


def config_for(name: str, replicas: int, overrides: list[str]) -> dict[str, str]:
    """The settings with which a topic is made."""
    shared = {"max.message.bytes": LARGEST_BATCH, "min.insync.replicas": replicas // 2 + 1 if replicas > 2 else 1}
    own = {each.key: each.value for each in map(Override.read, overrides) if each.topic in (None, name)}
    return {key: str(value) for key, value in (_CONFIGS[name] | shared | own).items() if value != ""}


def plans_kept_for(days: float) -> list[str]:
    """Return the overrides with which compaction removes a plan after so many days, unless it is its line's last."""
    longest = max(1, round(days * _DAY))
    return [f"{PLANS}:min.compaction.lag.ms={longest}", f"{PLANS}:max.compaction.lag.ms={longest}"]


def is_compacted_within(config: Mapping[str, str], days: float) -> bool:
    longest = config.get("max.compaction.lag.ms")
    return "compact" in config["cleanup.policy"] and bool(longest) and int(longest or 0) <= max(1, round(days * _DAY))


def danger_in(name: str, config: Mapping[str, str]) -> str | None:
    """Why a topic with these settings could lose a line or an event."""
    policy = config["cleanup.policy"]
    keeps_all = config.get("retention.ms") == config.get("retention.bytes") == "-1"
    if name in (STATE, PLANS) and policy != "compact" and not keeps_all:
        return "would drop a quiet line's last record; set its cleanup.policy to compact"
    if name == EVENTS and "compact" in policy:
        return "is compacted, which would drop events; set its cleanup.policy to delete"
    return None
