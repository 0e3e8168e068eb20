"""One zlib stream whose stretches are compressed apart, so that one can change while the others stay as they are.

Any reader of zlib can inflate it. See RFC 1950 for the frame, and RFC 1951 for the blocks.
"""

import hashlib
import zlib
from collections.abc import Sequence
from operator import is_
from typing import NamedTuple

from retakt.engine import Piece

_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"
_ADLER_BASE = 65521
#: A shorter text is stored as it is. Such pieces change often, and compressing them takes longer than it saves.
_WORTH_COMPRESSING = 4096


class _Stretch(NamedTuple):
    sources: tuple[object, ...]
    blocks: bytes
    length: int
    """Of its text."""
    checksum: int
    """Adler-32, of its text."""


class _Sums(NamedTuple):
    """Of the stream up to the end of some stretch."""

    checksum: int
    hash: hashlib.blake2b


class Packed(NamedTuple):
    chunks: list[bytes]
    """One for each piece. Together they are the stream."""
    digest: str
    stretches: list[_Stretch]
    sums: list[_Sums]


_NOTHING = Packed([], "", [], [])


def pack(pieces: Sequence[Piece], earlier: Packed | None) -> Packed:
    """Only pieces that differ from the earlier ones are encoded. If none does, it returns `earlier` itself."""
    earlier = earlier or _NOTHING
    stretches, first_change = earlier.stretches[: len(pieces)], min(len(pieces), len(earlier.stretches))
    for index in reversed(range(len(stretches))):
        known, piece = stretches[index].sources, pieces[index]
        if known is not piece.sources and not are_the_same(known, piece.sources):
            stretches[index], first_change = _stretch(piece, is_first=not index), index
    if first_change == len(pieces) == len(earlier.stretches):
        return earlier
    stretches += [_stretch(pieces[index], is_first=not index) for index in range(len(stretches), len(pieces))]

    sums = earlier.sums[:first_change]
    for stretch in stretches[first_change:]:
        sums.append(_with_stretch(sums[-1] if sums else _Sums(1, _new_hash()), stretch))
    ending, whole = _LAST_BLOCK + sums[-1].checksum.to_bytes(4), sums[-1].hash.copy()
    whole.update(ending)
    chunks = [stretch.blocks for stretch in stretches]
    chunks[-1] += ending
    return Packed(chunks, whole.hexdigest(), stretches, sums)


def are_the_same(sources: Sequence[object], others: Sequence[object]) -> bool:
    """Equal is not enough: the order of a demand's models counts, and 1 is not true."""
    return len(sources) == len(others) and all(map(is_, sources, others))


def digest_of(stream: bytes) -> str:
    whole = _new_hash()
    whole.update(stream)
    return whole.hexdigest()


def _new_hash() -> hashlib.blake2b:
    return hashlib.blake2b(digest_size=8)


def _stretch(piece: Piece, *, is_first: bool) -> _Stretch:
    text = piece.text()
    blocks = _compressed(text) if len(text) >= _WORTH_COMPRESSING else _stored(text)
    return _Stretch(piece.sources, _HEADER + blocks if is_first else blocks, len(text), zlib.adler32(text))


def _compressed(text: bytes) -> bytes:
    compressor = zlib.compressobj(1, wbits=-zlib.MAX_WBITS)
    return compressor.compress(text) + compressor.flush(zlib.Z_FULL_FLUSH)


def _stored(text: bytes) -> bytes:
    length = len(text)
    return b"\0" + length.to_bytes(2, "little") + (length ^ 0xFFFF).to_bytes(2, "little") + text


def _with_stretch(sums: _Sums, stretch: _Stretch) -> _Sums:
    """The checksums combine as in zlib's `adler32_combine`, which Python does not offer."""
    high, low = divmod(sums.checksum, 2**16)
    own_high, own_low = divmod(stretch.checksum, 2**16)
    high = (high + own_high + stretch.length * (low - 1)) % _ADLER_BASE
    low = (low + own_low - 1) % _ADLER_BASE
    so_far = sums.hash.copy()
    so_far.update(stretch.blocks)
    return _Sums(high << 16 | low, so_far)
