"""The changes that wait for their date: of the product, the demand, the roster and the line."""

from contextlib import suppress
from datetime import datetime
from functools import lru_cache

from retakt.facts.edits import edited
from retakt.facts.state import Facts
from retakt.model import limits
from retakt.model.errors import InvalidInput
from retakt.model.events import Change, Event
from retakt.model.line import Line

REVISION, DEMAND, ROSTER = "retakt.product.revised", "retakt.demand.changed", "retakt.roster.changed"


def agenda_of(facts: Facts) -> list[Event]:
    """Return them in the order in which they take effect."""
    return facts.pending_changes or sorted([*facts.pending_revisions, *facts.pending_demands], key=_turn)


def with_agenda(facts: Facts, events: list[Event]) -> Facts:
    """While there are only revisions and demands, they are stored where earlier releases look for them."""
    events = sorted(events, key=_turn)
    revisions = [each for each in events if each.type == REVISION]
    demands = [each for each in events if each.type == DEMAND]
    if len(revisions) + len(demands) == len(events):
        return facts.replacing(pending_revisions=revisions, pending_demands=demands, pending_changes=[])
    return facts.replacing(pending_revisions=[], pending_demands=[], pending_changes=events)


def next_date(facts: Facts) -> datetime | None:
    firsts = facts.pending_changes[:1] + facts.pending_revisions[:1] + facts.pending_demands[:1]
    return min(map(effective_date, firsts), default=None)


def effective_date(event: Event) -> datetime:
    return _moment(event.data["effective"])


def queued(facts: Facts, event: Event) -> Facts:
    """Validate a change against the line as it will be on its date, and keep it. Raises `InvalidInput`.

    Those of one date stay in the order of their times.
    """
    agenda, is_a_demand = agenda_of(facts), event.type == DEMAND
    most, what = (limits.PENDING_DEMANDS, "demands") if is_a_demand else (limits.PENDING_CHANGES, "changes")
    if sum((each.type == DEMAND) == is_a_demand for each in agenda) >= most:
        raise InvalidInput.at("data.effective", f"the line already has the limit of {most} {what} waiting")
    edited(FutureLines(facts).on(effective_date(event)), event.payload())
    newer = [each for each in agenda if each.time and event.time and each.time > event.time]
    older = [each for each in agenda if each not in newer]
    return with_agenda(facts, [*older, event, *newer])


class FutureLines:
    """The line after each change that waits, with today's demand.

    One that does not fit is left out: it is rejected on its date.
    """

    def __init__(self, facts: Facts) -> None:
        self._today = line = facts.line
        self._later: list[tuple[datetime, Line]] = []
        for event in (each for each in agenda_of(facts) if each.type != DEMAND):
            with suppress(InvalidInput):
                line = edited(line, event.payload())
                self._later.append((effective_date(event), line))

    @property
    def later(self) -> list[Line]:
        return [line for _, line in self._later]

    def on(self, moment: datetime) -> Line:
        return next((line for effective, line in reversed(self._later) if effective <= moment), self._today)


def _turn(event: Event) -> tuple[datetime, bool]:
    """On one date the demand is last, as it may need a revision's models."""
    return effective_date(event), event.type == DEMAND


@lru_cache(maxsize=4_096)
def _moment(text: str) -> datetime:
    effective = Change.read({"effective": text}).effective
    assert effective
    return effective
