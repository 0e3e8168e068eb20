"""An event that is older than the fact it would replace does not undo that fact."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from enum import Enum
from typing import NamedTuple

from retakt.facts.state import Facts
from retakt.model.errors import InvalidInput


class Kind(Enum):
    """The kinds of fact, in words. The words are the keys of the stored times, so they cannot change."""

    DEFINITION = "the line's definition"
    DEMAND = "the demand"
    FIELD = 'the line\'s "{}"'
    TOOL = "tool {}"
    CAPACITY = "capacity {}"
    TASK = "task {}"
    WORKER = "worker {}"
    PRESENCE = "whether {} is present"
    BOOKINGS = "which absences {} has booked"
    BOOKING = "whether the absence of {} is booked"
    LEAVING = "when {} left"
    STATION_IS_UP = "whether {} is up"
    SHIFT = "what the shift at {} builds"
    DATED_DEMAND = "what is built from {}"
    REVISION = "what revision {} is"


class Fact(NamedTuple):
    kind: Kind
    subject: str = ""

    def __str__(self) -> str:
        return self.kind.value.format(self.subject)

    @classmethod
    def read(cls, words: str) -> "Fact":
        for kind in Kind:
            before, _, after = kind.value.partition("{}")
            if words.startswith(before) and words.endswith(after):
                return cls(kind, words.removeprefix(before).removesuffix(after))
        raise ValueError(f'"{words}" is no kind of fact')


DEFINITION = Fact(Kind.DEFINITION)
#: The facts that a line's definition states. It says nothing of who is away or of what is to come.
DEFINED_FACTS = {Kind.DEFINITION, Kind.DEMAND, Kind.FIELD, Kind.TOOL, Kind.CAPACITY, Kind.TASK, Kind.WORKER}

#: A time further ahead than this comes from a wrong clock, and does not hold back events from a right one.
_WRONG_CLOCK = timedelta(days=1)
#: Stamps kept beyond those of the line's tasks, workers and stations: for the ones that were removed.
_SPARE = 256


class Outdated(InvalidInput):
    """The event has been overtaken."""


def is_overtaken(facts: Facts, key: Fact, time: datetime | None, now: datetime) -> bool:
    """Whether an event later than `time` has set this fact."""
    last = facts.stamps.get(str(key))
    return bool(time and last and time < last and not time <= now + _WRONG_CLOCK < last)


def refuse_if_overtaken(facts: Facts, keys: Iterable[Fact], time: datetime | None, now: datetime) -> None:
    for key in keys:
        if is_overtaken(facts, key, time, now):
            raise Outdated.at("time", f"{key} was set by a later event, of {facts.stamps[str(key)].isoformat()}")


def stamped(facts: Facts, keys: Iterable[Fact], time: datetime | None, now: datetime) -> Facts:
    """Note that an event of this time sets these facts. Raises `Outdated` if a later event has set one."""
    keys = list(keys)
    if time is None or not keys:
        return facts
    is_defined = all(key.kind in DEFINED_FACTS for key in keys)
    refuse_if_overtaken(facts, [*keys, DEFINITION] if is_defined else keys, time, now)
    return set_at(facts, keys, time)


def set_at(facts: Facts, keys: Iterable[Fact], time: datetime) -> Facts:
    line = facts.line
    room = _SPARE + 2 * (len(line.tasks) + len(line.workers or ()) + len(line.stations or ()))
    room += len(facts.absences) + len(facts.schedule) + len(facts.pending_demands)
    stamps = facts.stamps | dict.fromkeys(map(str, keys), time)
    if len(stamps) > room:
        stamps = dict(sorted(stamps.items(), key=lambda stamp: stamp[1])[-room:])
    return facts.replacing(stamps=stamps)


def dated(kind: Kind, moment: datetime) -> Fact:
    return Fact(kind, moment.astimezone(UTC).isoformat())


def booking(worker: str, start: datetime) -> Fact:
    return Fact(Kind.BOOKING, f"{worker} from {start.astimezone(UTC).isoformat()}")
