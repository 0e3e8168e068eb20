"""Keeping track of which certificates have ended."""

from datetime import datetime

from retakt.facts.state import Facts
from retakt.model.certificates import Certificate, certificates_of


def with_lapses(facts: Facts, now: datetime) -> Facts:
    """Call it when time has passed, or people have changed."""
    last = max((each.until for each in _certificates(facts) if each.until <= now), default=None)
    return facts if last == facts.last_lapse else facts.replacing(last_lapse=last)


def lasting_certificates(facts: Facts) -> list[Certificate]:
    return [each for each in _certificates(facts) if not (facts.last_lapse and each.until <= facts.last_lapse)]


def _certificates(facts: Facts) -> list[Certificate]:
    """Of the line's own people and its guests."""
    people = [*(facts.line.workers or ()), *(loan.transfer.person for loan in facts.loans if loan.is_guest)]
    return [each for worker in people if worker.certified_until for each in certificates_of(worker)]
