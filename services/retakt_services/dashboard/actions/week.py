"""The forms for the coming shifts."""

from datetime import datetime
from typing import Literal

from pydantic import NaiveDatetime

from retakt.engine import Floor, LineSnapshot
from retakt.formats.schedule import read_schedule
from retakt.model.base import Id, Moment, Number
from retakt.model.calendar import DAY, Calendar, LocalTime
from retakt.model.errors import InvalidInput
from retakt.model.shifts import DETAILS
from retakt_services.api.reports import Upload
from retakt_services.dashboard.actions.form import Form, Intent, event, fixed_order


class ShiftDemand(Form):
    action: Literal["shift"]
    start: Moment
    units: dict[Id, Number | None]
    crew: Id | None = None
    end: LocalTime | None = None
    worker: Id | None = None
    """One more person who works it."""

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        """The shift keeps whatever the form leaves as it is."""
        before = next((each for each in snapshot.schedule if each.start == self.start), None)
        entry = before.model_dump(mode="json", include=set(DETAILS), exclude_none=True) if before else {}
        entry["start"] = self.start.isoformat()
        if self.crew:
            entry["crew"] = self.crew
        if self.end:
            entry["end"] = self._end(floor, self.end).isoformat()
        if self.worker:
            entry["workers"] = sorted({*entry.get("workers", ()), self.worker})
        units = {model: count for model, count in self.units.items() if count is not None}
        if not (units or self.crew or self.end or self.worker):
            raise InvalidInput.at("", "Give the units, a crew, an end or a person. With 0 units, the shift is idle.")
        entry |= {"units": units, **fixed_order(before, units)} if units else {"keep_units": True}
        return Intent([event(snapshot, "schedule.changed", {"shifts": [entry]})])

    def _end(self, floor: Floor, end: str) -> datetime:
        calendar = _calendar_of(floor)
        day = calendar.local(self.start).date()
        same_day = calendar.moment(day, end)
        return same_day if same_day > self.start else calendar.moment(day + DAY, end)


class ShiftReset(Form):
    action: Literal["reset"]
    start: Moment

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        entry = {"start": self.start.isoformat(), "reset": True}
        return Intent([event(snapshot, "schedule.changed", {"shifts": [entry]})])


class ScheduleFile(Form):
    action: Literal["schedule"]
    file: Upload

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        data, notes = read_schedule(self.file.file, floor.line)
        return Intent([event(snapshot, "schedule.changed", data)], " ".join(notes))


class Booking(Form):
    """Of a worker's absence, or a station's maintenance."""

    action: Literal["book"]
    worker: Id | None = None
    station: Id | None = None
    start: NaiveDatetime
    """With `until`, in the time zone of the line's calendar."""
    until: NaiveDatetime

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        calendar = _calendar_of(floor)
        if self.until <= self.start:
            raise InvalidInput.at("", f"The {'downtime' if self.station else 'absence'} must end after it starts.")
        start, until = (calendar.moment(each.date(), f"{each:%H:%M}").isoformat() for each in (self.start, self.until))
        dates = {"from": start, "until": until}
        if self.station:
            return Intent([event(snapshot, "station.down", {"station": self.station} | dates)])
        return Intent([event(snapshot, "worker.absent", {"worker": self.worker} | dates)])


class Cancellation(Form):
    action: Literal["cancel"]
    worker: Id | None = None
    station: Id | None = None
    start: Moment | None = None
    """None for an absence or a downtime in progress."""

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        booked = {"from": self.start.isoformat()} if self.start else {}
        if self.station:
            return Intent([event(snapshot, "station.restored", {"station": self.station} | booked)])
        return Intent([event(snapshot, "worker.returned", {"worker": self.worker} | booked)])


def _calendar_of(floor: Floor) -> Calendar:
    if floor.line.calendar is None:
        raise InvalidInput.at("", "The line has no calendar, so its time zone is not known.")
    return floor.line.calendar
