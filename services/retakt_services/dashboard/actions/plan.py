"""The forms with which a supervisor runs the line."""

from typing import Any, Literal

from retakt.engine import Floor, LineSnapshot, faults, moved
from retakt.model.assignment import Assignment
from retakt.model.base import Id, Number
from retakt.model.errors import InvalidInput
from retakt.model.line_fields import SECONDS_PER
from retakt.model.remedies import RemedyEvent
from retakt_services.api.studies import plan_that_holds
from retakt_services.dashboard.actions.form import Form, Intent, adoption, event, fixed_order


class Presence(Form):
    action: Literal["presence"]
    absent: list[Id] = []
    back: list[Id] = []

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        changes = [*(("worker.absent", w) for w in self.absent), *(("worker.returned", w) for w in self.back)]
        if not changes:
            raise InvalidInput.at("", "Tick who is absent, or untick who is back.")
        return Intent([event(snapshot, type_, {"worker": worker}) for type_, worker in changes])


class NewDemand(Form):
    action: Literal["demand"]
    hours: Number = 0
    minutes: Number = 0
    units: dict[Id, Number] | None = None
    cycle_time: Number | None = None

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        horizon = round(60 * (60 * self.hours + self.minutes) / SECONDS_PER[floor.line.time_unit], 6)
        data: dict[str, Any] = (
            {"horizon": horizon, "units": self.units} if self.units else {"cycle_time": self.cycle_time}
        )
        data |= fixed_order(floor.line.demand, self.units)
        return Intent([event(snapshot, "demand.changed", data)])


class Breakdown(Form):
    action: Literal["down", "restored"]
    station: Id

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        return Intent([event(snapshot, f"station.{self.action}", {"station": self.station})])


class Move(Form):
    action: Literal["move"]
    task: Id
    station: Id

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        plan = moved(floor, plan_that_holds(snapshot), self.task, self.station).replacing(sequence=None, launched=0)
        if broken := faults(floor, plan):
            raise InvalidInput.at("", f"That breaks a rule: {'; '.join(fault.message for fault in broken[:5])}.")
        return Intent([adoption(snapshot, plan, snapshot.version)])


class Choice(Form):
    action: Literal["choose"]
    plan: Assignment
    based_on: int

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        if broken := faults(floor, self.plan):
            raise InvalidInput.at("", f"That plan no longer holds: {'; '.join(fault.message for fault in broken[:5])}.")
        return Intent([adoption(snapshot, self.plan, self.based_on)])


class Verdict(Form):
    action: Literal["approved", "declined"]
    proposal: str

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        return Intent([event(snapshot, f"plan.{self.action}", {"proposal": self.proposal})])


class Cure(Form):
    action: Literal["remedy"]
    events: list[RemedyEvent]
    decision: Id
    """The number of the decision that the remedy was found for."""

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        if self.decision != str(snapshot.decisions):
            raise InvalidInput.at("", "The line has changed since this was worked out.")
        return Intent([event(snapshot, each.type, each.data) for each in self.events])


class Rebalance(Form):
    action: Literal["rebalance"]

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        return Intent([event(snapshot, "rebalance.requested", {})])
