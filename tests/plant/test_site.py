import pytest

from retakt import InvalidInput
from tests.support.lines import at, event
from tests.support.plants import Works, absent, member


def test_a_plant_needs_a_line():
    with pytest.raises(InvalidInput, match='no line belongs to "plant"'):
        Works(member("A", plant="another")).site()


def test_no_shift_is_coming_in_a_plant_without_shifts():
    with pytest.raises(InvalidInput, match="none is coming"):
        Works(member("A")).advice("coming")


def test_a_line_that_needs_its_proposal_is_not_said_to_meet_the_takt():
    works = Works(member("A", times=(25, 25), policy={"worker_value": 0, "approve_above": 0}), absent("A1"))
    assert [(each.status, each.units_short) for each in works.site().overview().lines] == [("awaits_approval", 0)]


def test_the_running_shift_is_not_judged_by_the_coming_ones_plan():
    shifts = [{"start": "06:00", "end": "14:00"}, {"start": "14:00", "end": "22:00"}]
    calendar = {"time_zone": "UTC", "lead_minutes": 600, "shifts": shifts}
    works = Works(member("A", calendar=calendar, policy={"worker_value": 10, "look_ahead": 0}))
    works.send(event("schedule.changed", {"shifts": [{"start": at(hours=8), "units": 100}]}, "A"))
    works.send(event("demand.changed", {"cycle_time": 55}, "A"))
    (running,), (coming,) = (works.site(which).overview().lines for which in ("running", "coming"))
    assert (running.status, running.spare, len(coming.spare)) == ("meets_takt", [], 1)
