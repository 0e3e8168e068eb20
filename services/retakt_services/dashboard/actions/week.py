"""The forms for the coming shifts."""

from typing import Literal

from pydantic import NaiveDatetime

from retakt.engine import Floor, LineSnapshot
from retakt.formats.schedule import read_schedule
from retakt.model.base import Id, Moment, Number
from retakt.model.errors import InvalidInput
from retakt_services.api.reports import Upload
from retakt_services.dashboard.actions.form import Form, Intent, event, fixed_order


class ShiftDemand(Form):
    action: Literal["shift"]
    start: Moment
    units: dict[Id, Number | None]
    crew: Id | None = None

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        """The shift keeps any end, crew and order that its entry has."""
        if not (units := {model: count for model, count in self.units.items() if count is not None}):
            raise InvalidInput.at("", "Give the units. With 0, the shift is idle.")
        before = next((each for each in snapshot.schedule if each.start == self.start), None)
        kept = before.model_dump(mode="json", include={"end", "crew"}, exclude_none=True) if before else {}
        entry = kept | {"start": self.start.isoformat(), "units": units} | ({"crew": self.crew} if self.crew else {})
        return Intent([event(snapshot, "schedule.changed", {"shifts": [entry | fixed_order(before, units)]})])


class ScheduleFile(Form):
    action: Literal["schedule"]
    file: Upload

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        data, notes = read_schedule(self.file.file, floor.line)
        return Intent([event(snapshot, "schedule.changed", data)], " ".join(notes))


class Booking(Form):
    action: Literal["book"]
    worker: Id
    start: NaiveDatetime
    """With `until`, in the time zone of the line's calendar."""
    until: NaiveDatetime

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        if (calendar := floor.line.calendar) is None:
            raise InvalidInput.at("", "The line has no calendar, so its time zone is not known.")
        if self.until <= self.start:
            raise InvalidInput.at("", "The absence must end after it starts.")
        start, until = (calendar.moment(each.date(), f"{each:%H:%M}").isoformat() for each in (self.start, self.until))
        return Intent([event(snapshot, "worker.absent", {"worker": self.worker, "from": start, "until": until})])


class Cancellation(Form):
    action: Literal["cancel"]
    worker: Id
    start: Moment | None = None
    """None for an absence in progress."""

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        booked = {"from": self.start.isoformat()} if self.start else {}
        return Intent([event(snapshot, "worker.returned", {"worker": self.worker} | booked)])
