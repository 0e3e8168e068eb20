"""What every form has in common."""

from typing import Any, NamedTuple

from retakt.engine import Floor, LineSnapshot
from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.events import Event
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
    return event(
        snapshot, "plan.adopted", {"plan": plan.model_dump(mode="json", include={"stations"}), "based_on": based_on}
    )
