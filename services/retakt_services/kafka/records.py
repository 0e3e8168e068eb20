"""CloudEvents as Kafka records."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from pydantic_core import to_json

from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.outgoing import Outgoing, PlanProposed
from retakt_services.kafka.topics import ALERTS, KPIS, PLANS

Headers = Sequence[tuple[str, bytes | None]]

STRUCTURED = ("content-type", b"application/cloudevents+json")
#: On an event that a rebalancer moved to its line's partition: "partition:offset" of where it first stood.
ORIGIN = "retakt-origin"
#: On such an event if it had no key or a wrong one, so that its line's events may have been spread about.
UNORDERED = "retakt-unordered"
#: On an outgoing event: its number among those of its partition, counted across all outgoing topics.
SEQUENCE = "retakt-sequence"

_TOPICS = {"plan": PLANS, "kpis": KPIS, "line.removed": KPIS, "line.blocked": ALERTS, "event": ALERTS}


class Record(NamedTuple):
    """A record that was read."""

    offset: int
    time: float
    """Seconds since the epoch."""
    key: bytes | None
    value: bytes | None
    headers: dict[str, bytes]

    @classmethod
    def of(cls, offset: int, time: float, key: bytes | None, value: bytes | None, headers: Headers | None) -> Self:
        return cls(offset, time, key, value, {name.lower(): text or b"" for name, text in headers or ()})

    @classmethod
    def from_aiokafka(cls, record: Any) -> Self:
        return cls.of(record.offset, record.timestamp / 1000, record.key, record.value, record.headers)

    def event(self) -> Event:
        """Read it as a CloudEvent: binary, structured, or structured with no header. Raises `InvalidInput`."""
        attributes = {n[3:]: text.decode(errors="replace") for n, text in self.headers.items() if n.startswith("ce_")}
        is_structured = self.headers.get("content-type", b"").lower().startswith(b"application/cloudevents")
        if attributes and not is_structured:
            return Event.read(attributes | {"data": parse_json(self.value) if self.value else None})
        if not self.value:
            raise InvalidInput.at("", "the message is empty")
        return Event.read(self.value)

    def quoted(self) -> bytes:
        """What to show of it in a rejection."""
        attributes = {n[3:]: text.decode(errors="replace") for n, text in self.headers.items() if n.startswith("ce_")}
        value = self.value or b""
        return to_json(attributes | {"data": value[:8000].decode(errors="replace")}) if attributes else value


class Message(NamedTuple):
    """A record to write. `topic` is without the prefix."""

    topic: str
    partition: int
    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    time: float | None = None


def topic_for(type_: str) -> str:
    return next(topic for kind, topic in _TOPICS.items() if type_.startswith(f"retakt.{kind}"))


def outgoing_message(event: Outgoing, partition: int) -> Message:
    key = event.subject.encode() if event.subject else None
    if key and isinstance(event, PlanProposed):
        key += b"#proposal"  # Under the line's own key, compaction would keep it and drop the plan in force.
    return Message(topic_for(event.type), partition, key, event.model_dump_json().encode(), [STRUCTURED])
