"""Remedies are found for a floor. On a line that works in shifts, their events must concern that shift alone."""

from datetime import timedelta

from retakt.facts.state import Facts
from retakt.facts.timetable import working_shifts
from retakt.model.calendar import DAY
from retakt.model.line_fields import SECONDS_PER
from retakt.model.remedies import Remedy, RemedyEvent
from retakt.model.shifts import DatedShift
from retakt.remedies.reinforcement import new_names


def for_shift(facts: Facts, shift: DatedShift | None, remedies: list[Remedy]) -> list[Remedy]:
    """`facts` are today's. Overtime is left out unless the shift is scheduled, and no other follows too soon."""
    if shift is None:
        return remedies
    adapted = []
    for remedy in remedies:
        events = [_adapted(facts, shift, event) for event in remedy.events]
        if all(events):
            adapted.append(remedy.replacing(events=events))
    return adapted


def _adapted(facts: Facts, shift: DatedShift, event: RemedyEvent) -> RemedyEvent | None:
    match event.type.removeprefix("retakt."), event.data:
        case "demand.changed", {"horizon": horizon}:
            return _overtime(facts, shift, horizon)
        case "roster.changed", {"add": people} if shift.crew:
            return event.replacing(data=event.data | {"add": _hired(facts, shift.crew, people)})
        case "worker.returned", {"worker": worker}:
            own = (each for each in facts.absences if each.worker == worker and (each.until or shift.end) > shift.start)
            booked = next((each.start for each in own if each.start and each.start < shift.end), None)
            return event.replacing(data=event.data | {"from": booked.isoformat()}) if booked else event
    return event


def _hired(facts: Facts, crew: str, people: list[dict[str, object]]) -> list[dict[str, object]]:
    """Another crew may already have a stand-in of that name."""
    taken = [worker.id for worker in facts.line.workers or ()]
    names = new_names("Stand-in", len(people), taken)
    return [person | {"id": name, "crew": crew} for person, name in zip(people, names, strict=True)]


def _overtime(facts: Facts, shift: DatedShift, horizon: float) -> RemedyEvent | None:
    if shift.demand is None:
        return None
    end = shift.end + timedelta(seconds=(horizon - shift.demand.horizon) * SECONDS_PER[facts.line.time_unit])
    if end > min(next(working_shifts(facts, shift.start)).start, shift.start + DAY):
        return None
    entry = {"start": shift.start.isoformat(), "end": end.isoformat(), "units": shift.demand.units, "crew": shift.crew}
    return RemedyEvent(type="retakt.schedule.changed", data={"shifts": [entry]})
