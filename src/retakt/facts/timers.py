"""What happens to a line by itself.

Absences, downtimes, loans and shifts begin and end; changes fall due; certificates end.
"""

from dataclasses import dataclass, field
from datetime import datetime

from retakt.facts import loans
from retakt.facts.agenda import agenda_of, next_date, with_agenda
from retakt.facts.changes import make_change
from retakt.facts.descriptions import describe
from retakt.facts.lapses import lasting_certificates, with_lapses
from retakt.facts.lateness import Timing
from retakt.facts.spans import ABSENCES, DOWNTIMES, Register, Span, with_spans_of
from retakt.facts.state import Facts
from retakt.facts.timetable import dated_shift, entry_for, with_shifts
from retakt.model.errors import InvalidInput
from retakt.model.events import Change, Event, ProductRevised
from retakt.model.plan import Cause
from retakt.model.shifts import DatedShift

#: The source of the causes that no event brought.
CLOCK = "retakt/clock"


@dataclass
class Passage:
    """The facts after some time has passed, and what happened in it."""

    facts: Facts
    causes: list[Cause] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    failed: list[tuple[Event, InvalidInput]] = field(default_factory=list)
    shift_is_due: bool = False

    def note(self, what: str, when: datetime, words: str) -> None:
        self.words.append(words)
        self.causes.append(Cause(source=CLOCK, id=f"{what}/{when.isoformat()}"))


def next_timer(facts: Facts) -> datetime | None:
    """Return when something next falls due."""
    times = [facts.next_shift, next_date(facts)]
    times += (absence.start or absence.until for absence in facts.absences)
    times += (downtime.start or downtime.until for downtime in facts.downtimes)
    times += (certificate.until for certificate in lasting_certificates(facts))
    times += (loans.next_change(facts, loan) for loan in facts.loans)
    return min(filter(None, times), default=None)


def pass_time(facts: Facts, now: datetime) -> Passage:
    """However long the service was away, each thing happens once, and missed shifts give one rebalance."""
    passage = Passage(facts)
    _spans(passage, ABSENCES, now)
    _spans(passage, DOWNTIMES, now)
    _loans(passage, now)
    _changes(passage, now)
    _certificates(passage, now)
    _shifts(passage, now)
    return passage


def facts_for(facts: Facts, shift: DatedShift) -> Facts:
    """Return the facts as they will be when this shift starts. Its demand may follow a mix that holds by then."""
    later = pass_time(facts.replacing(next_shift=None, shift=None), shift.start).facts
    if later.line is not facts.line:
        shift = dated_shift(later.line, shift.start, entry_for(later, shift.start))
    return later.replacing(shift=shift, is_idle=False, coming=None, output=None)


def facts_at_work(facts: Facts) -> Facts:
    """Return the facts of the running shift; or between shifts, those of the next at its start."""
    return facts_for(facts, facts.shift) if facts.shift and facts.is_idle else facts


def _shifts(passage: Passage, now: datetime) -> None:
    before = passage.facts
    due = before.next_shift if before.next_shift and before.next_shift <= now else None
    if before.shift and (due or passage.causes):
        after = passage.facts = with_shifts(before, now)
        if due:
            passage.note("shift", due, _change_of_shift(before, after))
    elif due and before.line.calendar:
        passage.note("shift", due, "A shift is about to start")
        passage.shift_is_due = True
        passage.facts = before.replacing(next_shift=before.line.calendar.next_rebalance(now))


def _change_of_shift(before: Facts, after: Facts) -> str:
    assert before.shift
    assert after.shift
    if not after.is_idle and (before.is_idle or before.shift.start != after.shift.start):
        return f"{after.shift.label} starts"
    return f"{after.coming.label} is about to start" if after.coming else f"{before.shift.label} has ended"


def _changes(passage: Passage, now: datetime) -> None:
    """A worker or a station that goes and comes back on one date keeps its absences or downtimes."""
    while (due := next_date(passage.facts)) and due <= now:
        before = passage.facts
        while next_date(passage.facts) == due:
            _first_change(passage, due)
        passage.facts = with_spans_of(before, passage.facts)


def _first_change(passage: Passage, due: datetime) -> None:
    """It counts as an event on its date."""
    event, *later = agenda_of(passage.facts)
    passage.facts = with_agenda(passage.facts, later)
    change = event.payload()
    assert isinstance(change, Change)
    try:
        passage.facts = make_change(passage.facts, event, change, Timing(due, due, due))
    except InvalidInput as error:
        passage.failed.append((event, error))
    else:
        passage.note(_name_of(event, change), due, describe(change.replacing(effective=None)))


def _name_of(event: Event, change: Change) -> str:
    if isinstance(change, ProductRevised):
        return f"revision/{change.revision or event.id}"
    return event.type.split(".")[1]


def _certificates(passage: Passage, now: datetime) -> None:
    for each in (each for each in lasting_certificates(passage.facts) if each.until <= now):
        words = f'The certificate of {each.worker} has ended for "{each.skill}"'
        passage.note(f"certificate-ends/{each.worker}/{each.skill[:100]}", each.until, words)
    if passage.causes:
        passage.facts = with_lapses(passage.facts, now)


def _spans(passage: Passage, register: Register[Span], now: datetime) -> None:
    spans, lasting, noun = register.of(passage.facts), [], register.noun
    for span in spans:
        subject = span.subject
        if span.until and span.until <= now:
            is_still_out = any(other.subject == subject and other.covers(now) for other in spans)
            words = f"One {noun} of {subject} has ended" if is_still_out else register.back.format(subject)
            passage.note(f"{noun}-ends/{subject}", span.until, words)
        elif span.start and span.start <= now:
            passage.note(f"{noun}-begins/{subject}", span.start, register.out.format(subject))
            lasting.append(span.replacing(start=None, since=span.start))
        else:
            lasting.append(span)
    if lasting != spans:
        passage.facts = register.put(passage.facts, lasting)


def _loans(passage: Passage, now: datetime) -> None:
    for loan in passage.facts.loans:
        facts, name = passage.facts, f"{loan.terms.id}/{loan.worker}"
        if (end := loans.end_of(facts, loan)) <= now:
            passage.facts = loans.ended(facts, [loan])
            passage.note(f"loan-ends/{name}", end, f"The loan of {loan.worker} has ended")
        elif (start := loans.next_change(facts, loan)) <= now:
            passage.facts = facts.replacing(
                loans=[e.replacing(stage="running") if e is loan else e for e in facts.loans]
            )
            passage.note(f"loan-begins/{name}", start, f"{loan.worker} is lent to {loan.transfer.borrower}")
