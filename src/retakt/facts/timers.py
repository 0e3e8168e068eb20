"""What happens to a line by itself: absences, loans and shifts begin and end; revisions and demands fall due."""

from dataclasses import dataclass, field
from datetime import datetime

from retakt.facts import loans
from retakt.facts.demands import effective_date, revision_in
from retakt.facts.descriptions import describe
from retakt.facts.edits import change_demand, revise
from retakt.facts.lateness import Fact, Kind, set_at
from retakt.facts.state import Absence, Facts
from retakt.facts.timetable import with_shifts
from retakt.model.errors import InvalidInput
from retakt.model.events import DemandChanged, Event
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
    times = [facts.next_shift, *(absence.start or absence.until for absence in facts.absences)]
    times += map(effective_date, facts.pending_revisions[:1] + facts.pending_demands[:1])
    times += (loans.next_change(facts, loan) for loan in facts.loans)
    return min(filter(None, times), default=None)


def pass_time(facts: Facts, now: datetime) -> Passage:
    """However long the service was away, each thing happens once, and missed shifts give one rebalance."""
    passage = Passage(facts)
    _absences(passage, now)
    _loans(passage, now)
    _revisions(passage, now)
    _demands(passage, now)
    _shifts(passage, now)
    return passage


def facts_for(facts: Facts, shift: DatedShift) -> Facts:
    """The facts as they will be when this shift starts."""
    facts = pass_time(facts.replacing(next_shift=None, shift=None), shift.start).facts
    return facts.replacing(shift=shift, is_idle=False, coming=None)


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


def _demands(passage: Passage, now: datetime) -> None:
    while (pending := passage.facts.pending_demands) and (due := effective_date(event := pending[0])) <= now:
        facts, change = passage.facts.replacing(pending_demands=pending[1:]), DemandChanged.read(event.data)
        try:
            facts = set_at(facts, [Fact(Kind.DEMAND)], due).replacing(line=change_demand(facts.line, change))
        except InvalidInput as error:
            passage.failed.append((event, error))
        else:
            passage.note("demand", due, describe(change.replacing(effective=None)))
        passage.facts = facts


def _absences(passage: Passage, now: datetime) -> None:
    lasting: list[Absence] = []
    for absence in passage.facts.absences:
        if absence.until and absence.until <= now:
            passage.note(f"absence-ends/{absence.worker}", absence.until, f"{absence.worker} is back")
        elif absence.start and absence.start <= now:
            passage.note(f"absence-begins/{absence.worker}", absence.start, f"{absence.worker} is absent")
            passage.facts = set_at(passage.facts, [Fact(Kind.LEAVING, absence.worker)], absence.start)
            lasting.append(absence.replacing(start=None))
        else:
            lasting.append(absence)
    if passage.causes:
        passage.facts = passage.facts.replacing(absences=lasting)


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


def _revisions(passage: Passage, now: datetime) -> None:
    while (pending := passage.facts.pending_revisions) and effective_date(event := pending[0]) <= now:
        facts, revision = passage.facts.replacing(pending_revisions=pending[1:]), revision_in(event)
        try:
            facts = facts.replacing(line=revise(facts.line, revision), revision=revision.revision or facts.revision)
        except InvalidInput as error:
            passage.failed.append((event, error))
        else:
            passage.note(f"revision/{revision.revision or event.id}", effective_date(event), describe(revision))
        passage.facts = facts
