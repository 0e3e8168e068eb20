"""Entries that change only part of a shift, or are taken back."""

import pytest

from tests.decide.test_shifts import running
from tests.support.lines import MONDAY, at

LATE = at(hours=8)


def send(plant, time=None, **fields):
    return plant.send("schedule.changed", {"shifts": [{"start": LATE} | fields]}, time=time)


def late_shift(plant):
    plant.run_until(hours=8)
    return plant.kpis.shifts.running


def test_one_person_works_overtime_in_another_crews_shift():
    plant = running()
    send(plant, units=900, workers=["A1", "A2"])
    assert (late_shift(plant).workers, plant.kpis.workers_present) == (["A1", "A2"], 5)
    plant.run_until(hours=32)
    assert plant.kpis.workers_present == 3


def test_only_the_end_changes():
    plant = running()
    send(plant, units=510, crew="A")
    send(plant, keep_units=True, end=at(hours=17))
    shift = late_shift(plant)
    assert (shift.end.isoformat(), shift.crew, plant.kpis.takt) == (at(hours=17), "A", 60)


def test_a_shift_with_no_units_of_its_own_follows_the_lines_demand():
    plant = running()
    send(plant, keep_units=True, workers=["A1"])
    plant.send("demand.changed", {"cycle_time": 50})
    assert (late_shift(plant).demand, plant.kpis.takt, plant.kpis.workers_present) == (None, 50, 4)


def test_a_shift_at_the_lines_demand_keeps_its_units_too():
    plant = running()
    send(plant, keep_units=True, end=at(hours=17))
    assert (late_shift(plant).demand.total, plant.kpis.takt) == (600, 51)
    plant.send("demand.changed", {"cycle_time": 60})
    assert plant.kpis.takt == 60
    send(plant, keep_units=True, end=at(hours=17, minutes=51))
    assert plant.kpis.takt == pytest.approx(66)


def test_an_entry_that_is_sent_again_may_name_a_leaver():
    plant = running()
    send(plant, units=600, workers=["A1"])
    plant.send("roster.changed", {"remove": ["A1"]})
    assert "event.rejected" not in send(plant, units=500, workers=["A1"])


def test_an_idle_shift_stays_idle_when_someone_is_added():
    plant = running()
    send(plant)
    send(plant, keep_units=True, workers=["A1"])
    assert late_shift(plant) is None


def test_an_entry_is_taken_back():
    plant = running()
    send(plant, units=None, crew="A")
    send(plant, reset=True)
    assert (plant.state.facts.schedule, late_shift(plant).crew, plant.kpis.takt) == ([], "B", 45)


def test_late_units_do_not_undo_a_later_end():
    plant = running()
    plant.wait(hours=1)
    send(plant, at(minutes=50), keep_units=True, end=at(hours=17))
    send(plant, at(minutes=40), units=510)
    assert (late_shift(plant).end.isoformat(), plant.kpis.takt) == (at(hours=17), 60)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"reset": True, "crew": "A"}, 'give only its "start"'),
        ({"keep_units": True, "units": 0}, "cannot be combined"),
        ({"units": 1, "workers": ["A9"]}, 'unknown worker "A9"'),
        ({"workers": ["A1"]}, "the shift is idle"),
        ({"reset": True, "start": at(hours=9)}, "no shift starts at 15:00"),
    ],
)
def test_mistakes(fields, words):
    plant = running()
    assert send(plant, **fields) == ["event.rejected"]
    assert words in plant.rejection.reason


def test_four_days_on_and_four_off():
    shifts = [{"start": "06:00", "end": "18:00", "crew": ["A", "B"]}]
    plant = running(
        calendar={"time_zone": "UTC", "shifts": shifts, "rotation_days": 4, "rotation_start": str(MONDAY.date())}
    )
    crews = ""
    for day in range(9):
        plant.run_until(days=day)
        crews += plant.kpis.shifts.running.crew
    assert crews == "AAAABBBBA"
