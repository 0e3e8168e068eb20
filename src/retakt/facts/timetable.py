"""A line's dated shifts, from its calendar and its schedule."""

import contextlib
import heapq
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby, takewhile

from retakt.facts.output import output_in
from retakt.facts.state import Facts, ScheduledShift
from retakt.facts.working_time import horizon_of, time_worked
from retakt.model.calendar import DAY
from retakt.model.errors import InvalidInput
from retakt.model.line import Line
from retakt.model.parts import Demand, Worker
from retakt.model.shifts import DatedShift

#: No shift lasts as long as this, even across a clock change.
_LONGEST = 2 * DAY


def dated_shift(line: Line, start: datetime, entry: ScheduledShift | None = None) -> DatedShift:
    """Raises `InvalidInput` if the entry does not fit the calendar."""
    calendar = line.calendar
    assert calendar
    start, usual = calendar.local(start), calendar.shift_at(start)
    if entry and entry.end:
        end = calendar.local(entry.end)
    elif usual:
        end = calendar.moment(start.date(), usual.start, usual.length)
    else:
        cause = f'no shift starts at {start:%H:%M} in {calendar.time_zone}; for an extra shift, give its "end"'
        raise InvalidInput.at("start", cause)
    crew = (entry.crew if entry else None) or (calendar.crew_of(usual, start.date()) if usual else None)
    shift = DatedShift(name=usual.name if usual else None, start=start, end=end, crew=crew)
    if entry and entry.workers:
        shift = shift.replacing(workers=entry.workers)
    if entry is None or entry.has_line_demand or entry.keep_units:
        return _with_units_kept(line, shift, entry)
    if entry.is_idle:
        return shift.replacing(is_idle=True)
    units = entry.units
    if not isinstance(units, dict):
        units = {model: share * (units or 0) for model, share in line.shares.items()}
    demand = {"horizon": horizon_of(line, shift), "units": units, "sequence": entry.sequence}
    return shift.replacing(demand=Demand.read(demand))


def _with_units_kept(line: Line, shift: DatedShift, entry: ScheduledShift | None) -> DatedShift:
    """Spread the units that the shift had until its earlier end over the time that it has now."""
    if not (entry and entry.units_end and entry.units_end != shift.end):
        return shift
    usual = line.replacing(demand=shift.demand, cycle_time=None) if shift.demand else line
    before, horizon, demand = time_worked(line, shift, entry.units_end), horizon_of(line, shift), usual.demand
    if not (usual.takt and before > 0 and horizon > 0):
        return shift
    if demand and (demand.sequence or line.policy.mix == "sequenced"):  # A sequence has the demand's own units.
        return shift.replacing(demand=demand.replacing(horizon=demand.horizon * horizon / before))
    units = {model: share * before / usual.takt for model, share in usual.shares.items()}
    return shift.replacing(demand=Demand.model_construct(horizon=horizon, units=units))


def shifts_after(facts: Facts, moment: datetime) -> Iterator[DatedShift]:
    """Those that end later than `moment`, in the order of their starts. Idle ones are among them."""
    calendar, entries = facts.line.calendar, {each.start: each for each in facts.schedule}
    assert calendar
    usual = calendar.starts(calendar.local(moment - _LONGEST).date())
    for start, _ in groupby(heapq.merge(usual, sorted(entries))):
        if start > moment - _LONGEST:
            with contextlib.suppress(InvalidInput):  # A new calendar may have no place for an old entry.
                shift = dated_shift(facts.line, start, entries.get(start))
                if shift.end > moment:
                    yield _with_a_kept_demand(facts, shift, entries.get(start))


def _with_a_kept_demand(facts: Facts, shift: DatedShift, entry: ScheduledShift | None) -> DatedShift:
    kept = facts.history.shift_demand
    if kept and entry and entry.has_line_demand and kept.start == shift.start:
        return _with_units_kept(facts.line, shift.replacing(demand=kept.demand), entry)
    return shift


def shifts_at(facts: Facts, moment: datetime) -> list[DatedShift]:
    """Return those that last over this moment, idle ones too. Where two overlap, the later has taken over."""
    if not facts.line.works_in_shifts:
        return []
    return list(takewhile(lambda shift: shift.start <= moment, shifts_after(facts, moment)))


def running_at(facts: Facts, moment: datetime) -> DatedShift | None:
    working = [shift for shift in shifts_at(facts, moment) if not shift.is_idle]
    return working[-1] if working else None


def is_due(facts: Facts, worker: Worker, moment: datetime) -> bool:
    """Return whether the worker has a shift then, even an idle one. A floater needs no shift of this line."""
    shifts = shifts_at(facts, moment)
    if not shifts:
        return worker.floater or not facts.line.works_in_shifts
    return any(shift.is_worked_by(worker) for shift in shifts)


def entry_for(facts: Facts, start: datetime) -> ScheduledShift | None:
    return next((entry for entry in facts.schedule if entry.start == start), None)


def working_shifts(facts: Facts, after: datetime) -> Iterator[DatedShift]:
    """Those that start later than `after`, and are not idle."""
    return (shift for shift in shifts_after(facts, after) if shift.start > after and not shift.is_idle)


def with_shifts(facts: Facts, now: datetime) -> Facts:
    """Work out which shift is running and which is coming. Where two overlap, the later takes over at its start."""
    calendar = facts.line.calendar
    if not (calendar and calendar.has_ends):
        return facts.replacing(schedule=[], shift=None, is_idle=False, coming=None, output=output_in(facts, None, None))
    running = None
    for shift in (shift for shift in shifts_after(facts, now) if not shift.is_idle):
        if shift.start > now:
            break
        running = shift
    to_plan = shift.start - calendar.lead
    return facts.replacing(
        schedule=[entry for entry in facts.schedule if entry.start > now - _LONGEST],
        shift=running or shift,
        is_idle=running is None,
        output=output_in(facts, running, shift) if running else None,
        coming=shift if to_plan <= now else None,
        next_shift=min(due for due in (to_plan, shift.start, (running or shift).end) if due > now),
    )
