"""The lines' states in SQLite, and an index that says which plant each line is in and what trouble it has.

A state that a decision wrote is in `state_records`. One that was written whole, as by an earlier release, a restore
or an erasure, is in the column `lines.state` until the line's next decision.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from retakt.engine import LEDGER_PARTS, StateIndex, is_remembered_in
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt_services.statements import execute_for_all
from retakt_services.states.records import HEAD, Head, StateRecord, key_of, owner_of, texts_of, unpacked

CREATE_RECORDS = "CREATE TABLE state_records (line TEXT NOT NULL, key BLOB NOT NULL, value BLOB, UNIQUE (line, key))"


def create_index(db: sqlite3.Connection) -> None:
    db.execute(
        "CREATE TABLE line_index (id TEXT PRIMARY KEY, plant TEXT, shares_people INTEGER NOT NULL, trouble TEXT)"
    )
    for line, state in db.execute("SELECT id, state FROM lines WHERE state NOT NULL"):
        _put_indexes(db, {line: StateIndex.read(state)})


def put_state(db: sqlite3.Connection, line: str, state: bytes, wakeup: datetime | None = None) -> None:
    """Write a state whole."""
    db.execute("INSERT OR IGNORE INTO lines (id) VALUES (?)", (line,))
    db.execute("UPDATE lines SET wakeup = ? WHERE id = ?", (wakeup and wakeup.isoformat(), line))
    replace_state(db, line, state)


def replace_state(db: sqlite3.Connection, line: str, state: bytes) -> None:
    """The line keeps its time to wake."""
    db.execute("UPDATE lines SET state = ? WHERE id = ?", (state, line))
    drop_records(db, [line])
    _put_indexes(db, {line: StateIndex.read(state)})


def drop_records(db: sqlite3.Connection, lines: Iterable[str]) -> None:
    db.executemany("DELETE FROM state_records WHERE line = ?", [(line,) for line in lines])


def put_records(db: sqlite3.Connection, records: Iterable[StateRecord]) -> None:
    rows = [(owner_of(key)[1], key, value) for key, value in dict(records).items()]
    upsert = "INSERT INTO state_records VALUES {} ON CONFLICT (line, key) DO UPDATE SET value = excluded.value"
    execute_for_all(db, upsert, [row for row in rows if row[2] is not None])
    for line, key, _ in (row for row in rows if row[2] is None):
        db.execute("DELETE FROM state_records WHERE line = ? AND key = ?", (line, key))


def put_heads(db: sqlite3.Connection, heads: Mapping[str, Head]) -> None:
    """Note what the heads of these lines say. Their records have been put."""
    wakeups = [(line, head.wakeup and head.wakeup.isoformat()) for line, head in heads.items()]
    upsert = "INSERT INTO lines (id, wakeup) VALUES {} ON CONFLICT (id) DO UPDATE"
    execute_for_all(db, f"{upsert} SET state = NULL, wakeup = excluded.wakeup", wakeups)
    indexes = {line: head.index or _index_from_records(db, line, head) for line, head in heads.items()}
    _put_indexes(db, {line: index for line, index in indexes.items() if index})


def read_state(db: sqlite3.Connection, line: str) -> bytes | None:
    """Raises `InvalidInput` if a part of it is missing."""
    records = _records(db, line)
    if not records:
        return next((state for (state,) in db.execute("SELECT state FROM lines WHERE id = ?", (line,))), None)
    head = records.get(key_of(HEAD, 0, line))
    state = unpacked(line, Head.of(head), records) if head else None
    if state is None:
        raise InvalidInput.at("the stored data", f'has lost a part of line "{line}"')
    return state


def read_states(db: sqlite3.Connection) -> Iterator[tuple[str, bytes]]:
    """Yield every line and its state, in the order of their ids. The file may be of an earlier format."""
    if not db.execute("SELECT 1 FROM sqlite_master WHERE name = 'state_records'").fetchone():
        yield from db.execute("SELECT id, state FROM lines WHERE state NOT NULL ORDER BY id")
        return
    for (line,) in db.execute("SELECT id FROM lines ORDER BY id").fetchall():
        state = read_state(db, line)
        if state:
            yield line, state


def repeats_among(db: sqlite3.Connection, events: Sequence[Event]) -> list[Event]:
    """Return those that their lines have had already. It is for a mirror, where no state is whole."""
    ledgers = {}
    for line in {event.subject for event in events}:
        records = _records(db, line)
        head = records.get(key_of(HEAD, 0, line))
        texts = texts_of(line, Head.of(head), records, LEDGER_PARTS) if head else None
        ledgers[line] = b"".join(texts.values()) if texts else b""
    return [event for event in events if is_remembered_in(ledgers[event.subject], event)]


def _records(db: sqlite3.Connection, line: str) -> dict[bytes, bytes]:
    return dict(db.execute("SELECT key, value FROM state_records WHERE line = ?", (line,)))


def _index_from_records(db: sqlite3.Connection, line: str, head: Head) -> StateIndex | None:
    """For a head of an earlier release. None if compaction has removed a part, so that a later head will follow."""
    state = unpacked(line, head, _records(db, line))
    return StateIndex.read(state) if state else None


def _put_indexes(db: sqlite3.Connection, indexes: Mapping[str, StateIndex]) -> None:
    rows = [
        (line, plant, shares_people, trouble and trouble.model_dump_json())
        for line, (plant, shares_people, trouble) in indexes.items()
    ]
    execute_for_all(db, "REPLACE INTO line_index VALUES {}", rows)
