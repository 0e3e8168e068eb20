"""Telling a repeat from a new event, in bounded space.

A line remembers its latest 2,048 events or more. Past those, an event's `time` decides: one from before the
oldest that is remembered cannot be told from a repeat, and is rejected.
"""

import base64
import hashlib
from datetime import datetime
from functools import lru_cache

from retakt.model.base import Document
from retakt.model.events import Event
from retakt.model.outgoing import Totals

_DIGEST_LENGTH = 12
_BLOCK = 128
_FULL_BLOCKS = 16


class SeenBlock(Document):
    """Digests of some consecutive events, and the latest time among them."""

    digests: str = ""
    latest: datetime | None = None


class Ledger(Document):
    """Counters and seen events. They are kept when a line is retired, so that no version is used twice."""

    version: int = 0
    decisions: int = 0
    totals: Totals = Totals()
    seen: list[SeenBlock] = []
    horizon: datetime | None = None
    """Events from before this time may have dropped out of `seen`, or are about a line that was retired then."""
    plant: str | None = None
    """That from which the line was last retired. Its history is still that plant's."""
    branch: str | None = None
    """New at each restore, and part of every outgoing id. The count of decisions may have been higher before."""


def digest(*names: str) -> str:
    text = "".join(f"{len(name)}:{name}" for name in names).encode(errors="surrogatepass")
    return base64.urlsafe_b64encode(hashlib.blake2b(text, digest_size=_DIGEST_LENGTH * 3 // 4).digest()).decode()


#: An event is looked for, and then remembered.
_name_of = lru_cache(16)(digest)


def is_repeat(ledger: Ledger, event: Event) -> bool:
    name = _name_of(event.source, event.id)
    return any(name in block.digests for block in ledger.seen)


def is_remembered_in(stored: bytes, event: Event) -> bool:
    """The same from a text that holds the ledger's JSON. No other text is likely to hold the event's digest."""
    return _name_of(event.source, event.id).encode() in stored


def is_beyond_memory(ledger: Ledger, event: Event) -> bool:
    return bool(event.time and ledger.horizon and event.time < ledger.horizon)


def remember(ledger: Ledger, event: Event, now: datetime) -> Ledger:
    seen, horizon = list(ledger.seen), ledger.horizon
    if not seen or len(seen[-1].digests) == _BLOCK * _DIGEST_LENGTH:
        seen.append(SeenBlock())
    if len(seen) > _FULL_BLOCKS + 1:
        horizon = _latest(horizon, seen.pop(0).latest)
    happened = event.time and min(event.time, now)  # A clock that runs ahead must not push the horizon on.
    seen[-1] = SeenBlock(
        digests=seen[-1].digests + _name_of(event.source, event.id), latest=_latest(seen[-1].latest, happened)
    )
    return ledger.replacing(seen=seen, horizon=horizon)


def forget_before(ledger: Ledger, time: datetime | None) -> Ledger:
    return ledger.replacing(horizon=_latest(ledger.horizon, time))


def _latest(*times: datetime | None) -> datetime | None:
    return max(filter(None, times), default=None)
