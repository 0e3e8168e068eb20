"""An event that is older than the fact it would replace does not undo that fact."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import Enum
from typing import NamedTuple

from retakt.facts.state import Facts
from retakt.model.errors import InvalidInput


class FactKind(Enum):
    """The kinds of fact, in words. The words are the keys of the stored times, so they cannot change."""

    DEFINITION = "the line's definition"
    DEMAND = "the demand"
    FIELD = 'the line\'s "{}"'
    TOOL = "tool {}"
    CAPACITY = "capacity {}"
    TASK = "task {}"
    WORKER = "worker {}"
    PRESENCE = "whether {} is present"
    """Set by a return."""
    BOOKINGS = "which absences {} has booked"
    BOOKING = "whether the absence of {} is booked"
    LEAVING = "when {} left"
    """Only in data of format 1."""
    STATION_IS_UP = "whether {} is up"
    DOWNTIMES = "which downtimes {} has booked"
    DOWNTIME = "whether the downtime of {} is booked"
    SHIFT_DETAIL = "the shift's {}"
    SHIFT = "what the shift at {} builds"
    OUTPUT = "how many units are built"
    DATED_DEMAND = "what is built from {}"
    REVISION = "what revision {} is"


class Fact(NamedTuple):
    kind: FactKind
    subject: str = ""

    def __str__(self) -> str:
        return self.kind.value.format(self.subject)

    @classmethod
    def read(cls, words: str) -> "Fact":
        for kind in FactKind:
            before, _, after = kind.value.partition("{}")
            if words.startswith(before) and words.endswith(after):
                return cls(kind, words.removeprefix(before).removesuffix(after))
        raise ValueError(f'"{words}" is no kind of fact')


DEFINITION = Fact(FactKind.DEFINITION)
#: The facts that a line's definition states. It says nothing of who is away or of what is to come.
DEFINED_FACTS = {
    FactKind.DEFINITION,
    FactKind.DEMAND,
    FactKind.FIELD,
    FactKind.TOOL,
    FactKind.CAPACITY,
    FactKind.TASK,
    FactKind.WORKER,
}

#: An event from a clock that is ahead is stamped this long before its arrival, as it was on its way for a while.
#: Otherwise it would hold back an event with a right time that was sent just after it.
_IN_TRANSIT = timedelta(seconds=10)
#: Clocks that differ by less than this agree. A broker cuts the times of its records short.
_SAME_CLOCK = timedelta(seconds=1)
#: A clock that is further ahead than this says nothing of when the sender means.
_WRONG_CLOCK = timedelta(days=1)
#: Stamps kept beyond those of the line's tasks, workers and stations: for the ones that were removed.
_SPARE = 256


class Outdated(InvalidInput):
    """The event has been overtaken."""


@dataclass(frozen=True)
class Timing:
    """When an event happened, arrived and is decided."""

    stated: datetime | None
    """Its own `time`. An event with none is never late, and holds back no other."""
    arrival: datetime
    now: datetime

    @property
    def moment(self) -> datetime:
        """The moment that it speaks of. A time that is later than its arrival counts as its arrival."""
        return min(self.stated, self.arrival) if self.stated else self.now

    @property
    def senders_moment(self) -> datetime:
        """The same on the sender's clock, from which the other dates in the event come."""
        is_usable = self.stated and self.stated <= self.arrival + _WRONG_CLOCK
        return self.stated if self.stated and is_usable else self.moment

    @property
    def stamp(self) -> datetime | None:
        """An event that speaks of a moment before this is older."""
        is_ahead = self.stated and self.stated > self.arrival + _SAME_CLOCK
        return self.arrival - _IN_TRANSIT if is_ahead else self.stated and self.moment

    def not_before(self, effective: datetime | None) -> "Timing":
        """Return the timing of a change whose date has passed. On time, it would have waited until then."""
        if self.stated and effective and effective > self.moment:
            return Timing(effective, self.now, self.now)
        return self

    def is_before(self, stamp: datetime | None) -> bool:
        """A stamp in the future holds nothing back. Earlier releases stored such stamps."""
        return bool(self.stated and stamp and self.moment < stamp <= self.now)

    def is_overtaken(self, facts: Facts, key: Fact) -> bool:
        """Return whether a later event has set this fact."""
        return self.is_before(facts.stamps.get(str(key)))

    def heed(self, facts: Facts, *keys: Fact) -> None:
        """Raise `Outdated` if a later event has set one of these facts."""
        for key in keys:
            if self.is_overtaken(facts, key):
                raise Outdated.at("time", f"a later event, of {facts.stamps[str(key)].isoformat()}, has set {key}")

    def stamped(self, facts: Facts, *keys: Fact) -> Facts:
        """Note that this event sets these facts. Raises `Outdated` if a later event has set one."""
        self.heed(facts, *keys)
        if keys and all(key.kind in DEFINED_FACTS for key in keys):
            self.heed(facts, DEFINITION)
        stamp = self.stamp
        if stamp is None:
            return facts
        just_set = Timing(stamp, self.now, self.now)
        return set_at(facts, [key for key in keys if not just_set.is_overtaken(facts, key)], stamp)


def set_at(facts: Facts, keys: Iterable[Fact], time: datetime) -> Facts:
    """What a timer does counts as an event at that time."""
    line = facts.line
    room = _SPARE + 2 * (len(line.tasks) + len(line.workers or ()) + len(line.stations or ()))
    room += len(facts.absences) + len(facts.downtimes) + 2 * len(facts.schedule)
    room += len(facts.pending_demands) + len(facts.pending_changes)
    stamps = facts.stamps | dict.fromkeys(map(str, keys), time)
    if len(stamps) > room:
        stamps = dict(sorted(stamps.items(), key=lambda stamp: stamp[1])[-room:])
    return facts.replacing(stamps=stamps)


def dated(kind: FactKind, moment: datetime) -> Fact:
    return Fact(kind, moment.astimezone(UTC).isoformat())
