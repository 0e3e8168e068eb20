from dataclasses import replace
from datetime import timedelta
from itertools import permutations

import pytest

from retakt.decide.decision import decide
from retakt.decide.state import LineState
from retakt.model.events import Event
from tests.support.lines import MONDAY, Plant, at, event, gearbox


def absent(minutes, **dates):
    return event("worker.absent", {"worker": "W1"} | dates, time=at(minutes=minutes))


def back(minutes, **fields):
    return event("worker.returned", {"worker": "W1"} | fields, time=at(minutes=minutes))


def hours_away(*events):
    """The events all arrive at nine. Returns the full hours after six at which W1 is away."""
    plant, away = Plant(gearbox()), []
    plant.run_until(hours=3)
    for each in events:
        plant.decide(each)
    for hour in range(3, 8):
        plant.run_until(hours=hour)
        away += [hour] * ("W1" in plant.state.facts.absent)
    return away


@pytest.mark.parametrize(
    ("events", "hours"),
    [
        ([absent(10, until=at(hours=6)), absent(20, until=at(hours=4))], [3, 4, 5]),
        ([absent(10), absent(20, until=at(hours=1))], [3, 4, 5, 6, 7]),
        ([absent(10), back(20), absent(30, until=at(hours=5))], [3, 4]),
        ([absent(10, **{"from": at(hours=2), "until": at(hours=5)}), back(20)], [3, 4]),
        ([absent(10, **{"from": at(hours=2)}), back(20, **{"from": at(hours=2)})], []),
        ([absent(10, **{"from": at(hours=2)}), back(20, cancel_upcoming=True)], []),
        ([absent(10, **{"from": at(hours=2)}), absent(20, **{"from": at(hours=2), "until": at(hours=4)})], [3]),
        ([absent(10, **{"from": at(hours=1)}), absent(120, **{"from": at(hours=1), "until": at(hours=5)})], [3, 4]),
    ],
)
def test_the_order_of_arrival_does_not_matter(events, hours):
    for order in permutations(events):
        is_return_rejected = len(order) == 3 and order[:2] == (events[2], events[1])
        if not is_return_rejected:  # It ends nothing then, and an alert says so.
            assert hours_away(*order) == hours, [each["time"] for each in order]


def test_an_absence_that_is_reported_each_day_is_kept_once():
    plant = Plant(gearbox())
    for _ in range(3):
        plant.send("worker.absent", {"worker": "W1"})
    assert len(plant.state.facts.absences) == 1


def test_a_time_that_is_ahead_counts_as_the_arrival_even_after_a_backlog():
    """The service was away for an hour. The first sender's clock is five minutes ahead."""
    events = [Event.read(each) for each in (back(6), absent(2))]
    arrivals = [MONDAY + timedelta(minutes=minutes) for minutes in (1, 2)]
    state, _ = decide(Plant(gearbox()).state, events, MONDAY + timedelta(hours=1), arrivals=arrivals)
    assert state.facts.absent == {"W1"}


def test_an_event_from_a_clock_that_is_ahead_still_holds_back_older_news():
    plant = Plant(gearbox())
    plant.decide(back(5))
    assert plant.decide(absent(-1)) == ["event.rejected"]


def test_maintenance_begins_and_ends_by_itself():
    plant = Plant(gearbox())
    plant.send("station.down", {"station": "S1", "from": at(hours=1), "until": at(hours=2)})
    assert (plant.state.facts.down, plant.plan.version) == ([], 1)
    plant.wait(hours=1)
    assert (plant.plan.because, "S1" in plant.plan.task_stations().values()) == (["Station S1 is down"], False)
    plant.wait(hours=1)
    assert plant.state.facts.down == []


def test_the_end_of_maintenance_does_not_mend_a_breakdown():
    plant = Plant(gearbox())
    plant.send("station.down", {"station": "S1", "until": at(hours=2)})
    plant.send("station.down", {"station": "S1"})
    plant.send("station.down", {"station": "S1", "from": at(hours=3), "until": at(hours=4)})
    plant.run_until(hours=5)
    assert plant.state.facts.down == ["S1"]


def test_a_repair_leaves_booked_maintenance_and_that_can_be_cancelled():
    plant = Plant(gearbox())
    plant.send("station.down", {"station": "S4"})
    for day in (1, 2):
        plant.send("station.down", {"station": "S4", "from": at(days=day), "until": at(days=day, hours=1)})
    plant.send("station.restored", {"station": "S4"})
    plant.send("station.restored", {"station": "S4", "from": at(days=1)})
    assert (plant.state.facts.down, [each.start.isoformat() for each in plant.state.facts.downtimes]) == (
        [],
        [at(days=2)],
    )


def test_a_breakdown_that_an_earlier_release_has_stored_can_be_mended():
    plant = Plant(gearbox())
    plant.state = LineState.load(replace(plant.state, facts=plant.state.facts.replacing(down=["S3", "S4"])).dump())
    plant.send("station.restored", {"station": "S3"})
    assert plant.state.facts.down == ["S4"]
