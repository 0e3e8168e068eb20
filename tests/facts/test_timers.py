from datetime import timedelta

import retakt
from retakt.decide.state import next_wakeup
from tests.support.lines import MONDAY, QUICK, Plant, event, gearbox

CALENDAR = {"time_zone": "UTC", "shifts": [{"start": "06:00"}, {"start": "14:00"}]}


def at(**offset):
    return (MONDAY + timedelta(**offset)).isoformat()


def test_a_timed_absence_begins_and_ends_by_itself():
    plant = Plant(gearbox(cycle_time=40))
    plant.send("worker.absent", {"worker": "W2", "from": at(hours=1), "until": at(hours=3)})
    assert (plant.kpis.workers_present, next_wakeup(plant.state).isoformat()) == (3, at(hours=1))
    plant.wait(hours=1)
    assert (plant.kpis.workers_present, plant.plan.version) == (2, 2)
    plant.wait(hours=2)
    assert (plant.kpis.workers_present, plant.plan.version, next_wakeup(plant.state)) == (3, 3, None)


def test_a_revision_takes_effect_on_its_date():
    plant = Plant(gearbox())
    plant.send("product.revised", {"revision": "B", "remove": ["f"], "effective": at(days=2)})
    assert plant.wait(days=1) == []
    plant.wait(days=1)
    assert (plant.plan.changes.tasks_removed, plant.state.facts.revision) == (["f"], "B")


def test_a_revision_that_no_longer_fits_is_rejected_on_its_date():
    plant = Plant(gearbox())
    plant.send("product.revised", {"update": [{"id": "f", "time": 1}], "effective": at(days=1)})
    plant.send("product.revised", {"remove": ["f"]})
    assert plant.wait(days=1) == ["event.rejected"]
    assert plant.wait(days=1) == []


def test_each_shift_is_rebalanced_once_and_missed_shifts_give_one_rebalance():
    plant = Plant(gearbox(calendar=CALENDAR, policy={"worker_value": 10}))
    assert plant.wait(hours=7) == []
    assert plant.wait(minutes=45) == ["plan.published", "kpis.updated"]
    assert plant.wait(minutes=1) == []
    assert plant.wait(days=9) == ["kpis.updated"]
    assert plant.wait(minutes=1) == []


def test_an_older_event_does_not_undo_a_newer_fact():
    plant = Plant(gearbox())
    plant.send("demand.changed", {"cycle_time": 50}, time=at(minutes=-1))
    plant.send("worker.returned", {"worker": "W1"}, time=at(minutes=-1))
    for late in (("demand.changed", {"cycle_time": 70}), ("worker.absent", {"worker": "W1"})):
        assert plant.send(*late, time=at(minutes=-5)) == ["event.rejected"]
        assert plant.rejection.code == "outdated"
    assert "plan.published" in plant.send("worker.absent", {"worker": "W2"}, time=at(minutes=-5))


def test_a_wrong_clock_does_not_lock_a_fact():
    plant = Plant(gearbox())
    plant.send("demand.changed", {"cycle_time": 50}, time=at(days=400))
    assert plant.send("demand.changed", {"cycle_time": 55}, time=at()) == ["kpis.updated"]


def test_a_replay_runs_on_the_events_own_clock():
    events = [
        event("line.defined", gearbox(cycle_time=40), time=at()),
        event("worker.absent", {"worker": "W2", "until": at(hours=2)}, time=at(hours=1)),
    ]
    outgoing = retakt.replay(events, until=MONDAY + timedelta(days=1), **QUICK)
    plans = [each.time.isoformat() for each in outgoing if each.type == "retakt.plan.published"]
    assert plans == [at(), at(hours=1), at(hours=2)]


def test_state_does_not_grow_with_age_and_a_very_old_repeat_still_has_no_effect():
    plant, sizes = Plant(gearbox()), []
    first = event("demand.changed", {"cycle_time": 41}, time=at())
    plant.decide(first)
    for day in range(1, 4):
        plant.now += timedelta(days=1)
        plant.decide(*(event("demand.changed", {"cycle_time": 50}, time=at(days=day)) for _ in range(2304)))
        sizes.append(len(plant.state.dump()))
    assert sizes[2] <= sizes[0] + 100
    assert plant.decide(first) == ["event.rejected"]
