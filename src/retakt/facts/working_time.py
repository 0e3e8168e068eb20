"""How much of a shift is not a break. Times are in the line's unit."""

from datetime import datetime

from retakt.model.line import Line
from retakt.model.line_fields import SECONDS_PER
from retakt.model.shifts import DatedShift


def horizon_of(line: Line, shift: DatedShift) -> float:
    return time_worked(line, shift, shift.end)


def time_worked(line: Line, shift: DatedShift, until: datetime) -> float:
    calendar = line.calendar
    assert calendar
    usual = calendar.shift_at(shift.start)
    worked = calendar.working_time(usual, shift.start, until) if usual else until - shift.start
    return worked.total_seconds() / SECONDS_PER[line.time_unit]
