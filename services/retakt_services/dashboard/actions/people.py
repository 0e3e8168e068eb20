"""The forms that change the roster."""

from datetime import UTC, date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import Field

from retakt.engine import Floor, LineSnapshot
from retakt.model.base import Cost, Document, Id, Text
from retakt.model.calendar import DAY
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
        updates: dict[str, dict[str, Any]] = {}
        for mark in self.marks:
            field, name, is_listed = (
                ("skills", mark.skill, mark.can) if mark.skill else ("cannot", mark.task, not mark.can)
            )
            update = updates.setdefault(mark.worker, {})
            others = [each for each in update.get(field, getattr(roster[mark.worker], field)) if each != name]
            update[field] = [*others, name] if name and is_listed else others
            levels = update.get("levels", roster[mark.worker].levels)
            if mark.skill in levels:
                update["levels"] = _without(levels, mark.skill)
        data = {"update": [{"id": worker, **fields} for worker, fields in updates.items()]}
        return Intent([event(snapshot, "roster.changed", data)])


class Qualification(Form):
    """One person's level and certificate for one skill."""

    action: Literal["qualification"]
    worker: Id
    skill: Id
    level: Cost | None = None
    """None is every level."""
    last_day: Annotated[date, Field(lt=date(2999, 1, 1))] | None = None
    """Of the certificate, in the time zone of the line's calendar, or else in UTC. None if it does not end."""

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        roster = {worker.id: worker for worker in snapshot.line.workers or ()}
        refuse(unknown("worker", "worker", [self.worker], roster))
        record, skill, calendar = roster[self.worker], self.skill, floor.line.calendar
        levels = _without(record.levels, skill)
        dates = {name: until.isoformat() for name, until in _without(record.certified_until, skill).items()}
        if self.level is not None:
            levels[skill] = self.level
        if self.last_day:
            day = self.last_day + DAY
            dates[skill] = (
                calendar.moment(day, "00:00") if calendar else datetime.combine(day, time(), UTC)
            ).isoformat()
        skills = list(dict.fromkeys([*record.skills, skill]))
        update = {"id": self.worker, "skills": skills, "levels": levels, "certified_until": dates}
        return Intent([event(snapshot, "roster.changed", {"update": [update]})])


def _without(by_skill: dict[str, Any], skill: str | None) -> dict[str, Any]:
    return {name: value for name, value in by_skill.items() if name != skill}
