"""Reading the files that commands are given. "-" is standard input."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from retakt.model.base import parse_json
from retakt.model.errors import InvalidInput, blamed_on


def read_bytes(file: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    except OSError as error:
        raise InvalidInput.at(str(file), f"cannot be read: {error.strerror}") from None


def write_bytes(file: Path | None, content: bytes) -> None:
    """With no file, to standard output."""
    try:
        file.write_bytes(content) if file else sys.stdout.buffer.write(content)
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InvalidInput.at(str(file), f"cannot be written: {error.strerror}") from None


def read_json(file: Path) -> Any:
    raw = as_utf8(read_bytes(file))
    with blamed_on(file):
        return parse_json(raw)


def read_lines(file: Path) -> Iterator[bytes]:
    """Standard input is read as it comes."""
    return iter(sys.stdin.buffer if str(file) == "-" else io.BytesIO(as_utf8(read_bytes(file))))


def as_utf8(raw: bytes) -> bytes:
    """Windows tools save UTF-16 with a byte-order mark."""
    return raw.decode("utf-16", errors="replace").encode() if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else raw
