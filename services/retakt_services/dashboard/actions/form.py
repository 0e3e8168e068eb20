"""What every form has in common."""

from typing import Any, NamedTuple

from retakt.engine import Floor, LineState
from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.events import Event
from retakt_services.client import new_event

SOURCE = "retakt/dashboard"


class Intent(NamedTuple):
    events: list[Event]
    remark: str = ""


class Form(Document):
    def intent(self, state: LineState, floor: Floor) -> Intent:
        raise NotImplementedError


def event(state: LineState, type_: str, data: dict[str, Any]) -> Event:
    return new_event(type_, state.id, data, source=SOURCE)


def adoption(state: LineState, plan: Assignment, based_on: int) -> Event:
    return event(
        state, "plan.adopted", {"plan": plan.model_dump(mode="json", include={"stations"}), "based_on": based_on}
    )
