"""The event stream of a gateway. Its cursor is one number for each partition, and holds at any gateway."""

import re
from dataclasses import dataclass
from typing import Self

from retakt_services.api.stream import bad_cursor
from retakt_services.archive import Archive, Entry
from retakt_services.gateway.mirror import Mirror, position


@dataclass
class MirrorFeed:
    archive: Archive
    mirror: Mirror
    seen: list[int]
    line: str | None

    @classmethod
    def open(cls, archive: Archive, mirror: Mirror, partitions: int, cursor: str | None, line: str | None) -> Self:
        if cursor is None:
            return cls(archive, mirror, [mirror.shown.get(number, 0) for number in range(partitions)], line)
        numbers = ["0"] * partitions if cursor == "0" else cursor.split(".")
        if len(numbers) != partitions or not all(re.fullmatch("[0-9]{1,14}", number) for number in numbers):
            raise bad_cursor()
        return cls(archive, mirror, list(map(int, numbers)), line)

    @property
    def cursor(self) -> str:
        return ".".join(map(str, self.seen))

    async def read(self) -> list[tuple[str, Entry]]:
        read = []
        for number, shown in self.mirror.shown.items():
            if shown > self.seen[number]:
                after, until = position(number, self.seen[number]), position(number, shown)
                entries = await self.archive.entries(after, self.line, until)
                for entry in entries:
                    self.seen[number] = entry.position - position(number, 0)
                    read.append((self.cursor, entry))
                if not entries:
                    self.seen[number] = shown
        return read
