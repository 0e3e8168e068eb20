"""Copying the state and outgoing topics into an archive, a whole transaction at a time.

Kafka keeps no order between topics, so a decision's KPIs may be read before its plan. The checkpoint that ends
each transaction says how many outgoing events the partition has had, and nothing shows until those have come.
"""

import logging
import sqlite3
import time
from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from retakt_services.archive import Archive, Letter, put_letters
from retakt_services.kafka.corrections import ERASURE, Survivors, corrected
from retakt_services.kafka.following import Batch
from retakt_services.kafka.records import SEQUENCE, Record
from retakt_services.kafka.stored import CHECKPOINT, Checkpoint, Shelf, is_of_a_line
from retakt_services.kafka.topics import STATE
from retakt_services.states.records import HEAD, Head, owner_of
from retakt_services.states.table import put_heads, put_records

_log = logging.getLogger("retakt")

#: An event that is still missing after this many seconds has expired from its topic.
_PATIENCE = 20.0
_SEQUENCE_BITS = 48


def position(partition: int, sequence: int) -> int:
    """An outgoing event's place in the archive, which is the same at every gateway."""
    return partition << _SEQUENCE_BITS | sequence


#: Those of the lines' states, by key.
_Records = dict[bytes, bytes | None]


class _Transaction(NamedTuple):
    sent: int
    states: _Records
    arrived: float


@dataclass
class _Partition:
    shelf: Shelf = field(default_factory=Shelf)
    """Only for the corrections."""
    states: _Records = field(default_factory=dict)
    """Those read since the last checkpoint."""
    transactions: deque[_Transaction] = field(default_factory=deque)
    events: dict[int, Letter] = field(default_factory=dict)
    released: int = 0


class Mirror:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._partitions: dict[int, _Partition] = defaultdict(_Partition)
        self._states: _Records = {}
        self._events: dict[int, Letter] = {}
        """By position."""
        self._erasures: dict[int, Survivors] = {}
        """By partition: one that has been read, and is not yet applied."""
        self.shown: dict[int, int] = {}
        """For each partition, the number of the last outgoing event that is in the archive."""

    async def take(self, batch: Batch, *, wait_for_events: bool) -> None:
        for topic, number, record in batch:
            try:
                if topic != STATE:
                    self._take_event(self._partitions[number], record)
                elif record.key == ERASURE:
                    self._erasures[number] = Survivors.model_validate_json(record.value or b"")
                else:
                    self._take_state(self._partitions[number], record)
            except (KeyError, TypeError, ValueError) as error:
                if topic == STATE:
                    raise
                _log.warning("Skipped %s/%d offset %d: %r", topic, number, record.offset, error)
        for number, partition in self._partitions.items():
            self._release(number, partition, wait_for_events)
        if self._states or self._events or self._erasures:
            await self._archive.database.run(self._write)
            if self._erasures:
                self._archive.announce_erasure()
            self._states, self._events, self._erasures = {}, {}, {}
            self.shown = {number: partition.released for number, partition in self._partitions.items()}
            self._archive.announce()

    def _take_state(self, partition: _Partition, record: Record) -> None:
        key = record.key or b""
        if is_of_a_line(key):
            partition.states[key] = record.value
        elif key == CHECKPOINT and record.value:
            sent = Checkpoint.of(record.value).sent
            partition.transactions.append(_Transaction(sent, partition.states, time.monotonic()))
            partition.states = {}
        else:
            partition.shelf.put(key, record.value)

    def _take_event(self, partition: _Partition, record: Record) -> None:
        partition.events[int(record.headers[SEQUENCE])] = Letter.read(record.value or b"")

    def _release(self, number: int, partition: _Partition, wait_for_events: bool) -> None:
        while partition.transactions:
            sent, states, arrived = partition.transactions[0]
            is_awaited = wait_for_events and time.monotonic() < arrived + _PATIENCE
            if is_awaited and not all(each in partition.events for each in range(partition.released + 1, sent + 1)):
                break
            partition.transactions.popleft()
            partition.released = sent
            self._states |= states
        for sequence in sorted(each for each in partition.events if each <= partition.released):
            letter, correction = partition.events.pop(sequence), partition.shelf.corrections.get(sequence)
            if correction:
                letter = letter._replace(text=corrected(letter.text, correction))
            self._events[position(number, sequence)] = letter

    def _write(self, db: sqlite3.Connection) -> None:
        put_records(db, self._states.items())
        owners = ((owner_of(key), value) for key, value in self._states.items() if value)
        put_heads(db, {line: Head.of(value) for (part, line), value in owners if part == HEAD})
        put_letters(db, list(self._events.values()), list(self._events))
        for number, survivors in self._erasures.items():
            _drop_the_expired(db, number, survivors)
            for sequence, correction in self._partitions[number].shelf.corrections.items():
                _correct(db, position(number, sequence), correction)


def _drop_the_expired(db: sqlite3.Connection, partition: int, survivors: Survivors) -> None:
    """The erasure could not see the events that only this copy still has."""
    start = position(partition, 0)
    query = "SELECT DISTINCT line, type FROM outbox WHERE position BETWEEN ? AND ?"
    for line, type_ in db.execute(query, (start, position(partition, survivors.until))).fetchall():
        oldest = position(partition, survivors.oldest(line, type_))
        removal = "DELETE FROM outbox WHERE line IS ? AND type = ? AND position >= ? AND position < ?"
        db.execute(removal, (line, type_, start, oldest))


def _correct(db: sqlite3.Connection, place: int, correction: bytes) -> None:
    for line, event in db.execute("SELECT line, event FROM outbox WHERE position = ?", (place,)).fetchall():
        text = corrected(event, correction)
        db.execute("UPDATE outbox SET event = ? WHERE position = ?", (text, place))
        db.execute("UPDATE lines SET kpis = ? WHERE id = ? AND kpis = ?", (text, line, event))
