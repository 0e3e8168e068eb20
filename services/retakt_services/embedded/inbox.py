"""The events that `serve` has accepted.

The inbox drops a repeat only if its line has taken the first copy in, as a line on Kafka would. It remembers for
longer than a line does.
"""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from pydantic_core import from_json

from retakt.engine import Decision
from retakt.model.events import Event
from retakt.model.outgoing import EventRejected
from retakt_services.deciding.dispatcher import Job
from retakt_services.statements import execute_for_all

WAITING = "SELECT CAST(event AS BLOB), received, position FROM inbox WHERE NOT applied ORDER BY position"


class Admission(NamedTuple):
    position: int | None
    """None if the event was dropped."""
    is_repeat: bool


def admit(db: sqlite3.Connection, events: Sequence[Event], received: float) -> list[Admission]:
    """Where no event's source and id are taken, a few statements admit them all."""
    keys = [(event.source, event.id) for event in events]
    query = "SELECT 1 FROM (VALUES {}) AS sent CROSS JOIN inbox ON source = sent.column1 AND id = sent.column2"
    if len(set(keys)) < len(keys) or execute_for_all(db, query, keys):
        return [_admit_one(db, event, received) for event in events]
    rows = [(*key, received, event.model_dump_json()) for key, event in zip(keys, events, strict=True)]
    execute_for_all(db, "INSERT INTO inbox (source, id, received, event) VALUES {}", rows)
    (last,) = db.execute("SELECT last_insert_rowid()").fetchone()
    return [Admission(position, is_repeat=False) for position in range(last - len(rows) + 1, last + 1)]


def _admit_one(db: sqlite3.Connection, event: Event, received: float) -> Admission:
    query = "SELECT position, applied, event FROM inbox WHERE source = ? AND id = ?"
    was_sent = False
    for position, applied, earlier in db.execute(query, (event.source, event.id)).fetchall():
        was_sent = from_json(earlier)["subject"] == event.subject
        if was_sent and applied:
            return Admission(None, is_repeat=True)
        # The line will judge. The earlier row gives up its key, for one that no event can have.
        db.execute("UPDATE inbox SET source = '', id = position WHERE position = ?", (position,))
    row = (event.source, event.id, received, event.model_dump_json())
    added = db.execute("INSERT INTO inbox (source, id, received, event) VALUES (?, ?, ?, ?)", row)
    return Admission(added.lastrowid, was_sent)


def finish(db: sqlite3.Connection, decided: Sequence[tuple[list[Job], Decision]]) -> None:
    """An event that its line does not remember may be sent again."""
    positions = [(job.position,) for jobs, _ in decided for job in jobs]
    execute_for_all(db, "UPDATE inbox SET applied = 1 WHERE position IN (VALUES {})", positions)
    for jobs, (state, outgoing) in decided:
        if any(isinstance(event, EventRejected) for event in outgoing):
            forgotten = [(job.position,) for job in jobs if not (state and state.has_had(job.event))]
            db.executemany("DELETE FROM inbox WHERE position = ?", forgotten)


def replace(db: sqlite3.Connection, position: int, event: bytes) -> None:
    """Put an erased copy in the place of an event. If its source or id has changed, the row gives up its key."""
    envelope = from_json(event)
    db.execute("UPDATE inbox SET event = ? WHERE position = ?", (event.decode(), position))
    rekeying = "UPDATE inbox SET source = '', id = position WHERE position = ? AND (source != ? OR id != ?)"
    db.execute(rekeying, (position, envelope["source"], envelope["id"]))
