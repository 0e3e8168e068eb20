"""A line's state as records, format 1.

The state is cut into parts that change at different rates. Each part is one zlib stream, cut into chunks under the
keys `PART/INDEX/LINE`. The record `head/0/LINE` follows them and lists them. A decision writes only the chunks that
it has changed.
"""

import zlib
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from itertools import zip_longest
from typing import NamedTuple, Self

from pydantic_core import from_json

from retakt.engine import ADDITIONS, LineState, Parts, StateIndex, Trouble, join_parts, next_wakeup
from retakt.model.base import Document
from retakt_services.states.packing import Packed, are_the_same, digest_of, pack
from retakt_services.versions import refuse_a_later_format

FORMAT = 1
HEAD = "head"
_LARGEST_CHUNK = 500_000

#: A key, and a value. None removes the record.
StateRecord = tuple[bytes, bytes | None]


class Versioned(Document, extra="ignore"):
    """A record that names its format."""

    format: int = FORMAT

    @classmethod
    def of(cls, value: bytes) -> Self:
        fields = from_json(value)
        refuse_a_later_format("the state topic", fields["format"], FORMAT)
        return cls.model_validate(fields)


class _Part(NamedTuple):
    chunks: int
    digest: str


class Head(Versioned):
    wakeup: datetime | None = None
    parts: dict[str, _Part] = {}
    trouble: Trouble | None = None
    """Part of the line's standing. Here it is known without unpacking, and the first release can overlook it."""
    additions: _Part | None = None
    """It is listed apart, so that an earlier release overlooks it, and drops it when it writes the line."""
    index: StateIndex | None = None
    """Earlier releases neither write nor read it."""

    @property
    def all_parts(self) -> dict[str, _Part]:
        return self.parts | ({ADDITIONS: self.additions} if self.additions else {})


class _PackedPart(NamedTuple):
    sources: tuple[object, ...]
    packed: Packed
    chunks: list[bytes]
    listed: _Part


class PackedState:
    """A state as records. From an earlier one of its line, it takes over whatever has not changed."""

    def __init__(self, state: LineState, earlier: "PackedState | None" = None, largest: int = _LARGEST_CHUNK) -> None:
        self.state = state
        self._parts: Parts = Parts(state, earlier._parts if earlier else None)
        self._packed: dict[str, _PackedPart] = {}
        for name, sources in self._parts.sources.items():
            part = earlier._packed.get(name) if earlier else None
            if not (part and are_the_same(part.sources, sources)):
                packed = pack(self._parts.pieces(name), part.packed if part else None)
                chunks = _within(packed.chunks, largest)
                part = _PackedPart(sources, packed, chunks, _Part(len(chunks), packed.digest))
            self._packed[name] = part
        listed = {name: part.listed for name, part in self._packed.items()}
        self.head = _BLANK_HEAD.replacing(
            wakeup=next_wakeup(state),
            additions=listed.pop(ADDITIONS),
            parts=listed,
            trouble=self._parts.trouble,
            index=StateIndex.of(state),
        )

    def records(self, stored: "PackedState | Head | None" = None) -> Iterator[StateRecord]:
        """Yield those that put it in the place of what is stored. If only the head of that is known, all are new."""
        line, after = self.state.id, self._chunks()
        if isinstance(stored, PackedState):
            before = stored._chunks()
        else:
            before = {name: [b""] * part.chunks for name, part in stored.all_parts.items()} if stored else {}
        for name in before | after:
            old, new = before.get(name, []), after.get(name, [])
            if old is not new:
                for index, (was, chunk) in enumerate(zip_longest(old, new)):
                    if was != chunk:
                        yield key_of(name, index, line), chunk
        yield key_of(HEAD, 0, line), self.head.model_dump_json().encode()

    def _chunks(self) -> dict[str, list[bytes]]:
        return {name: part.chunks for name, part in self._packed.items()}


_BLANK_HEAD = Head()


def unpacked(line: str, head: Head, records: Mapping[bytes, bytes]) -> bytes | None:
    """Return the state for `LineState.load`. None if a chunk is missing, or of a later state than the head."""
    texts = texts_of(line, head, records, head.all_parts)
    return None if texts is None else join_parts(texts, head.trouble)


def texts_of(line: str, head: Head, records: Mapping[bytes, bytes], names: Collection[str]) -> dict[str, bytes] | None:
    texts, parts = {}, head.all_parts
    for name in names:
        stream = b"".join(records.get(key_of(name, index, line), b"") for index in range(parts[name].chunks))
        if digest_of(stream) != parts[name].digest:
            return None
        texts[name] = zlib.decompress(stream)
    return texts


def key_of(part: str, index: int, line: str) -> bytes:
    return f"{part}/{index}/{line}".encode()


def owner_of(key: bytes) -> tuple[str, str]:
    """Return the part and the line of a key."""
    part, _, line = key.decode().split("/", 2)
    return part, line


def _within(chunks: list[bytes], largest: int) -> list[bytes]:
    size = min(largest, _LARGEST_CHUNK)
    if max(map(len, chunks)) <= size:
        return chunks
    return [chunk[start : start + size] for chunk in chunks for start in range(0, len(chunk), size)]
