"""What either line of a loan hears about the person holds on both.

The borrower keeps what it hears as events for the person's own line. The other way, the borrower's copy is compared
with that line's record. The id of such an update has the borrower's decision in it: one that was made from a stale
reading does no lasting harm, as the next comparison gives a new one.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import to_json, to_jsonable_python

from retakt.decide.state import LineState
from retakt.facts.agenda import FutureLines
from retakt.facts.guests import PERSONAL, from_another_line
from retakt.facts.loans import SOURCE
from retakt.facts.repeats import digest
from retakt.facts.state import Facts, OnLoan
from retakt.model.events import Event
from retakt.model.parts import Worker


class _Span(NamedTuple):
    start: datetime | None
    """None once it has begun."""
    until: datetime | None


def undelivered(states: Mapping[str, LineState], borrower: str | None = None) -> Iterator[Event]:
    """Yield what the lines, or this one, have heard about their guests, and the guests' own lines have not had."""
    for state in [states[borrower]] if borrower else states.values():
        for event in state.facts.history.heard if state.facts else ():
            home = states.get(event.subject)
            if home and home.facts and not home.has_had(event) and not _may_have_forgotten(home, event):
                yield event


def updates(home: Facts, borrower: LineState, guest: OnLoan, now: datetime) -> Iterator[Event]:
    """Yield the events that make the borrower's copy of a guest agree with their own line."""
    for type_, data in (
        *_of_the_record(home, borrower.live_facts, guest, now),
        *_of_absences(home, borrower.live_facts, guest, now),
    ):
        name = f"{guest.terms.id}/{borrower.ledger.decisions}/{digest(type_, to_json(data).decode())}/update"
        yield Event(specversion="1.0", id=name, source=SOURCE, type=f"retakt.{type_}", subject=borrower.id, data=data)


def record_of(home: Facts, worker: str, moment: datetime) -> Worker | None:
    """Return a person as their own line will have them then. None if they are not on its roster now, or then."""
    lines = home.line, FutureLines(home).on(moment) if home.pending_changes else home.line
    today, then = ({each.id: each for each in line.workers or ()} for line in lines)
    return then.get(worker) if worker in today else None


def _may_have_forgotten(home: LineState, event: Event) -> bool:
    horizon = home.ledger.horizon
    return bool(horizon and event.time and event.time <= horizon)


def _of_the_record(home: Facts, borrower: Facts, guest: OnLoan, now: datetime) -> Iterator[tuple[str, dict[str, Any]]]:
    copy = guest.transfer.person
    record = record_of(home, guest.worker, max(now, guest.terms.start or now))
    assert record
    record = from_another_line(borrower.line, copy, record.replacing(limits=record.limits))
    changed = [field for field in sorted(PERSONAL) if getattr(record, field) != getattr(copy, field)]
    news = {field: to_jsonable_python(getattr(record, field)) for field in changed}
    if news:
        terms = guest.terms.model_dump(mode="json", exclude_defaults=True)
        yield "roster.changed", {"update": [{"id": guest.worker, **news}], "loan": terms}


def _of_absences(home: Facts, borrower: Facts, guest: OnLoan, now: datetime) -> Iterator[tuple[str, dict[str, Any]]]:
    true, known = _absences_during(guest, home, now), _absences_during(guest, borrower, now)
    is_back = _last_end(known) > _last_end(true)
    if is_back:
        yield "worker.returned", {"worker": guest.worker}
    for span in known:
        if span.start and span not in true:
            yield "worker.returned", {"worker": guest.worker, "from": span.start.isoformat()}
    is_longer = is_back or _last_end(true) > _last_end(known)
    for span in true:
        if (span.start and span not in known) or (not span.start and is_longer):
            dates = {"from": span.start, "until": span.until}
            yield "worker.absent", {"worker": guest.worker} | {name: at.isoformat() for name, at in dates.items() if at}


def _absences_during(guest: OnLoan, facts: Facts, now: datetime) -> list[_Span]:
    """One line's timers may have run, and not yet the other's, so the dates are read against `now`."""
    spans = []
    for absence in facts.absences:
        is_over = absence.until and absence.until <= max(now, guest.terms.start or now)
        is_later = absence.start and absence.start >= guest.terms.until
        if absence.worker == guest.worker and not (is_over or is_later):
            spans.append(_Span(absence.start if absence.start and absence.start > now else None, absence.until))
    return spans


def _last_end(spans: list[_Span]) -> float:
    """Return when the absences in progress end, as a timestamp. It is 0 if there are none."""
    ends = [span.until.timestamp() if span.until else float("inf") for span in spans if span.start is None]
    return max(ends, default=0)
