"""The lines' states while `serve` runs. Decisions that end at about the same time share one transaction."""

import sqlite3
from typing import NamedTuple

from retakt.engine import Decision, LineState
from retakt_services.archive import Archive, Letter, put_letters
from retakt_services.batching import Batcher
from retakt_services.deciding.decider import Interrupted
from retakt_services.deciding.dispatcher import Job
from retakt_services.embedded import inbox
from retakt_services.states.records import Head, PackedState, StateRecord
from retakt_services.states.table import drop_records, put_heads, put_records


class _Outcome(NamedTuple):
    """A decision, ready to be written."""

    line: str
    jobs: list[Job]
    decision: Decision
    erasures: int
    """How many the file had had when the line was loaded."""
    letters: list[Letter]
    records: list[StateRecord]
    head: Head | None
    """None if it says nothing new for the tables."""
    is_whole: bool
    """Whether the records take the place of all that the line has."""


class LineStore:
    def __init__(self, archive: Archive) -> None:
        self._archive, self._commits = archive, Batcher(self._write)
        self._written: dict[str, PackedState] = {}
        self._erasures: int | None = None
        """How often `retakt erase` has changed the file, as far as is known."""
        self._erasures_at_load: dict[str, int] = {}

    async def load(self, line: str) -> LineState | None:
        self._erasures_at_load[line] = self._erasures or 0
        return self._written[line].state if line in self._written else await self._archive.state(line)

    async def commit(self, line: str, jobs: list[Job], decision: Decision) -> None:
        """Raises `Interrupted` after an erasure since the line was loaded, as its state may hold what is gone."""
        erasures, written = self._erasures_at_load.pop(line), self._written.get(line)
        packed = PackedState(decision.state, written) if decision.state else None
        head = packed.head if packed and not (written and _says_the_same(written.head, packed.head)) else None
        records = list(packed.records(written)) if packed else []
        letters = list(map(Letter.of, decision.outgoing))
        outcome = _Outcome(
            line, jobs, decision, erasures, letters, records, head, is_whole=bool(packed and not written)
        )
        self._written.pop(line, None)  # After a failure, only the file knows what it holds.
        if not await self._commits.submit(outcome):
            await self.look_for_erasures()
            raise Interrupted
        if packed and erasures == self._erasures:
            self._written[line] = packed

    async def look_for_erasures(self) -> None:
        erasures = await self._archive.database.run(_count_erasures)
        known, self._erasures = self._erasures, erasures
        if known not in (None, erasures):
            self._written.clear()
            self._archive.announce_erasure()

    async def _write(self, outcomes: list[_Outcome]) -> list[bool]:
        """Return for each whether it was written."""

        def write(db: sqlite3.Connection) -> int:
            db.execute("BEGIN IMMEDIATE")
            erasures = _count_erasures(db)
            current = [each for each in outcomes if each.erasures == erasures]
            drop_records(db, [each.line for each in current if each.is_whole])
            put_records(db, [record for each in current for record in each.records])
            put_heads(db, {each.line: each.head for each in current if each.head})
            put_letters(db, [letter for each in current for letter in each.letters])
            inbox.finish(db, [(each.jobs, each.decision) for each in current])
            return erasures

        erasures = await self._archive.database.run(write)
        self._archive.announce()
        return [each.erasures == erasures for each in outcomes]


def _says_the_same(before: Head, after: Head) -> bool:
    return (before.wakeup, before.index) == (after.wakeup, after.index)


def _count_erasures(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT count(*) FROM erasures").fetchone()[0])
