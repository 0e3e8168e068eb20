"""Where each receiver has got to. They have a file of their own, which exists only if there is a receiver."""

import logging
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from retakt_services.database import Database

_log = logging.getLogger("retakt")

FILE_NAME = "receivers.db"
_MIGRATIONS = ["CREATE TABLE bookmarks (name TEXT PRIMARY KEY, cursor TEXT NOT NULL)"]


def open_bookmarks(folder: Path) -> Database:
    return Database(folder / FILE_NAME, migrations=_MIGRATIONS)


@dataclass
class StoredBookmark:
    database: Database
    name: str
    cursor: str | None

    @classmethod
    async def read(cls, database: Database, name: str) -> Self:
        row = await database.run(
            lambda db: db.execute("SELECT cursor FROM bookmarks WHERE name = ?", (name,)).fetchone()
        )
        return cls(database, name, row and row[0])

    async def save(self, cursor: str) -> None:
        """If it cannot be written, a restart only sends some events again."""
        self.cursor = cursor
        try:
            await self.database.run(lambda db: db.execute("REPLACE INTO bookmarks VALUES (?, ?)", (self.name, cursor)))
        except sqlite3.Error as error:
            _log.warning("%s: its place cannot be stored: %s", self.name, error)
