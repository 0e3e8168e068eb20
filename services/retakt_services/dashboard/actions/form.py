"""What every form has in common."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from retakt.engine import Floor, LineSnapshot
from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.events import Event
from retakt.model.parts import Demand
from retakt.model.shifts import ScheduleEntry
from retakt_services.client import new_event

SOURCE = "retakt/dashboard"


class Intent(NamedTuple):
    events: list[Event]
    remark: str = ""


class Form(Document):
    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        raise NotImplementedError


def event(snapshot: LineSnapshot, type_: str, data: dict[str, Any]) -> Event:
    return new_event(type_, snapshot.id, data, source=SOURCE)


def adoption(snapshot: LineSnapshot, plan: Assignment, based_on: int) -> Event:
    return event(snapshot, "plan.adopted", {"plan": plan.assignment.model_dump(mode="json"), "based_on": based_on})


def fixed_order(before: Demand | ScheduleEntry | None, units: Mapping[str, float] | None) -> dict[str, list[str]]:
    """Return the field that keeps the order which the MES has fixed, if a form leaves the units as they are."""
    if before and before.sequence and units and +Counter(units) == Counter(before.sequence):
        return {"sequence": before.sequence}
    return {}
