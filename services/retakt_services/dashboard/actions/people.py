"""The forms that change the roster."""

from typing import Literal

from retakt.engine import Floor, LineSnapshot
from retakt.model.base import Document, Id, Text
from retakt.model.consistency import refuse, unknown
from retakt.model.errors import InvalidInput
from retakt_services.dashboard.actions.form import Form, Intent, event


class NewWorker(Form):
    action: Literal["hire"]
    worker: Id
    name: Text | None = None
    crew: Id | None = None
    skills: list[Id] = []

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        if self.worker in floor.roster:
            raise InvalidInput.at("", f"{self.worker} is on the roster already.")
        worker = {"id": self.worker} | self.model_dump(include={"name", "crew", "skills"}, exclude_defaults=True)
        return Intent([event(snapshot, "roster.changed", {"add": [worker]})])


class Departure(Form):
    action: Literal["leave"]
    worker: Id

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        return Intent([event(snapshot, "roster.changed", {"remove": [self.worker]})])


class Mark(Document):
    """A cell of the skills matrix that has been changed."""

    worker: Id
    skill: Id | None = None
    task: Id | None = None
    can: bool


class Training(Form):
    action: Literal["training"]
    marks: list[Mark] = []

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        """Only the changed cells are sent, so that a change made elsewhere is not undone."""
        if not self.marks:
            raise InvalidInput.at("", "Tick what someone has learnt, or untick what they may no longer do.")
        roster = {worker.id: worker for worker in snapshot.line.workers or ()}
        refuse(unknown("worker", "worker", (mark.worker for mark in self.marks), roster))
        updates: dict[str, dict[str, list[str]]] = {}
        for mark in self.marks:
            field, name, is_listed = (
                ("skills", mark.skill, mark.can) if mark.skill else ("cannot", mark.task, not mark.can)
            )
            update = updates.setdefault(mark.worker, {})
            others = [each for each in update.get(field, getattr(roster[mark.worker], field)) if each != name]
            update[field] = [*others, name] if name and is_listed else others
        data = {"update": [{"id": worker, **fields} for worker, fields in updates.items()]}
        return Intent([event(snapshot, "roster.changed", data)])
