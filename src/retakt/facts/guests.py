"""What a line hears about someone whom it borrows, or has borrowed.

A person's own line keeps their record. The borrower acts on the news at once, and keeps it as an event for that line.
`plant.loan_steps` delivers those events, and brings the borrower's copy of the person up to date.
"""

from datetime import timedelta
from typing import Any

from pydantic_core import to_jsonable_python

from retakt.facts import loans
from retakt.facts.edits import change_roster
from retakt.facts.lateness import Timing
from retakt.facts.repeats import digest
from retakt.facts.state import Facts, OnLoan, as_a_guest_of
from retakt.model.events import Event, RosterChanged
from retakt.model.line import Line
from retakt.model.parts import Worker

#: What is true of a person on any line. `cannot` and `task_times` name the tasks of one.
PERSONAL = {"name", "skills", "levels", "certified_until", "time_factor", "limits", "attributes"}
_OF_THEIR_OWN_LINE = {"crew", "floater"}
#: A borrower cannot know when its news has been delivered, so it keeps so much of it, for so long.
_MOST_HEARD, _HEARD_FOR = 200, timedelta(days=7)


def home_of(facts: Facts, worker: str) -> str | None:
    """Return the line of a guest, or of a former one. None for anyone else."""
    if any(each.id == worker for each in facts.line.workers or ()):
        return None
    borrowed = (
        each for each in reversed(facts.transfers) if each.person.id == worker and each.borrower == facts.line.id
    )
    return next((each.lender for each in borrowed), None)


def pass_on(facts: Facts, event: Event, timing: Timing, home: str, data: dict[str, Any]) -> Facts:
    """Keep news for a guest's own line, unless it has come from there."""
    if event.source == loans.SOURCE:
        return facts
    name = f"heard/{digest(facts.line.id, home, event.source, event.id)}/{event.id[:100]}"
    copy = event.replacing(id=name, source=loans.SOURCE, subject=home, time=timing.moment, data=data)
    recent = [each for each in facts.history.heard if each.time and each.time > timing.now - _HEARD_FOR]
    return facts.remembering(heard=[*recent, copy][-_MOST_HEARD:])


def take_updates(facts: Facts, event: Event, timing: Timing, updates: list[Worker]) -> Facts:
    """Apply a roster's updates of guests. Raises `InvalidInput`."""
    by_home: dict[str, list[dict[str, Any]]] = {}
    for update in updates:
        loan = loans.guests_of(facts)[update.id]
        facts = _with_person(facts, loan, _updated(facts.line, loan.transfer.person, update))
        stated = sorted(update.model_fields_set & (PERSONAL | _OF_THEIR_OWN_LINE))
        news = {field: to_jsonable_python(getattr(update, field)) for field in stated}
        if news:
            by_home.setdefault(loan.transfer.lender, []).append({"id": update.id, **news})
    for home, news_for_it in by_home.items():
        facts = pass_on(facts, event, timing, home, {"update": news_for_it})
    return facts


def from_another_line(line: Line, known: Worker, update: Worker) -> Worker:
    """Return an update as it holds here. The other line may have other capacities."""
    if "limits" not in update.model_fields_set:
        return update
    return update.replacing(limits=known.limits | as_a_guest_of(line, update).limits)


def _updated(line: Line, person: Worker, update: Worker) -> Worker:
    """What is true of a guest is true, also if the line's published method does not cover it."""
    policy = line.policy.replacing(method="search", parameters={})
    alone = line.replacing(workers=[as_a_guest_of(line, person)], policy=policy)
    (changed,) = change_roster(alone, RosterChanged(update=[update])).workers or []
    return changed.replacing(crew=person.crew, floater=False)


def _with_person(facts: Facts, loan: OnLoan, person: Worker) -> Facts:
    transfers = [
        each.replacing(person=person) if each.person.id == person.id else each for each in loan.terms.transfers
    ]
    updated = loan.replacing(terms=loan.terms.replacing(transfers=transfers))
    return facts.replacing(loans=[updated if each is loan else each for each in facts.loans])
