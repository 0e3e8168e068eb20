"""Loans that last into overtime, or until a date."""

import time
from datetime import timedelta

import pytest

from retakt import InvalidInput
from retakt.plant.advice import staffing
from retakt.plant.site import Site
from tests.support.lines import MONDAY, at, event, in_shifts
from tests.support.plants import Works, whereabouts


def short_of_one():
    """Line P lacks one of crew A. Line Q has one to spare in each crew."""
    lines = []
    for name, people in (("P", 3), ("Q", 4)):
        line = in_shifts(id=name, plant="plant", people=people, policy={"look_ahead": 0})
        line["workers"] = [each | {"id": name + each["id"]} for each in line["workers"]]
        line["calendar"]["shifts"][1]["start"] = "16:00"
        lines.append(event("line.defined", {"line": line}, name))
    return Works(*lines, event("worker.absent", {"worker": "PA1"}, "P"))


def lent(works, until=None):
    advice = staffing(Site("plant", works.states.values(), works.now, None, until), 60, 1, time.monotonic)
    works.send(*advice.events)
    return advice.loans[0].worker


def lines_of(works, worker, **later):
    list(works.run_until(MONDAY + timedelta(**later)))
    working = {name: state for name, state in works.states.items() if not state.facts.is_idle}
    return whereabouts(working).get(worker, [])


@pytest.mark.parametrize("is_named", [False, True])
def test_a_guest_stays_for_overtime_if_its_entry_names_them(is_named):
    works = short_of_one()
    guest = lent(works)
    entry = {"start": at(), "keep_units": True, "end": at(hours=9), "workers": [guest] * is_named}
    works.send(event("schedule.changed", {"shifts": [entry]}, "P"))
    assert lines_of(works, guest, hours=8, minutes=30) == ["P"] * is_named
    assert lines_of(works, guest, days=1) == ["Q"]


def test_a_loan_until_a_date_is_for_one_crews_shifts_and_outlasts_a_day_off():
    works = short_of_one()
    guest = lent(works, MONDAY + timedelta(days=2, hours=8))
    works.send(event("worker.absent", {"worker": guest, "from": at(days=1), "until": at(days=1, hours=8)}, "Q"))
    assert [lines_of(works, guest, hours=hours) for hours in (1, 11, 25, 49, 73)] == [["P"], [], [], ["P"], ["Q"]]


def test_it_ends_after_it_starts():
    with pytest.raises(InvalidInput, match="until"):
        lent(short_of_one(), MONDAY)


def test_a_guest_cannot_be_named_for_a_shift_after_their_loan():
    works = short_of_one()
    entry = {"start": at(days=1), "keep_units": True, "workers": [lent(works)]}
    (rejected,) = works.send(event("schedule.changed", {"shifts": [entry]}, "P"))
    assert "ends before this shift" in rejected.data.reason
