from datetime import datetime

import pytest

from retakt.model.calendar import Calendar


def rebalances(after, count, **fields):
    calendar, moment = Calendar.read({"time_zone": "Europe/Berlin", "lead_minutes": 0} | fields), after
    moments = [datetime.fromisoformat(moment)]
    for _ in range(count):
        moments.append(calendar.next_rebalance(moments[-1]))
    return [f"{moment:%d %H:%M}" for moment in moments[1:]]


@pytest.mark.parametrize(
    ("start", "after", "in_utc"),
    [
        ("06:00", "2026-03-27T12:00Z", ["28 05:00", "29 04:00", "30 04:00"]),
        ("02:30", "2026-03-27T12:00Z", ["28 01:30", "29 01:30", "30 00:30"]),
        ("02:30", "2026-10-23T12:00Z", ["24 00:30", "25 00:30", "26 01:30"]),
    ],
    ids=["keeps local time", "a skipped time", "a repeated time"],
)
def test_a_shift_comes_once_a_day_across_clock_changes(start, after, in_utc):
    assert rebalances(after, 3, shifts=[{"start": start}]) == in_utc


def test_lead_time_weekdays_and_closed_days():
    shifts = [{"start": "00:10", "days": ["mon", "tue", "wed"]}]
    found = rebalances("2026-03-01T12:00Z", 3, shifts=shifts, lead_minutes=30, closed=["2026-03-03"])
    assert found == ["01 22:40", "03 22:40", "08 22:40"]
