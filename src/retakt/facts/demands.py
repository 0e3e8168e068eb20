"""What the line is to build: now, from some date, and in each shift."""

from contextlib import suppress
from datetime import UTC, datetime

from retakt.facts.edits import change_demand, revise
from retakt.facts.state import Entry, Facts
from retakt.facts.timetable import dated_shift, with_shifts
from retakt.model import limits
from retakt.model.consistency import refuse, repeated, unknown
from retakt.model.errors import InvalidInput
from retakt.model.events import DemandChanged, Event, ProductRevised, ScheduleChanged
from retakt.model.line import Line


def revision_in(event: Event) -> ProductRevised:
    return ProductRevised.read(event.data)


def effective_date(event: Event) -> datetime:
    """Of a revision or a demand that waits."""
    effective = ProductRevised.read({"effective": event.data["effective"]}).effective
    assert effective
    return effective


def revised_lines(facts: Facts) -> list[tuple[datetime, Line]]:
    """The line after each revision that waits. One that does not fit is rejected on its own date."""
    lines: list[tuple[datetime, Line]] = []
    for event in facts.pending_revisions:
        with suppress(InvalidInput):
            line = revise(lines[-1][1] if lines else facts.line, revision_in(event))
            lines.append((effective_date(event), line))
    return lines


def line_on(moment: datetime, line: Line, revised: list[tuple[datetime, Line]]) -> Line:
    return next((later for effective, later in reversed(revised) if effective <= moment), line)


def with_demand(facts: Facts, change: DemandChanged, now: datetime) -> Facts:
    """A change with no date is the latest word on the running shift too."""
    facts = facts.replacing(line=change_demand(facts.line, change))
    if not facts.shift:
        return facts
    running = None if facts.is_idle or change.effective else facts.shift.start
    schedule = [each.replacing(has_line_demand=True) if each.start == running else each for each in facts.schedule]
    return with_shifts(facts.replacing(schedule=schedule), now)


def with_pending_demand(facts: Facts, event: Event, change: DemandChanged) -> Facts:
    """It is checked now."""
    others = [each for each in facts.pending_demands if effective_date(each) != change.effective]
    if len(others) >= limits.PENDING_DEMANDS:
        cause = f"the line already has the limit of {limits.PENDING_DEMANDS} demands waiting"
        raise InvalidInput.at("data.effective", cause)
    change_demand(line_on(effective_date(event), facts.line, revised_lines(facts)), change)
    return facts.replacing(pending_demands=sorted([*others, event], key=effective_date))


def check_schedule(facts: Facts, change: ScheduleChanged) -> None:
    if not facts.line.works_in_shifts:
        raise InvalidInput.at("data", 'a schedule needs a line with a "calendar" whose shifts have an "end"')
    refuse(repeated("data.shifts", "the start", (each.start.astimezone(UTC).isoformat() for each in change.shifts)))
    revised, crews = revised_lines(facts), facts.line.crews
    for index, entry in enumerate(change.shifts):
        line = line_on(entry.start, facts.line, revised)
        try:
            refuse(unknown("crew", "crew", filter(None, [entry.crew]), crews))
            if demand := dated_shift(line, entry.start, Entry(**dict(entry))).demand:
                change_demand(line, DemandChanged(horizon=demand.horizon, units=demand.units))
        except InvalidInput as error:
            raise error.within(f"data.shifts[{index}]") from None


def with_schedule(facts: Facts, change: ScheduleChanged, now: datetime) -> Facts:
    entries = {each.start: each for each in facts.schedule} | {
        each.start: Entry(**dict(each)) for each in change.shifts
    }
    facts = with_shifts(facts.replacing(schedule=[entries[start] for start in sorted(entries)]), now)
    if len(facts.schedule) > limits.SCHEDULED_SHIFTS:
        raise InvalidInput.at(
            "data.shifts", f"the schedule would be over the limit of {limits.SCHEDULED_SHIFTS:,} shifts"
        )
    return facts
