"""What happens to a line by itself: absences begin and end, revisions fall due, shifts come round."""

from dataclasses import dataclass, field
from datetime import datetime

from retakt.decide.edits import revise
from retakt.decide.event_descriptions import describe
from retakt.decide.facts import effective_date, revision_in
from retakt.decide.state import Absence, Facts, LineState
from retakt.decide.timestamps import Fact, Kind, set_at
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.plan import Cause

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


def next_wakeup(state: LineState | None) -> datetime | None:
    """When the line must be decided again even if no event comes."""
    if state is None or (facts := state.facts) is None:
        return None
    times = [facts.next_shift, *(absence.start or absence.until for absence in facts.absences)]
    return min(filter(None, [*times, *map(effective_date, facts.pending_revisions[:1])]), default=None)


def pass_time(facts: Facts, now: datetime) -> Passage:
    """However long the service was away, each thing happens once, and missed shifts give one rebalance."""
    passage = Passage(facts)
    _absences(passage, now)
    _revisions(passage, now)
    if facts.next_shift and facts.next_shift <= now and facts.line.calendar:
        passage.note("shift", facts.next_shift, "A shift is about to start")
        passage.shift_is_due = True
        passage.facts = passage.facts.replacing(next_shift=facts.line.calendar.next_rebalance(now))
    return passage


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
