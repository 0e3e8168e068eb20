from datetime import datetime
from itertools import islice

import pytest

from retakt import Line
from retakt.facts.state import Facts, ScheduledShift
from retakt.facts.timetable import dated_shift, with_shifts, working_shifts
from tests.support.lines import line, tasks

NIGHT = {"start": "22:00", "end": "06:00", "crew": ["A", "B", "C"], "breaks": [{"start": "03:30", "minutes": 30}]}
moment = datetime.fromisoformat


def night_line(*more, **fields):
    calendar = {"time_zone": "Europe/Berlin", "rotation_start": "2026-03-02", "shifts": [NIGHT, *more]}
    return Line.read(line(tasks(1), calendar=calendar, **fields))


@pytest.mark.parametrize(
    ("start", "hours"),
    [("2026-03-21T22:00+01:00", 7.5), ("2026-03-28T22:00+01:00", 6.5), ("2026-10-24T22:00+02:00", 8.5)],
)
def test_the_horizon_is_the_real_time_less_the_breaks(start, hours):
    shift = dated_shift(night_line(time_unit="min"), moment(start), ScheduledShift(start=start, units=10))
    assert (shift.demand.horizon, f"{shift.end:%H:%M}") == (60 * hours, "06:00")


def test_crews_rotate_weekly_by_the_day_on_which_a_shift_starts():
    shifts = islice(working_shifts(Facts(line=night_line()), moment("2026-02-28T12:00Z")), 24)
    assert "".join(shift.crew for shift in shifts) == "CC" + "A" * 7 + "B" * 7 + "C" * 7 + "A"


def test_where_two_shifts_overlap_the_later_takes_over():
    facts = Facts(line=night_line({"name": "early", "start": "05:45", "end": "14:00"}))
    before, after = (with_shifts(facts, moment(f"2026-03-03T{time}+01:00")) for time in ("05:40", "05:50"))
    assert (before.shift.name, before.coming.name, after.shift.name, after.coming) == (None, "early", "early", None)
