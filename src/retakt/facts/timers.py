"""What happens to a line by itself: absences, loans and shifts begin and end; revisions and demands fall due."""

from dataclasses import dataclass, field
from datetime import datetime

from retakt.facts import loans, revisions
from retakt.facts.descriptions import describe
from retakt.facts.edits import change_demand
from retakt.facts.lateness import Fact, FactKind, set_at
from retakt.facts.revisions import effective_date
from retakt.facts.state import Facts
from retakt.facts.timetable import dated_shift, entry_for, with_shifts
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
    _dated_changes(passage, now)
    _shifts(passage, now)
    return passage


def facts_for(facts: Facts, shift: DatedShift) -> Facts:
    """Return the facts as they will be when this shift starts. Its demand may follow a mix that holds by then."""
    later = pass_time(facts.replacing(next_shift=None, shift=None), shift.start).facts
    if later.line is not facts.line:
        shift = dated_shift(later.line, shift.start, entry_for(later, shift.start))
    return later.replacing(shift=shift, is_idle=False, coming=None)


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


def _dated_changes(passage: Passage, now: datetime) -> None:
    """In the order of their dates. On one date the revision is first, as the demand may need its models."""
    while True:
        facts = passage.facts
        event = min(facts.pending_revisions[:1] + facts.pending_demands[:1], key=effective_date, default=None)
        if event is None or effective_date(event) > now:
            return
        try:
            if event in facts.pending_revisions[:1]:
                _revision(passage, event)
            else:
                _demand(passage, event)
        except InvalidInput as error:
            passage.failed.append((event, error))


def _revision(passage: Passage, event: Event) -> None:
    revision, due = revisions.revision_in(event), effective_date(event)
    passage.facts = passage.facts.replacing(pending_revisions=passage.facts.pending_revisions[1:])
    passage.facts = set_at(revisions.revised(passage.facts, revision), revisions.tasks_set_by(revision), due)
    passage.note(f"revision/{revision.revision or event.id}", due, describe(revision))


def _demand(passage: Passage, event: Event) -> None:
    change, due = DemandChanged.read(event.data), effective_date(event)
    passage.facts = passage.facts.replacing(pending_demands=passage.facts.pending_demands[1:])
    line = change_demand(passage.facts.line, change)
    passage.facts = (
        set_at(passage.facts, [Fact(FactKind.DEMAND)], due).remembering(shift_demand=None).replacing(line=line)
    )
    passage.note("demand", due, describe(change.replacing(effective=None)))


def _absences(passage: Passage, now: datetime) -> None:
    facts, lasting = passage.facts, []
    for absence in facts.absences:
        worker = absence.worker
        if absence.until and absence.until <= now:
            words = f"One absence of {worker} has ended" if facts.is_away(worker, now) else f"{worker} is back"
            passage.note(f"absence-ends/{worker}", absence.until, words)
        elif absence.start and absence.start <= now:
            passage.note(f"absence-begins/{worker}", absence.start, f"{worker} is absent")
            lasting.append(absence.replacing(start=None, since=absence.start))
        else:
            lasting.append(absence)
    if passage.causes:
        passage.facts = facts.replacing(absences=lasting)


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
