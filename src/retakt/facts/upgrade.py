"""Facts that an earlier release has stored."""

from datetime import UTC, datetime

from retakt.facts import guests
from retakt.facts.lateness import Fact, FactKind, Timing
from retakt.facts.loans import guests_of
from retakt.facts.state import ANY_PLAN, Absence, Downtime, Facts
from retakt.model.events import Event


def from_format_1(facts: Facts) -> Facts:
    """Work out what format 1 did not store, as far as its stamps and loans tell."""
    absences = [each if each.start else each.replacing(since=_since(facts, each)) for each in facts.absences]
    facts = facts.remembering(given_plan=ANY_PLAN).replacing(absences=absences)
    for number, absence in enumerate(absences):
        home = guests.home_of(facts, absence.worker)
        if home:
            facts = _passed_on(facts, home, absence, number)
    return facts


def with_every_downtime(facts: Facts) -> Facts:
    """Give a downtime to each station that is only listed as down."""
    known = {each.station for each in facts.downtimes if each.start is None}
    more = [Downtime(station=name) for name in facts.down if name not in known]
    return facts.replacing(downtimes=[*facts.downtimes, *more]) if more else facts


def _since(facts: Facts, absence: Absence) -> datetime | None:
    stamps = (facts.stamps.get(str(Fact(kind, absence.worker))) for kind in (FactKind.PRESENCE, FactKind.LEAVING))
    return max(filter(None, stamps), default=None)


def _passed_on(facts: Facts, home: str, absence: Absence, number: int) -> Facts:
    """A guest's own line was not told of their absence."""
    terms = guests_of(facts)[absence.worker].terms
    dates = {"from": absence.start, "until": absence.until}
    data = {"worker": absence.worker} | {name: date.astimezone(UTC).isoformat() for name, date in dates.items() if date}
    event = Event(
        specversion="1.0", id=f"{terms.id}-{number}", source="retakt", type="retakt.worker.absent", subject=home
    )
    moment = absence.since or terms.advised
    return guests.pass_on(facts, event, Timing(moment, moment, moment), home, data)
