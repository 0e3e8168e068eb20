"""Counts of built units, and catching up. The shift has 450 minutes of work, and 450 units."""

import random

import pytest

from tests.decide.test_shifts import running
from tests.support.lines import Plant, at, gearbox, in_shifts, numbered, tasks

DEMAND = {"horizon": 27_000, "units": {"all": 450}}


def counting(**policy):
    """Four people just meet the takt, and two more are spare."""
    fields = {"cycle_time": None, "demand": DEMAND, "stations": numbered("S", 6), "people": 6}
    line = in_shifts(tasks(*[10] * 24, chain=True), policy={"catch_up": True, "look_ahead": 0} | policy, **fields)
    return Plant(line)


def count(plant, minutes, units):
    plant.run_until(minutes=minutes)
    return plant.send("units.built", {"count": units}, time=at(minutes=minutes))


def test_without_the_policy_a_count_is_only_shown():
    plant = counting(catch_up=False)
    assert count(plant, 300, 200) == ["kpis.updated"]
    progress = plant.kpis.progress
    assert (progress.built, progress.planned, progress.units, plant.kpis.takt) == (200, pytest.approx(270), 450, 60)


def test_the_takt_is_the_time_left_over_the_units_left():
    plant = counting()
    count(plant, 210, 170)
    assert (plant.kpis.takt, plant.kpis.demand) == (pytest.approx(240 * 60 / 280), 280)
    assert (plant.kpis.status, plant.kpis.workers_assigned) == ("meets_takt", 5)


def test_a_new_demand_is_spread_over_what_is_left():
    plant = counting()
    count(plant, 420, 390)
    plant.send("demand.changed", DEMAND | {"units": {"all": 465}})
    assert plant.kpis.takt == pytest.approx(3_600 / 75)


def test_noise_moves_no_task_and_the_shortfall_is_told_truly():
    plant, rng = counting(), random.Random(0)
    for minutes in range(10, 480, 10):
        worked = minutes - min(30, max(0, minutes - 240))
        assert count(plant, minutes, round(worked * rng.uniform(0.95, 1.05))) == ["kpis.updated"]
        assert not plant.kpis.searched
        if plant.kpis.shortfall:
            assert plant.kpis.shortfall.units == pytest.approx(worked - plant.kpis.progress.built)


def test_a_small_swing_leaves_a_proposal_waiting():
    plant = counting(approve_above=0)
    count(plant, 100, 60)
    proposal = plant.kpis.proposal
    assert count(plant, 110, 71) == ["kpis.updated"]
    plant.send("plan.approved", {"proposal": proposal})
    assert plant.plan.takt == pytest.approx(plant.kpis.takt) == pytest.approx(340 * 60 / 379)


def test_nothing_moves_in_the_last_minutes_or_once_all_is_built():
    assert count(counting(), 465, 380) == ["kpis.updated"]
    plant = counting()
    assert (count(plant, 300, 450), plant.kpis.takt) == (["kpis.updated"], 60)


def test_a_count_belongs_to_its_shift():
    plant = counting()
    count(plant, 210, 170)
    plant.run_until(hours=7, minutes=50)
    assert plant.scheduled.takt == 60
    plant.run_until(hours=8)
    assert (plant.kpis.progress, plant.kpis.takt) == (None, 60)
    plant.send("units.built", {"count": 440}, time=at(hours=7, minutes=59))
    assert plant.rejection.code == "outdated"


def test_the_latest_count_holds_even_if_it_is_lower():
    plant = Plant(gearbox())
    count(plant, 10, 12)
    count(plant, 20, 11)
    assert plant.send("units.built", {"count": 15}, time=at(minutes=15)) == ["event.rejected"]
    assert (plant.kpis.progress.built, plant.kpis.progress.planned) == (11, None)


def test_no_unit_is_launched_while_the_line_is_blocked():
    work = tasks(*[20] * 6, chain=True, a={"skills": ["weld"]})
    plant = running(work=work, skills={"A1": ["weld"]}, cycle_time=None, demand=DEMAND, policy={"mix": "sequenced"})
    count(plant, 60, 60)
    plant.send("worker.absent", {"worker": "A1"})
    plant.run_until(hours=3)
    plant.send("worker.returned", {"worker": "A1"})
    assert plant.state.standing.plan.launched == 60


def test_a_counter_that_was_not_reset_moves_nothing():
    plant = counting()
    assert (count(plant, 1, 445), count(plant, 10, 10), plant.kpis.takt) == (["kpis.updated"], ["kpis.updated"], 60)


def test_overtime_gives_time_only_until_the_next_shift_takes_over():
    for hours, minutes_left in ((0, 120), (8, 180)):
        plant = counting()
        count(plant, 60 * hours + 360, 300)
        entry = {"start": at(hours=hours), "keep_units": True, "end": at(hours=hours + 9)}
        plant.send("schedule.changed", {"shifts": [entry]})
        assert (plant.kpis.progress.units, plant.kpis.takt) == (450, pytest.approx(minutes_left * 60 / 150))
