"""The SQLite file: its format, and access to it from the event loop."""

import asyncio
import contextlib
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from retakt.model.errors import InvalidInput
from retakt_services.states.table import CREATE_RECORDS, create_index
from retakt_services.versions import refuse_a_later_format

Result = TypeVar("Result")

FILE_NAME = "retakt.db"
#: The first SQLite with "ON CONFLICT DO UPDATE". No statement may need a later one: RHEL 9 has 3.34, and RHEL 8 3.26.
OLDEST_SQLITE = (3, 24)

#: A script, or a function that runs within the migration's transaction.
Migration = str | Callable[[sqlite3.Connection], None]

#: Step n takes a file from format n to n + 1. A released step never changes: add another.
MIGRATIONS: list[Migration] = [
    """
    CREATE TABLE inbox (
        position INTEGER PRIMARY KEY AUTOINCREMENT,
        source TEXT NOT NULL,
        id TEXT NOT NULL,
        received REAL NOT NULL,
        event BLOB NOT NULL,
        applied INTEGER NOT NULL DEFAULT 0,
        UNIQUE (source, id)
    );
    CREATE INDEX inbox_waiting ON inbox (position) WHERE NOT applied;
    CREATE TABLE lines (id TEXT PRIMARY KEY, state BLOB, wakeup TEXT, kpis BLOB);
    CREATE TABLE outbox (
        position INTEGER PRIMARY KEY AUTOINCREMENT,
        line TEXT,
        type TEXT NOT NULL,
        version INTEGER,
        time REAL NOT NULL,
        event BLOB NOT NULL
    );
    CREATE INDEX outbox_by_line ON outbox (line, type, version);
    """,
    create_index,
    "CREATE TABLE erasures (time REAL NOT NULL)",
    CREATE_RECORDS,
]


class Database:
    """One connection on one thread. Each call is one transaction, on disk before it returns."""

    def __init__(self, file: Path, *, durable: bool = True, migrations: Sequence[Migration] = MIGRATIONS) -> None:
        """Raises `InvalidInput` if the file cannot be used, or another process is using it."""
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            oldest = ".".join(map(str, OLDEST_SQLITE))
            raise InvalidInput.at("sqlite", f"is version {sqlite3.sqlite_version}; Retakt needs {oldest} or later")
        self._migrations = migrations
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="sqlite")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.ExitStack() as opened:
                self._lock = opened.enter_context(contextlib.closing(_lock(file.with_suffix(".lock"))))
                self._connection = opened.enter_context(
                    contextlib.closing(sqlite3.connect(file, check_same_thread=False))
                )
                self._connection.execute("PRAGMA journal_mode = WAL")
                self._connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
                self._migrate(file)
                opened.pop_all()
        except (OSError, sqlite3.Error) as error:
            raise InvalidInput.at(str(file), f"cannot be used as Retakt's data: {error}") from None

    async def run(self, work: Callable[[sqlite3.Connection], Result]) -> Result:
        def in_a_transaction() -> Result:
            with self._connection:
                return work(self._connection)

        return await asyncio.get_running_loop().run_in_executor(self._thread, in_a_transaction)

    async def try_writing(self) -> None:
        """Write a page without changing anything. Raises `sqlite3.Error`."""
        await self.run(lambda db: db.execute(f"PRAGMA user_version = {len(self._migrations)}"))

    def close(self) -> None:
        self._thread.shutdown()
        self._connection.close()
        self._lock.close()

    def _migrate(self, file: Path) -> None:
        found = check_format(self._connection, file, self._migrations)
        for version, step in enumerate(self._migrations[found:], found + 1):
            with self._connection as db:
                if isinstance(step, str):
                    db.executescript(f"BEGIN; {step};")
                else:
                    db.execute("BEGIN")
                    step(db)
                db.execute(f"PRAGMA user_version = {version}")


@contextlib.contextmanager
def reading(file: Path, migrations: Sequence[Migration] = MIGRATIONS) -> Iterator[sqlite3.Connection]:
    """One read transaction sees one moment, however much a running service writes. Raises `InvalidInput`."""
    try:
        with contextlib.closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as db:
            db.execute("BEGIN")
            check_format(db, file, migrations)
            yield db
    except sqlite3.Error as error:
        raise InvalidInput.at(str(file), f"cannot be read as Retakt's data: {error}") from None


def check_format(db: sqlite3.Connection, file: Path, migrations: Sequence[Migration] = MIGRATIONS) -> int:
    """The file's format. Raises `InvalidInput` if it is too new."""
    (found,) = db.execute("PRAGMA user_version").fetchone()
    refuse_a_later_format(str(file), found, len(migrations))
    return int(found)


def _lock(file: Path) -> sqlite3.Connection:
    """A lock that the system frees when the process ends, and that leaves the data open to backups."""
    connection = sqlite3.connect(file, timeout=2, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError:
        raise InvalidInput.at(str(file.parent), "another Retakt is using this folder") from None
    return connection
