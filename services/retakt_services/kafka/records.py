"""CloudEvents as Kafka records."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from pydantic_core import from_json, to_json

from retakt.engine import envelope_of
from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput
from retakt.model.events import Event, is_structured
from retakt.model.outgoing import Outgoing
from retakt_services.kafka.topics import ALERTS, EVENTS, KPIS, PLANS, Layout

Headers = Sequence[tuple[str, bytes | None]]

STRUCTURED = ("content-type", b"application/cloudevents+json")
#: On an event that a rebalancer moved to its line's partition: "partition:offset" of where it first stood.
ORIGIN = "retakt-origin"
#: On such an event if it had no key or a wrong one, so that its line's events may have been spread about.
UNORDERED = "retakt-unordered"
#: On a message that a gateway has found to hold no usable event: why.
UNUSABLE = "retakt-unusable"
#: On an outgoing event: its number among those of its partition, counted across all outgoing topics.
SEQUENCE = "retakt-sequence"
#: On an outgoing event that is written again, with the same id and number, after an erasure.
CORRECTED = "retakt-corrected"

#: Schema Registry's serializers write a zero byte and a schema's id before the JSON.
_FRAME_BYTES = 5
_TOPICS = {"plan": PLANS, "kpis": KPIS, "line.removed": KPIS, "line.blocked": ALERTS, "event": ALERTS}
#: Under the line's own key, compaction would keep these and drop the plan in force.
_KEY_ENDINGS = {
    "retakt.plan.proposed": b"#proposal",
    "retakt.plan.scheduled": b"#scheduled",
    "retakt.plan.withdrawn": b"#scheduled",
}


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
        if UNUSABLE in self.headers:
            raise InvalidInput.at("", self.headers[UNUSABLE].decode(errors="replace"))
        says_structured = self.headers.get("content-type", b"").lower().startswith(b"application/cloudevents")
        attributes = {} if says_structured else self._attributes()
        if not (self.value or attributes):
            raise InvalidInput.at("", "the message is empty")
        body = parse_json(_unframed(self.value)) if self.value else None
        return Event.read(attributes | {"data": body} if attributes and not is_structured(body) else body)

    def is_keyed_by(self, line: str) -> bool:
        return self.key == line.encode() or _unframed(self.key or b"") == to_json(line)

    def quoted(self) -> bytes:
        """What to show of it in a rejection."""
        attributes, value = self._attributes(), _unframed(self.value or b"")
        return to_json(attributes | {"data": value[:8000].decode(errors="replace")}) if attributes else value

    def _attributes(self) -> dict[str, str]:
        return {name[3:]: text.decode(errors="replace") for name, text in self.headers.items() if name[:3] == "ce_"}


class Message(NamedTuple):
    """A record to write. `topic` is without the prefix."""

    topic: str
    partition: int
    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    time: float | None = None

    def numbered(self, sequence: int) -> "Message":
        return self._replace(headers=[*self.headers, (SEQUENCE, str(sequence).encode())])


def _unframed(value: bytes) -> bytes:
    return value[_FRAME_BYTES:] if value.startswith(b"\0") and len(value) > _FRAME_BYTES else value


def incoming_message(event: Event, layout: Layout) -> Message:
    key, value = event.subject.encode(), event.model_dump_json(exclude_none=True).encode()
    return Message(EVENTS, layout.partition_of(event.subject), key, value, [STRUCTURED])


def unusable_message(quoted: bytes, reason: str, layout: Layout) -> Message:
    """It goes to the partition of the line that it names, if any."""
    line = from_json(envelope_of(quoted) or b"{}").get("subject", "")
    return Message(EVENTS, layout.partition_of(line), line.encode(), quoted, [(UNUSABLE, reason[:2000].encode())])


def topic_for(type_: str) -> str:
    return next(topic for kind, topic in _TOPICS.items() if type_.startswith(f"retakt.{kind}"))


def outgoing_message(event: Outgoing, partition: int) -> Message:
    key = event.subject.encode() if event.subject else None
    if key:
        key += _KEY_ENDINGS.get(event.type, b"")
    return Message(topic_for(event.type), partition, key, event.model_dump_json().encode(), [STRUCTURED])
