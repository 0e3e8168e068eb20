"""Absences and downtimes. They add up: a worker is away, or a station down, while any of them lasts."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Generic, TypeVar

from retakt.facts.lateness import Fact, FactKind, Outdated, Timing
from retakt.facts.state import Absence, Downtime, Facts
from retakt.model import limits
from retakt.model.errors import InvalidInput
from retakt.model.events import SpanEnded

Span = TypeVar("Span", Absence, Downtime)
_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Register(Generic[Span]):
    """The spans of one kind. `begin` and `end` may raise `InvalidInput`."""

    noun: str
    out: str
    back: str
    """With `out`: the news of a span's start and end, for its subject."""
    of: Callable[[Facts], list[Span]]
    put: Callable[[Facts, list[Span]], Facts]
    last_end: FactKind
    bookings: FactKind
    booking: FactKind

    def begin(self, facts: Facts, span: Span, timing: Timing) -> Facts:
        """It takes the place of a booking with the same start, even one that has begun. Otherwise it is added."""
        subject, start = span.subject, span.start
        since = max(start or timing.moment, timing.moment)
        is_booking = since > timing.moment
        if is_booking:
            timing.heed(facts, Fact(self.bookings, subject))
            facts = self._without_the_booking(facts, subject, since, timing)
        elif start and not timing.is_overtaken(facts, self._key(subject, start)):
            facts = self._without_the_booking(facts, subject, start, timing)
        if since > timing.now:
            return self._added(facts, span)
        timing.not_before(start).heed(facts, Fact(self.last_end, subject))
        span = span.replacing(start=None, since=since if is_booking else timing.stamp or since)
        if not span.covers(timing.now):
            return facts
        if not is_booking:
            facts = self.put(facts, [each for each in self.of(facts) if not _is_within(each, span)])
        return self._added(facts, span)

    def end(self, facts: Facts, subject: str, news: SpanEnded, timing: Timing) -> Facts:
        """It ends each span that had begun by its time."""
        if news.booking and is_a_cancellation(news, timing):
            return self._without_the_booking(facts, subject, news.booking, timing)
        own = [each for each in self.of(facts) if each.subject == subject]
        ended = [each for each in own if self._is_ended(facts, each, news, timing)]
        later = [each.since for each in own if each.since and each not in ended]
        if later and not (ended or news.cancel_upcoming):
            raise Outdated.at("time", f"{self.out.format(subject)} again, since {min(later).isoformat()}")
        keys = [Fact(self.last_end, subject)]
        if news.cancel_upcoming:
            keys.append(Fact(self.bookings, subject))
        facts = timing.stamped(facts, *keys)
        return self.put(facts, [each for each in self.of(facts) if each not in ended])

    def only_of(self, facts: Facts, is_kept: Callable[[str], bool]) -> Facts:
        """Drop the spans of subjects that have left the line."""
        return self.put(facts, [each for each in self.of(facts) if is_kept(each.subject)])

    def _key(self, subject: str, start: datetime) -> Fact:
        return Fact(self.booking, f"{subject} from {start.astimezone(UTC).isoformat()}")

    def _is_ended(self, facts: Facts, span: Span, news: SpanEnded, timing: Timing) -> bool:
        begins = span.start or span.since
        if begins is None or begins <= max(timing.moment, timing.senders_moment):
            return True
        booked = self._key(span.subject, begins)
        is_a_booking = span.start is not None or str(booked) in facts.stamps
        return news.cancel_upcoming and is_a_booking and not timing.is_overtaken(facts, booked)

    def _without_the_booking(self, facts: Facts, subject: str, start: datetime, timing: Timing) -> Facts:
        """It may have begun since the event was sent."""
        key = self._key(subject, start)

        def is_it(span: Span) -> bool:
            has_begun = span.since == start and str(key) in facts.stamps
            return span.subject == subject and (span.start == start or has_begun)

        return self.put(timing.stamped(facts, key), [each for each in self.of(facts) if not is_it(each)])

    def _added(self, facts: Facts, span: Span) -> Facts:
        if len(self.of(facts)) >= limits.ABSENCES:
            raise InvalidInput.at("data", f"the line already has the limit of {limits.ABSENCES:,} {self.noun}s")
        spans = self.of(facts).copy()
        spans.append(span)
        return self.put(facts, spans)


def is_a_cancellation(news: SpanEnded, timing: Timing) -> bool:
    """Return whether it names a booking that had not begun at its time."""
    return news.booking is not None and news.booking > timing.moment


def _is_within(earlier: Span, later: Span) -> bool:
    """Return whether a span in progress adds nothing to a later one, which lasts at least as long."""
    if earlier.subject != later.subject or earlier.start:
        return False
    is_older = earlier.since is None or later.since is None or earlier.since <= later.since
    return is_older and (earlier.until or _NEVER) <= (later.until or _NEVER)


def _with_downtimes(facts: Facts, downtimes: list[Downtime]) -> Facts:
    down = sorted({each.station for each in downtimes if each.start is None})
    return facts.replacing(downtimes=downtimes, down=down)


ABSENCES: Register[Absence] = Register(
    noun="absence",
    out="{} is absent",
    back="{} is back",
    of=lambda facts: facts.absences,
    put=lambda facts, absences: facts.replacing(absences=absences),
    last_end=FactKind.PRESENCE,
    bookings=FactKind.BOOKINGS,
    booking=FactKind.BOOKING,
)
DOWNTIMES: Register[Downtime] = Register(
    noun="downtime",
    out="Station {} is down",
    back="Station {} is restored",
    of=lambda facts: facts.downtimes,
    put=_with_downtimes,
    last_end=FactKind.STATION_IS_UP,
    bookings=FactKind.DOWNTIMES,
    booking=FactKind.DOWNTIME,
)


def with_spans_of(before: Facts, after: Facts) -> Facts:
    """Give back the spans that changes have dropped, to the workers and stations that the line has in the end."""
    workers, stations = ({each.id for each in parts or ()} for parts in (after.line.workers, after.line.stations))
    absences = [each for each in before.absences if each.worker in workers or each in after.absences]
    downtimes = [each for each in before.downtimes if each.station in stations or each in after.downtimes]
    return DOWNTIMES.put(ABSENCES.put(after, absences), downtimes)
