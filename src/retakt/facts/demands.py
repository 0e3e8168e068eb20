"""What the line is to build: now, from some date, and in each shift. Each function may raise `InvalidInput`."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

from retakt.facts.edits import change_demand
from retakt.facts.lateness import Fact, FactKind, Outdated, Timing, dated
from retakt.facts.revisions import FutureLines, effective_date
from retakt.facts.state import Facts, ScheduledShift, ShiftDemand
from retakt.facts.timetable import dated_shift, entry_for, horizon_of, running_at, with_shifts
from retakt.model import limits
from retakt.model.consistency import refuse, repeated, unknown, unsupported
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.events import DemandChanged, Event, ScheduleChanged
from retakt.model.line import Line
from retakt.model.parts import Demand
from retakt.model.shifts import DatedShift


def take_demand(facts: Facts, event: Event, change: DemandChanged, timing: Timing) -> Facts:
    if change.effective and change.effective > timing.moment:
        facts = timing.stamped(facts, dated(FactKind.DATED_DEMAND, change.effective))
    if change.effective and change.effective > timing.now:
        return _queued(facts, event, change)
    facts = timing.not_before(change.effective).stamped(facts, Fact(FactKind.DEMAND))
    facts = facts.replacing(line=change_demand(facts.line, change))
    if facts.history.shift_demand:
        facts = facts.remembering(shift_demand=None)
    if not facts.shift:
        return facts
    if not change.effective:
        facts = _in_place_of_the_entry(facts, timing)
    return with_shifts(facts, timing.now)


def take_schedule(facts: Facts, change: ScheduleChanged, timing: Timing) -> Facts:
    """A late schedule still sets the shifts that nothing later has set."""
    _check_schedule(facts, change)
    keys = {entry.start: dated(FactKind.SHIFT, entry.start) for entry in change.shifts}
    fresh = [ScheduledShift(**dict(entry)) for entry in change.shifts]
    fresh = [entry for entry in fresh if not timing.is_overtaken(facts, keys[entry.start])]
    fresh = _under_a_later_demand(facts, fresh, timing)
    entries = {entry.start: entry for entry in (*facts.schedule, *fresh)}
    facts = with_shifts(facts.replacing(schedule=[entries[start] for start in sorted(entries)]), timing.now)
    if len(facts.schedule) > limits.SCHEDULED_SHIFTS:
        cause = f"the schedule would be over the limit of {limits.SCHEDULED_SHIFTS:,} shifts"
        raise InvalidInput.at("data.shifts", cause)
    return timing.stamped(facts, *(keys[entry.start] for entry in fresh or change.shifts))


def kept_for_the_shift(facts: Facts, defined: Line) -> Facts:
    """A definition states the line's own demand. It does not change that of a shift in the schedule."""
    line, shift = facts.line, facts.shift
    entry = shift and entry_for(facts, shift.start)
    is_the_same = (defined.demand, defined.cycle_time) == (line.demand, line.cycle_time)
    if is_the_same or not (shift and entry and entry.has_line_demand and line.takt) or shift.demand:
        return facts
    horizon = horizon_of(line, shift)
    units = {model: share * horizon / line.takt for model, share in line.shares.items()}
    demand = line.demand or Demand(horizon=horizon, units=units)
    return facts.remembering(shift_demand=ShiftDemand(start=shift.start, demand=demand))


def check_against_the_schedule(before: Facts, after: Facts, now: datetime) -> None:
    """Refuse a change of the line that rules out what the schedule says of a shift, such as its sequence."""
    clashes = list(_clashes_with_the_schedule(after, now))
    known = set(_clashes_with_the_schedule(before, now)) if clashes else set()
    refuse(mistake for mistake in clashes if mistake not in known)


def _in_place_of_the_entry(facts: Facts, timing: Timing) -> Facts:
    """A demand with no date is also the latest word on the shift that was running at its time."""
    shift = running_at(facts, timing.moment)
    if shift is None or timing.is_overtaken(facts, dated(FactKind.SHIFT, shift.start)):
        return facts
    schedule = [each.replacing(has_line_demand=True) if each.start == shift.start else each for each in facts.schedule]
    return facts.remembering(demand_changed=timing.stamp or facts.history.demand_changed).replacing(schedule=schedule)


def _under_a_later_demand(facts: Facts, entries: list[ScheduledShift], timing: Timing) -> list[ScheduledShift]:
    """An entry that is older than a change of its shift's demand still says who works, and until when."""
    changed = facts.history.demand_changed
    if not (changed and timing.is_before(changed)):
        return entries
    shifts = [dated_shift(facts.line, entry.start, entry) for entry in entries]
    is_overtaken = [shift.start <= changed < shift.end and not shift.is_idle for shift in shifts]
    if is_overtaken == [True] and shifts[0].replacing(demand=None) == _without_its_demand(running_at(facts, changed)):
        raise Outdated.at("time", f"a later event, of {changed.isoformat()}, has set what that shift builds")
    return [entry.replacing(has_line_demand=is_it) for entry, is_it in zip(entries, is_overtaken, strict=True)]


def _without_its_demand(shift: DatedShift | None) -> DatedShift | None:
    return shift and shift.replacing(demand=None)


def _queued(facts: Facts, event: Event, change: DemandChanged) -> Facts:
    """Validate a future demand, and keep it until its date."""
    others = [each for each in facts.pending_demands if effective_date(each) != change.effective]
    if len(others) >= limits.PENDING_DEMANDS:
        cause = f"the line already has the limit of {limits.PENDING_DEMANDS} demands waiting"
        raise InvalidInput.at("data.effective", cause)
    change_demand(FutureLines(facts.line, facts.pending_revisions).on(effective_date(event)), change)
    return facts.replacing(pending_demands=sorted([*others, event], key=effective_date))


def _check_schedule(facts: Facts, change: ScheduleChanged) -> None:
    if not facts.line.works_in_shifts:
        raise InvalidInput.at("data", 'a schedule needs a line with a "calendar" whose shifts have an "end"')
    starts = (entry.start.astimezone(UTC).isoformat() for entry in change.shifts)
    refuse(repeated("data.shifts", "the start", starts))
    lines, crews = FutureLines(facts.line, facts.pending_revisions), facts.line.crews
    for index, entry in enumerate(change.shifts):
        line = lines.on(entry.start)
        try:
            refuse(unknown("crew", "crew", filter(None, [entry.crew]), crews))
            demand = dated_shift(line, entry.start, ScheduledShift(**dict(entry))).demand
            if demand:
                change_demand(line, DemandChanged(**dict(demand)))
        except InvalidInput as error:
            raise error.within(f"data.shifts[{index}]") from None


def _clashes_with_the_schedule(facts: Facts, now: datetime) -> Iterator[Mistake]:
    is_sequenced = facts.line.policy.mix == "sequenced"
    for entry in facts.schedule:
        if not (entry.sequence or is_sequenced):
            continue
        with suppress(InvalidInput):  # A new calendar may have no place for an old entry.
            shift = dated_shift(facts.line, entry.start, entry)
            if shift.demand and shift.end > now:
                line = facts.line.replacing(demand=shift.demand, cycle_time=None)
                place = f"the schedule's entry for {entry.start.isoformat()}"
                yield from (Mistake(place, str(mistake)) for mistake in unsupported(line))
