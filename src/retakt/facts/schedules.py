"""What each shift builds, who works it, and until when. Each function may raise `InvalidInput`."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

from retakt.facts.agenda import FutureLines
from retakt.facts.edits import change_demand
from retakt.facts.lateness import Fact, FactKind, Outdated, Timing, dated
from retakt.facts.loans import guests_of
from retakt.facts.state import Facts, ScheduledShift, ShiftDemand
from retakt.facts.timetable import dated_shift, entry_for, running_at, with_shifts
from retakt.facts.working_time import horizon_of
from retakt.model import limits
from retakt.model.consistency import refuse, repeated, unknown, unsupported
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.events import DemandChanged, ScheduleChanged
from retakt.model.line import Line
from retakt.model.parts import Demand
from retakt.model.shifts import DETAILS, DatedShift, ScheduleEntry


def take_schedule(facts: Facts, change: ScheduleChanged, timing: Timing) -> Facts:
    """A late schedule still sets the shifts that nothing later has set."""
    _check_schedule(facts, change, timing.now)
    fresh = [entry for entry in change.shifts if not timing.is_overtaken(facts, dated(FactKind.SHIFT, entry.start))]
    if not fresh:
        timing.heed(facts, dated(FactKind.SHIFT, change.shifts[0].start))
    entries = {entry.start: entry for entry in facts.schedule}
    entries |= _under_a_later_demand(facts, fresh, timing)
    schedule = [entries[start] for start in sorted(entries) if _says_something(entries[start])]
    facts = with_shifts(facts.replacing(schedule=schedule), timing.now)
    if len(facts.schedule) > limits.SCHEDULED_SHIFTS:
        cause = f"the schedule would be over the limit of {limits.SCHEDULED_SHIFTS:,} shifts"
        raise InvalidInput.at("data.shifts", cause)
    keys = (key for entry in fresh for key in _keys_set_by(entry))
    return timing.stamped(facts, *(key for key in keys if not timing.is_overtaken(facts, key)))


def with_demand_in_its_shift(facts: Facts, change: DemandChanged, timing: Timing) -> Facts:
    """For a demand that the line has taken. With no date, it is also the latest word on the shift of its time."""
    if not facts.shift:
        return facts
    shift = None if change.effective else running_at(facts, timing.moment)
    if shift and not timing.is_overtaken(facts, dated(FactKind.SHIFT, shift.start)):
        schedule = [
            _at_the_lines_takt(facts, each, timing) if each.start == shift.start else each for each in facts.schedule
        ]
        changed = timing.stamp or facts.history.demand_changed
        facts = facts.remembering(demand_changed=changed).replacing(schedule=schedule)
    return with_shifts(facts, timing.now)


def kept_for_the_shift(facts: Facts, defined: Line) -> Facts:
    """A definition states the line's own demand. It does not change that of a shift in the schedule."""
    line, shift = facts.line, facts.shift
    entry = shift and entry_for(facts, shift.start)
    is_the_same = (defined.demand, defined.cycle_time) == (line.demand, line.cycle_time)
    if is_the_same or not (shift and entry and entry.has_line_demand and line.takt):
        return facts
    if facts.history.shift_demand and facts.history.shift_demand.start == shift.start:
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


def _at_the_lines_takt(facts: Facts, entry: ScheduledShift, timing: Timing) -> ScheduledShift:
    """If the shift's end has moved since the demand's time, the units are those until the end that it had then."""
    has_moved_since = timing.is_overtaken(facts, _detail(entry, "end"))
    return entry.replacing(has_line_demand=entry.states_units, units_end=entry.units_end if has_moved_since else None)


def _merged(facts: Facts, entry: ScheduleEntry, timing: Timing | None = None) -> ScheduledShift:
    """Return the shift's entry after this news. A detail that later news has set stays."""
    blank = ScheduledShift(start=entry.start, keep_units=True)
    old = entry_for(facts, entry.start) or blank
    if entry.keep_units:
        new = old.replacing(**{name: getattr(entry, name) for name in entry.model_fields_set.intersection(DETAILS)})
        if new.end != old.end and not old.units_end:
            new = new.replacing(units_end=_end_so_far(facts, old, timing))
    else:
        new = blank if entry.reset else ScheduledShift(**dict(entry))
    later = [name for name in DETAILS if timing and timing.is_overtaken(facts, _detail(entry, name))]
    return new.replacing(**{name: getattr(old, name) for name in later})


def _end_so_far(facts: Facts, entry: ScheduledShift, timing: Timing | None) -> datetime | None:
    """Return None if the shift is new, or if a later demand has stated its takt."""
    changed = facts.history.demand_changed
    with suppress(InvalidInput):
        end = dated_shift(facts.line, entry.start, entry).end
        is_overtaken = timing and changed and timing.is_before(changed) and entry.start <= changed < end
        return None if is_overtaken else end
    return None


def _says_something(entry: ScheduledShift) -> bool:
    return entry.states_units or any(getattr(entry, name) for name in DETAILS)


def _keys_set_by(entry: ScheduleEntry) -> list[Fact]:
    if entry.keep_units:
        return [_detail(entry, name) for name in DETAILS if name in entry.model_fields_set]
    return [dated(FactKind.SHIFT, entry.start)]


def _detail(entry: ScheduleEntry, name: str) -> Fact:
    return Fact(FactKind.SHIFT_DETAIL, f"{name} at {entry.start.astimezone(UTC).isoformat()}")


def _under_a_later_demand(facts: Facts, news: list[ScheduleEntry], timing: Timing) -> dict[datetime, ScheduledShift]:
    """Return the new entries. One that is older than a change of its shift's demand still gives its details."""
    entries = {entry.start: _merged(facts, entry, timing) for entry in news}
    changed = facts.history.demand_changed
    if not (changed and timing.is_before(changed)):
        return entries
    for start in (entry.start for entry in news if entry.states_units):
        shift = dated_shift(facts.line, start, entries[start])
        if shift.start <= changed < shift.end and not shift.is_idle:
            if len(news) == 1 and _without_its_demand(shift) == _without_its_demand(running_at(facts, changed)):
                raise Outdated.at("time", f"a later event, of {changed.isoformat()}, has set what that shift builds")
            entries[start] = entries[start].replacing(has_line_demand=True)
    return entries


def _without_its_demand(shift: DatedShift | None) -> DatedShift | None:
    return shift and shift.replacing(demand=None)


def _check_schedule(facts: Facts, change: ScheduleChanged, now: datetime) -> None:
    if not facts.line.works_in_shifts:
        raise InvalidInput.at("data", 'a schedule needs a line with a "calendar" whose shifts have an "end"')
    starts = (entry.start.astimezone(UTC).isoformat() for entry in change.shifts)
    refuse(repeated("data.shifts", "the start", starts))
    lines = FutureLines(facts)
    for index, entry in enumerate(change.shifts):
        try:
            _check_entry(facts, lines.on(entry.start), entry, now)
        except InvalidInput as error:
            raise error.within(f"data.shifts[{index}]") from None


def _check_entry(facts: Facts, line: Line, entry: ScheduleEntry, now: datetime) -> None:
    """`line` is as it will be in that shift."""
    if entry.reset and entry_for(facts, entry.start):
        return
    if entry.crew:
        refuse(unknown("crew", "crew", [entry.crew], line.crews))
    shift = dated_shift(line, entry.start, _merged(facts, entry))
    if entry.workers and entry.is_idle:
        raise InvalidInput.at("workers", 'with no "units" the shift is idle; give them, or "keep_units": true')
    if entry.workers and shift.end > now:
        _check_workers(facts, line, entry)
    if shift.demand and entry.states_units:
        change_demand(line, DemandChanged(**dict(shift.demand)))


def _check_workers(facts: Facts, line: Line, entry: ScheduleEntry) -> None:
    """An entry that is sent again may still name someone who has left."""
    known, guests = entry_for(facts, entry.start), guests_of(facts)
    names = [name for name in entry.workers if not (known and name in known.workers)]
    refuse(unknown("workers", "worker", names, {worker.id for worker in line.workers or ()}.union(guests)))
    for name in (name for name in names if name in guests and guests[name].terms.until < entry.start):
        cause = f'the loan of {name} ends before this shift; ask for a loan with "until"'
        raise InvalidInput.at("workers", cause)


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
