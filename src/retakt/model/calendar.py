"""When a line's shifts start."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import count
from typing import Annotated, Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from retakt.model.base import Count, Document, Id, Text

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class Shift(Document):
    """A shift that starts at the same local time on some days of the week."""

    name: Text | None = None
    start: Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?$")]
    """Local time, as HH:MM or HH:MM:SS."""
    days: Annotated[list[Weekday], Field(min_length=1, max_length=7)] = list(WEEKDAYS)


class Calendar(Document):
    """A line with a calendar is rebalanced before each shift. One shift a day gives a daily rebalance."""

    time_zone: Id
    """An IANA name, such as Europe/Lisbon."""
    shifts: Annotated[list[Shift], Field(min_length=1, max_length=50)]
    lead_minutes: Annotated[Count, Field(le=24 * 60)] = 15
    """How long before a shift its rebalance runs."""
    closed: Annotated[list[date], Field(max_length=2_000)] = []
    """Local dates on which no shift starts."""

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'"{name}" is not an IANA time zone, such as Europe/Lisbon') from None
        return name

    def next_rebalance(self, after: datetime) -> datetime:
        """The first moment later than `after` at which a shift's rebalance is due."""
        lead = timedelta(minutes=self.lead_minutes)
        today = (after + lead).astimezone(ZoneInfo(self.time_zone)).date()
        return next(start - lead for start in self._starts(today - timedelta(days=1)) if start - lead > after)

    def _starts(self, first_day: date) -> Iterator[datetime]:
        """Shift starts in UTC. A local time that a clock change repeats or skips still occurs once."""
        zone, closed = ZoneInfo(self.time_zone), set(self.closed)
        for day in (first_day + timedelta(days=n) for n in count()):
            if day not in closed:
                shifts = (shift for shift in self.shifts if WEEKDAYS[day.weekday()] in shift.days)
                local = (datetime.combine(day, time.fromisoformat(shift.start), zone) for shift in shifts)
                yield from sorted(start.astimezone(UTC) for start in local)
