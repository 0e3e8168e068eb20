"""What the running shift has built, and whether it has strayed so far that the line should balance for the rest."""

from retakt.facts.lateness import Fact, FactKind, Outdated, Timing
from retakt.facts.state import Course, Facts, Output
from retakt.facts.working_time import horizon_of, time_worked
from retakt.model.shifts import DatedShift, Progress

#: The share of the units by which counts may swing, and no task moves. Nor does any in this last share of a shift.
_SWING = 0.05
#: A count of so many times the units that are due is wrong, as from a counter that was not reset. No task moves for it.
_IMPOSSIBLE = 2


def take_count(facts: Facts, count: int, timing: Timing, following: DatedShift | None) -> Facts:
    """The latest count holds, even if it is lower. Between shifts it counts nothing. Raises `Outdated`."""
    shift, last = facts.shift, facts.output
    if facts.is_idle:
        return facts
    if shift and timing.is_before(shift.start):
        raise Outdated.at("time", "it counts the units of an earlier shift")
    facts = timing.stamped(facts, Fact(FactKind.OUTPUT))
    output = Output(count=count, counted=timing.moment, course=last.course if last else None)
    if shift and following:
        output = _measured(output, facts, shift, following)
        output = output.replacing(course=_course_after(output))
    return facts.replacing(output=output)


def output_in(facts: Facts, running: DatedShift | None, following: DatedShift | None) -> Output | None:
    """Return the last count against the shift as it is now, or None if it is of another."""
    last = facts.output
    if last is None or last.start != (running.start if running else None):
        return None
    output = _measured(last, facts, running, following) if running and following else last
    if (output.units, output.horizon) == (last.units, last.horizon):
        return last
    return output.replacing(course=Course(units_left=output.units_left, time_left=output.time_left))


def is_a_small_swing(before: Facts, after: Facts) -> bool:
    """Return whether a new count has left the line on its course."""
    old, new = before.output, after.output
    if new is None or new == old or new.course != (old.course if old else None):
        return False
    demands = [(each.shift, each.line.demand, each.line.cycle_time) for each in (before, after)]
    return demands[0] == demands[1]


def progress_of(output: Output) -> Progress:
    return Progress(counted=output.counted, built=output.count, planned=output.planned, units=output.units)


def _measured(output: Output, facts: Facts, shift: DatedShift, following: DatedShift) -> Output:
    """The shift's time is up when the following one takes over, even if that is before its end."""
    line, end = facts.line, min(shift.end, following.start)
    takt = shift.demand.horizon / shift.demand.total if shift.demand else line.takt
    units = round(horizon_of(line, shift) / takt, 6) if takt else None
    horizon = time_worked(line, shift, end)
    time_left = horizon - time_worked(line, shift, min(output.counted, end))
    return output.replacing(start=shift.start, horizon=horizon, time_left=time_left, units=units)


def _course_after(output: Output) -> Course | None:
    """A line that has fallen behind has no units to spare, so only those since then may swing."""
    if not output.units or output.units_left <= 0 or output.time_left <= _SWING * output.horizon:
        return output.course
    if output.count > _IMPOSSIBLE * (output.planned or 0) + _SWING * output.units + 1:
        return output.course
    course = output.course or Course(units_left=output.units, time_left=output.horizon)
    expected = course.units_left * output.time_left / course.time_left if course.time_left else 0
    lag = output.units_left - expected
    at_stake = course.units_left - expected if course.is_behind and lag > 0 else output.units
    if abs(lag) <= _SWING * at_stake + 1:
        return output.course
    return Course(units_left=output.units_left, time_left=output.time_left, is_behind=lag > 0)
