"""Revisions of the product: at once, or on a date. Each function may raise `InvalidInput`."""

from contextlib import suppress
from datetime import datetime

from retakt.facts.edits import revise
from retakt.facts.lateness import Fact, FactKind, Timing
from retakt.facts.learned_times import restated
from retakt.facts.state import Facts
from retakt.model import limits
from retakt.model.errors import InvalidInput
from retakt.model.events import Event, ProductRevised
from retakt.model.line import Line


def take_revision(facts: Facts, event: Event, revision: ProductRevised, timing: Timing) -> Facts:
    """A revision takes the place of one of its name that waits, whether it has a date or not."""
    has_waited = revision.effective is not None and revision.effective > timing.moment
    name = Fact(FactKind.REVISION, revision.revision or "")
    if revision.revision and (has_waited or not timing.is_overtaken(facts, name)):
        others = [each for each in facts.pending_revisions if revision_in(each).revision != revision.revision]
        facts = timing.stamped(facts, name).replacing(pending_revisions=others)
    if revision.effective and revision.effective > timing.now:
        return _queued(facts, event, revision)
    facts = timing.not_before(revision.effective).stamped(facts, *tasks_set_by(revision))
    return revised(facts, revision)


def revised(facts: Facts, revision: ProductRevised) -> Facts:
    line = revise(facts.line, revision)
    return restated(facts, revision).replacing(line=line, revision=revision.revision or facts.revision)


def tasks_set_by(revision: ProductRevised) -> list[Fact]:
    names = [task.id for task in (*revision.add, *revision.update)] + revision.remove
    return [Fact(FactKind.TASK, name) for name in names]


def revision_in(event: Event) -> ProductRevised:
    return ProductRevised.read(event.data)


def effective_date(event: Event) -> datetime:
    """Return when a pending revision or demand takes effect."""
    effective = ProductRevised.read({"effective": event.data["effective"]}).effective
    assert effective
    return effective


class FutureLines:
    """The line after each revision that waits. One that does not fit is left out: it is rejected on its date."""

    def __init__(self, line: Line, pending: list[Event]) -> None:
        self._today = line
        self._later: list[tuple[datetime, Line]] = []
        for event in pending:
            with suppress(InvalidInput):
                line = revise(line, revision_in(event))
                self._later.append((effective_date(event), line))

    def on(self, moment: datetime) -> Line:
        return next((line for effective, line in reversed(self._later) if effective <= moment), self._today)


def _queued(facts: Facts, event: Event, revision: ProductRevised) -> Facts:
    """Validate a future revision, and keep it until its date. Those of one date stay in the order of their times."""
    if len(facts.pending_revisions) >= limits.PENDING_REVISIONS:
        cause = f"the line already has the limit of {limits.PENDING_REVISIONS} revisions waiting"
        raise InvalidInput.at("data.effective", cause)
    revise(FutureLines(facts.line, facts.pending_revisions).on(effective_date(event)), revision)
    newer = [each for each in facts.pending_revisions if each.time and event.time and each.time > event.time]
    older = [each for each in facts.pending_revisions if each not in newer]
    return facts.replacing(pending_revisions=sorted([*older, event, *newer], key=effective_date))
