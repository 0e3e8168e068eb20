"""When a line's shifts start and end, and which crew works them."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, timezone
from itertools import count
from typing import Annotated, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from retakt.model.base import Count, Document, Id, Number, Text, is_empty, is_none
from retakt.model.errors import InvalidInput

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
#: As HH:MM or HH:MM:SS.
LocalTime = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?$")]
Rotation = Annotated[
    Annotated[Id, Tag("<name>")] | Annotated[list[Id], Field(min_length=1, max_length=53), Tag("<by week>")],
    Discriminator(lambda crew: "<by week>" if isinstance(crew, list) else "<name>"),
]

DAY = timedelta(days=1)


def _from(start: str, later: str) -> timedelta:
    """How long it is on the clock's face from one local time to the next `later`."""
    first, second = (datetime.combine(date.min, time.fromisoformat(each)) for each in (start, later))
    return (second - first) % DAY


class Break(Document):
    """A time in which the line stands still."""

    start: LocalTime
    minutes: Annotated[Number, Field(gt=0, le=24 * 60)]


class Shift(Document):
    """A shift that starts at the same local time on some days of the week."""

    name: Text | None = None
    start: LocalTime
    """Local time, as HH:MM or HH:MM:SS."""
    days: Annotated[list[Weekday], Field(min_length=1, max_length=7)] = list(WEEKDAYS)
    end: LocalTime | None = Field(default=None, exclude_if=is_none)
    """One that is not after the start is on the next day."""
    breaks: Annotated[list[Break], Field(max_length=20, exclude_if=is_empty)] = []
    crew: Rotation | None = Field(default=None, exclude_if=is_none)
    """A name, or a list that moves on every `rotation_days`. Without it, everyone works."""

    @property
    def length(self) -> timedelta:
        """On the clock's face."""
        return _from(self.start, self.end or self.start) or DAY

    @property
    def crews(self) -> list[str]:
        return [self.crew] if isinstance(self.crew, str) else self.crew or []

    @model_validator(mode="after")
    def _has_room_for_its_breaks(self) -> Self:
        if self.end is None and (self.breaks or self.crew):
            raise InvalidInput.at("end", 'is needed for a shift with "breaks" or a "crew"')
        free_from = timedelta()
        for index, each in sorted(enumerate(self.breaks), key=lambda pair: _from(self.start, pair[1].start)):
            begins = _from(self.start, each.start)
            if begins < free_from:
                raise InvalidInput.at(f"breaks[{index}]", "overlaps the break before it")
            if (free_from := begins + timedelta(minutes=each.minutes)) > self.length:
                raise InvalidInput.at(f"breaks[{index}]", f"is not within the shift, from {self.start} to {self.end}")
        if timedelta(minutes=sum(each.minutes for each in self.breaks)) >= self.length:
            raise InvalidInput.at("breaks", "leave no time to work")
        return self


class Calendar(Document):
    """Where the shifts have ends, each gets a plan of its own. Otherwise the line is rebalanced before each."""

    time_zone: Id
    """An IANA name, such as Europe/Lisbon."""
    shifts: Annotated[list[Shift], Field(min_length=1, max_length=50)]
    lead_minutes: Annotated[Count, Field(le=24 * 60)] = 15
    """How long before a shift it is planned."""
    closed: Annotated[list[date], Field(max_length=2_000)] = []
    """Local dates on which no shift starts."""
    rotation_start: date | None = Field(default=None, exclude_if=is_none)
    """The first day of a turn in which each shift has the first crew of its list."""
    rotation_days: Annotated[Count, Field(ge=1, le=366, exclude_if=lambda days: days == 7)] = 7
    """How long a turn lasts. With 4 and two crews, each works four days and has four off."""

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'"{name}" is not an IANA time zone, such as Europe/Lisbon') from None
        return name

    @model_validator(mode="after")
    def _shifts_agree(self) -> Self:
        taken: set[tuple[time, Weekday]] = set()
        for index, shift in enumerate(self.shifts):
            if (shift.end is not None) != self.has_ends:
                raise InvalidInput.at(f"shifts[{index}].end", "give every shift an end, or none")
            if len(shift.crews) > 1 and not self.rotation_start:
                raise InvalidInput.at("rotation_start", "is needed where crews rotate")
            starts = {(time.fromisoformat(shift.start), day) for day in shift.days}
            if self.has_ends and starts & taken:
                raise InvalidInput.at(f"shifts[{index}].start", "another shift starts at the same time")
            taken |= starts
        return self

    @property
    def has_ends(self) -> bool:
        return self.shifts[0].end is not None

    @property
    def lead(self) -> timedelta:
        return timedelta(minutes=self.lead_minutes)

    def local(self, moment: datetime) -> datetime:
        """With a fixed offset: Python subtracts two times of one zone as if its clocks never changed."""
        offset = moment.astimezone(ZoneInfo(self.time_zone)).utcoffset()
        return moment.astimezone(timezone(offset or timedelta()))

    def moment(self, day: date, at: str, later: timedelta = timedelta()) -> datetime:
        """`later` is on the clock's face. A local time that a clock change repeats or skips still occurs once."""
        on_the_face = datetime.combine(day, time.fromisoformat(at), ZoneInfo(self.time_zone)) + later
        return self.local(on_the_face.astimezone(UTC))

    def starts(self, first_day: date) -> Iterator[datetime]:
        closed = set(self.closed)
        for day in (first_day + n * DAY for n in count()):
            if day not in closed:
                yield from sorted(self.moment(day, s.start) for s in self.shifts if WEEKDAYS[day.weekday()] in s.days)

    def next_rebalance(self, after: datetime) -> datetime:
        """The first moment later than `after` at which a shift's rebalance is due."""
        starts = self.starts(self.local(after + self.lead).date() - DAY)
        return next(start - self.lead for start in starts if start - self.lead > after).astimezone(UTC)

    def shift_at(self, start: datetime) -> Shift | None:
        """The shift that starts then; or failing that, one that starts at that time on other days."""
        day = self.local(start).date()
        alike = (shift for shift in self.shifts if self.moment(day, shift.start) == start)
        return max(alike, key=lambda shift: WEEKDAYS[day.weekday()] in shift.days, default=None)

    def crew_of(self, shift: Shift, day: date) -> str | None:
        turn = (day - (self.rotation_start or day)).days // self.rotation_days
        return shift.crews[turn % len(shift.crews)] if shift.crews else None

    def working_time(self, shift: Shift, start: datetime, end: datetime) -> timedelta:
        """What the shift's breaks leave."""
        left, day = end - start, self.local(start).date()
        for each in shift.breaks:
            begins = self.moment(day, shift.start, _from(shift.start, each.start))
            left -= max(timedelta(), min(timedelta(minutes=each.minutes), end - begins))
        return left
