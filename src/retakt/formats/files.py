"""Opening a file as sheets or as text, whatever its name."""

from typing import NamedTuple

from retakt.formats.options import Options
from retakt.formats.sheets import Sheet, decode, read_text_table, read_workbook
from retakt.model import limits
from retakt.model.errors import InvalidInput


class File(NamedTuple):
    name: str
    content: bytes


def opened(file: File, options: Options, notes: list[str]) -> list[Sheet] | str:
    if len(file.content) > limits.MESSAGE_BYTES:
        raise InvalidInput.at("", f"larger than the limit of {limits.MESSAGE_BYTES // 2**20} MiB")
    if file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(file.content)
    return decode(file.content, options.encoding, notes).lstrip("\ufeff")


def read_sheets(file: File, options: Options, notes: list[str]) -> list[Sheet]:
    """The visible ones, of a file that can only be a table."""
    content = opened(file, options, notes)
    return [read_text_table(content)] if isinstance(content, str) else [s for s in content if not s.is_hidden]
