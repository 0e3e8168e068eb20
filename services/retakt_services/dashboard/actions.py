"""What the dashboard's forms ask for, and the events that each comes to."""

from itertools import count, islice
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, NaiveDatetime

from retakt.engine import Floor, LineState, faults, moved
from retakt.formats.schedule import read_schedule
from retakt.model.assignment import Assignment
from retakt.model.base import Document, Id, Moment, Number
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.remedies import RemedyEvent
from retakt_services.api.reports import Upload
from retakt_services.api.studies import plan_that_holds
from retakt_services.client import new_event

SOURCE = "retakt/dashboard"
_SPARE_STATIONS = 3


class Intent(NamedTuple):
    events: list[Event]
    remark: str = ""


class _Form(Document):
    def intent(self, state: LineState, floor: Floor) -> Intent:
        raise NotImplementedError


class Presence(_Form):
    action: Literal["presence"]
    absent: list[Id] = []
    back: list[Id] = []

    def intent(self, state: LineState, floor: Floor) -> Intent:
        changes = [*(("worker.absent", w) for w in self.absent), *(("worker.returned", w) for w in self.back)]
        if not changes:
            raise InvalidInput.at("", "Tick who is absent, or untick who is back.")
        return Intent([event(state, type_, {"worker": worker}) for type_, worker in changes])


class NewDemand(_Form):
    action: Literal["demand"]
    horizon: Number | None = None
    units: dict[Id, Number] | None = None
    cycle_time: Number | None = None

    def intent(self, state: LineState, floor: Floor) -> Intent:
        return Intent([event(state, "demand.changed", self.model_dump(exclude={"action"}, exclude_none=True))])


class Pin(_Form):
    action: Literal["pin"]
    task: Id
    station: Id | None = None
    """With none, the task is set free."""

    def intent(self, state: LineState, floor: Floor) -> Intent:
        """A task can be held only to a listed station, so a line that lists none is defined again with its own."""
        update = {"id": self.task, "stations": [self.station] if self.station else None}
        pinning = event(state, "product.revised", {"update": [update]})
        if floor.line.stations or not self.station:
            return Intent([pinning])
        named = state.standing.named_stations
        new = (name for number in count(state.standing.last_station_number + 1) if (name := f"S{number}") not in named)
        stations = [{"id": name} for name in (*named, *islice(new, _SPARE_STATIONS))]
        assert state.facts
        line = state.facts.line.model_dump(mode="json", exclude_defaults=True) | {"stations": stations}
        remark = f"To hold a task, today's stations become a fixed list, with {_SPARE_STATIONS} more at the end."
        return Intent(
            [event(state, "line.defined", {"line": line}), event(state, "product.revised", pinning.data)], remark
        )


class Move(_Form):
    action: Literal["move"]
    task: Id
    station: Id

    def intent(self, state: LineState, floor: Floor) -> Intent:
        plan = moved(floor, plan_that_holds(state, floor), self.task, self.station)
        if broken := faults(floor, plan):
            raise InvalidInput.at("", f"That breaks a rule: {'; '.join(fault.message for fault in broken[:5])}.")
        return Intent([adoption(state, plan, state.ledger.version)])


class Choice(_Form):
    action: Literal["choose"]
    plan: Assignment
    based_on: int

    def intent(self, state: LineState, floor: Floor) -> Intent:
        return Intent([adoption(state, self.plan, self.based_on)])


class Verdict(_Form):
    action: Literal["approved", "declined"]
    proposal: str

    def intent(self, state: LineState, floor: Floor) -> Intent:
        return Intent([event(state, f"plan.{self.action}", {"proposal": self.proposal})])


class Cure(_Form):
    action: Literal["remedy"]
    events: list[RemedyEvent]
    decision: Id
    """The number of the decision that the remedy was found for."""

    def intent(self, state: LineState, floor: Floor) -> Intent:
        if self.decision != str(state.ledger.decisions):
            raise InvalidInput.at("", "The line has changed since this was worked out.")
        return Intent([event(state, each.type, each.data) for each in self.events])


class Rebalance(_Form):
    action: Literal["rebalance"]

    def intent(self, state: LineState, floor: Floor) -> Intent:
        return Intent([event(state, "rebalance.requested", {})])


class ShiftDemand(_Form):
    action: Literal["shift"]
    start: Moment
    units: dict[Id, Number | None]
    crew: Id | None = None

    def intent(self, state: LineState, floor: Floor) -> Intent:
        """The shift keeps any end and crew that its entry has."""
        if not (units := {model: count for model, count in self.units.items() if count is not None}):
            raise InvalidInput.at("", "Give the units. With 0, the shift is idle.")
        before = (
            next((each for each in state.facts.schedule if each.start == self.start), None) if state.facts else None
        )
        kept = before.model_dump(mode="json", include={"end", "crew"}, exclude_none=True) if before else {}
        entry = kept | {"start": self.start.isoformat(), "units": units} | ({"crew": self.crew} if self.crew else {})
        return Intent([event(state, "schedule.changed", {"shifts": [entry]})])


class ScheduleFile(_Form):
    action: Literal["schedule"]
    file: Upload

    def intent(self, state: LineState, floor: Floor) -> Intent:
        data, notes = read_schedule(self.file.file, floor.line)
        return Intent([event(state, "schedule.changed", data)], " ".join(notes))


class Booking(_Form):
    action: Literal["book"]
    worker: Id
    start: NaiveDatetime
    """With `until`, in the time zone of the line's calendar."""
    until: NaiveDatetime

    def intent(self, state: LineState, floor: Floor) -> Intent:
        if (calendar := floor.line.calendar) is None:
            raise InvalidInput.at("", "The line has no calendar, so its time zone is not known.")
        if self.until <= self.start:
            raise InvalidInput.at("", "The absence must end after it starts.")
        start, until = (calendar.moment(each.date(), f"{each:%H:%M}").isoformat() for each in (self.start, self.until))
        return Intent([event(state, "worker.absent", {"worker": self.worker, "from": start, "until": until})])


class Cancellation(_Form):
    action: Literal["cancel"]
    worker: Id
    start: Moment | None = None
    """None for an absence in progress."""

    def intent(self, state: LineState, floor: Floor) -> Intent:
        booked = {"from": self.start.isoformat()} if self.start else {}
        return Intent([event(state, "worker.returned", {"worker": self.worker} | booked)])


_ForThePlan = Presence | NewDemand | Pin | Move | Choice | Verdict | Cure | Rebalance
_ForTheWeek = ShiftDemand | ScheduleFile | Booking | Cancellation


class Action(Document):
    form: Annotated[_ForThePlan | _ForTheWeek, Field(discriminator="action")]


def event(state: LineState, type_: str, data: dict[str, Any]) -> Event:
    return new_event(type_, state.id, data, source=SOURCE)


def adoption(state: LineState, plan: Assignment, based_on: int) -> Event:
    return event(
        state, "plan.adopted", {"plan": plan.model_dump(mode="json", include={"stations"}), "based_on": based_on}
    )
