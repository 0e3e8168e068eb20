"""Who is away. Absences add up: a worker is away while any of them lasts. Each function may raise `InvalidInput`."""

from datetime import UTC, datetime

from retakt.facts.lateness import Fact, FactKind, Outdated, Timing, booking
from retakt.facts.state import Absence, Facts
from retakt.model import limits
from retakt.model.errors import InvalidInput
from retakt.model.events import WorkerAbsent, WorkerReturned

_NEVER = datetime.max.replace(tzinfo=UTC)


def take_absence(facts: Facts, absent: WorkerAbsent, timing: Timing) -> Facts:
    """It takes the place of a booking with the same start, even one that has begun. Otherwise it is added."""
    worker, start = absent.worker, absent.start
    since = max(start or timing.moment, timing.moment)
    is_booking = since > timing.moment
    if is_booking:
        timing.heed(facts, Fact(FactKind.BOOKINGS, worker))
        facts = _without_the_booking(facts, worker, since, timing)
    elif start and not timing.is_overtaken(facts, booking(worker, start)):
        facts = _without_the_booking(facts, worker, start, timing)
    absence = Absence(worker=worker, until=absent.until, attributes=absent.attributes)
    if since > timing.now:
        return _added(facts, absence.replacing(start=since))
    timing.not_before(start).heed(facts, Fact(FactKind.PRESENCE, worker))
    if not absence.covers(timing.now):
        return facts
    if is_booking:
        return _added(facts, absence.replacing(since=since))
    absence = absence.replacing(since=timing.stamp or since)
    others = [each for each in facts.absences if not _is_within(each, absence)]
    return _added(facts.replacing(absences=others), absence)


def take_return(facts: Facts, back: WorkerReturned, timing: Timing) -> Facts:
    """It ends each absence that had begun by its time."""
    worker = back.worker
    if back.booking and is_a_cancellation(back, timing):
        return _without_the_booking(facts, worker, back.booking, timing)
    own = [each for each in facts.absences if each.worker == worker]
    ended = [each for each in own if _is_ended(facts, each, back, timing)]
    later = [each.since for each in own if each.since and each not in ended]
    if later and not (ended or back.cancel_upcoming):
        raise Outdated.at("time", f"{worker} has been absent again since {min(later).isoformat()}")
    keys = [Fact(FactKind.PRESENCE, worker)]
    if back.cancel_upcoming:
        keys.append(Fact(FactKind.BOOKINGS, worker))
    facts = timing.stamped(facts, *keys)
    return facts.replacing(absences=[each for each in facts.absences if each not in ended])


def is_a_cancellation(back: WorkerReturned, timing: Timing) -> bool:
    """Return whether it names a booking that had not begun at its time. Otherwise it is a return."""
    return back.booking is not None and back.booking > timing.moment


def _is_ended(facts: Facts, absence: Absence, back: WorkerReturned, timing: Timing) -> bool:
    begins = absence.start or absence.since
    if begins is None or begins <= max(timing.moment, timing.senders_moment):
        return True
    booked = booking(absence.worker, begins)
    is_a_booking = absence.start is not None or str(booked) in facts.stamps
    return back.cancel_upcoming and is_a_booking and not timing.is_overtaken(facts, booked)


def _is_within(earlier: Absence, later: Absence) -> bool:
    """Return whether an absence in progress adds nothing to a later one, which lasts at least as long."""
    if earlier.worker != later.worker or earlier.start:
        return False
    is_older = earlier.since is None or later.since is None or earlier.since <= later.since
    return is_older and (earlier.until or _NEVER) <= (later.until or _NEVER)


def _without_the_booking(facts: Facts, worker: str, start: datetime, timing: Timing) -> Facts:
    """It may have begun since the event was sent."""
    key = booking(worker, start)

    def is_it(absence: Absence) -> bool:
        has_begun = absence.since == start and str(key) in facts.stamps
        return absence.worker == worker and (absence.start == start or has_begun)

    return timing.stamped(facts, key).replacing(absences=[each for each in facts.absences if not is_it(each)])


def _added(facts: Facts, absence: Absence) -> Facts:
    if len(facts.absences) >= limits.ABSENCES:
        raise InvalidInput.at("data", f"the line already has the limit of {limits.ABSENCES:,} absences")
    return facts.replacing(absences=[*facts.absences, absence])
