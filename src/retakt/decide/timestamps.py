"""An event that is older than the fact it would replace does not undo that fact."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from retakt.decide.state import Facts
from retakt.model.errors import InvalidInput

DEFINITION = "the line's definition"

#: A time further ahead than this comes from a wrong clock, and does not hold back events from a right one.
_WRONG_CLOCK = timedelta(days=1)
#: Stamps kept beyond those of the line's tasks, workers and stations: for the ones that were removed.
_SPARE = 256


class Outdated(InvalidInput):
    """The event has been overtaken."""


def stamped(facts: Facts, names: Iterable[str], time: datetime | None, now: datetime, *, defined: bool = True) -> Facts:
    """Note that an event sets these facts. `defined` says whether the line's definition states them too."""
    names = list(names)
    if time is None or not names:
        return facts
    for name in [*names, DEFINITION] if defined else names:
        last = facts.stamps.get(name)
        if last and time < last and not time <= now + _WRONG_CLOCK < last:
            raise Outdated.at("time", f"{name} was set by a later event, of {last.isoformat()}")
    line = facts.line
    room = _SPARE + 2 * (len(line.tasks) + len(line.workers or ()) + len(line.stations or ()))
    stamps = facts.stamps | dict.fromkeys(names, time)
    if len(stamps) > room:
        stamps = dict(sorted(stamps.items(), key=lambda stamp: stamp[1])[-room:])
    return facts.replacing(stamps=stamps)
