"""The state topic, format 1.

It holds each line's state as `states.records` describes. The record `checkpoint` ends every transaction, and says how
far the partition has come. An erasure adds the records that `corrections` describes. Earlier releases overlook them.
"""

from collections import defaultdict

from retakt.model.errors import InvalidInput
from retakt_services.kafka.corrections import CORRECTION, ERASURE
from retakt_services.states.records import HEAD, Head, Versioned, owner_of, unpacked

CHECKPOINT = b"checkpoint"


class Checkpoint(Versioned):
    partitions: int
    """How many there were. With another number, lines would look for their state in the wrong place."""
    next: int = 0
    """The offset of the first event that has not been read."""
    pending: list[int] = []
    """The offsets before it whose events have not taken effect."""
    sent: int = 0
    """How many outgoing events the partition has had."""
    events_topic: str | None = None
    """The id of the topic that these offsets belong to. The first release neither writes nor reads it."""

    def is_of_another_topic(self, topic_id: str | None, end: int) -> bool:
        """Where an id is missing, only a partition that ends too early gives it away."""
        return end < self.next or bool(topic_id and self.events_topic and topic_id != self.events_topic)


def is_of_a_line(key: bytes) -> bool:
    return key not in (CHECKPOINT, ERASURE) and not key.startswith(CORRECTION) and key.count(b"/") >= 2


class Shelf:
    """The records of one partition of the state topic. Of those with one key, only the last is ever parsed."""

    def __init__(self) -> None:
        self.corrections: dict[int, bytes] = {}
        """By the number of their outgoing event."""
        self._checkpoint: bytes | None = None
        self._heads: dict[str, bytes] = {}
        self._chunks: dict[str, dict[bytes, bytes]] = defaultdict(dict)

    @property
    def checkpoint(self) -> Checkpoint | None:
        return Checkpoint.of(self._checkpoint) if self._checkpoint else None

    @property
    def lines(self) -> list[str]:
        return list(self._heads)

    def put(self, key: bytes, value: bytes | None) -> None:
        if is_of_a_line(key):
            part, line = owner_of(key)
            if value is None:
                self._chunks[line].pop(key, None)
            elif part == HEAD:
                self._heads[line] = value
            else:
                self._chunks[line][key] = value
        elif key.startswith(CORRECTION):
            number = int(key.removeprefix(CORRECTION))
            self.corrections.pop(number, None)
            self.corrections.update({number: value} if value else {})
        elif key == CHECKPOINT and value:
            self._checkpoint = value

    def head(self, line: str) -> Head | None:
        return Head.of(self._heads[line]) if line in self._heads else None

    def state(self, line: str) -> bytes:
        """Return it for `LineState.load`, from a shelf that has been read to its end."""
        state = unpacked(line, Head.of(self._heads[line]), self._chunks[line])
        if state is None:
            raise InvalidInput.at("the state topic", f'has lost a part of line "{line}"')
        return state

    def forget(self, line: str) -> None:
        self._heads.pop(line, None)
        self._chunks.pop(line, None)
