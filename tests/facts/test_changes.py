"""Changes of the roster and the line that have a date."""

from retakt.engine import LineSnapshot
from tests.decide.test_shifts import running
from tests.studies.test_outlook import shifts_of
from tests.support.lines import Plant, at, gearbox, numbered
from tests.support.shelves import Store

SWAP = {"update": [{"id": "A3", "crew": "B"}, {"id": "B3", "crew": "A"}]}


def test_a_crew_swap_is_announced_ahead_and_holds_from_its_date():
    plant = running()
    plant.send("roster.changed", SWAP | {"effective": at(hours=8)})
    assert "A3" in plant.plan.worker_stations()
    assert LineSnapshot(plant.state).agenda[0].what == "Roster: A3 goes to crew B and B3 goes to crew A"
    plant.run_until(hours=7, minutes=50)
    assert set(plant.scheduled.worker_stations()) == {"B1", "B2", "A3"}
    plant.run_until(hours=8)
    assert plant.plan.stations == plant.scheduled.stations
    assert "The roster changed" in plant.plan.because


def test_the_outlook_sees_a_leaver():
    plant = running()
    plant.send("roster.changed", {"remove": ["B3"], "effective": at(days=1)})
    assert [each.workers_present for each in shifts_of(plant)] == [3, 3, 2]


def test_a_change_is_checked_against_the_line_of_its_date_and_those_of_one_date_keep_their_order():
    plant, date = Plant(gearbox()), {"effective": at(days=1)}
    pinned = {"add": [{"id": "g", "time": 5, "after": ["f"], "stations": ["S5"]}]}
    assert plant.send("product.revised", pinned | date) == ["event.rejected"]
    plant.send("line.changed", {"stations": numbered("S", 5)} | date)
    plant.send("product.revised", pinned | date)
    plant.send("line.changed", {"apart": [["f", "g"]]} | date)
    assert plant.wait(days=1) == ["plan.published", "kpis.updated"]
    assert (plant.plan.task_stations()["g"], plant.state.facts.line.apart) == ("S5", [["f", "g"]])


def test_one_that_no_longer_fits_is_rejected_on_its_date():
    plant = Plant(gearbox())
    plant.send("roster.changed", {"update": [{"id": "W3", "time_factor": 2}], "effective": at(days=1)})
    plant.send("roster.changed", {"remove": ["W3"]})
    assert plant.wait(days=1) == ["event.rejected"]
    assert plant.rejection.reason.startswith("on its effective date")


def test_older_news_does_not_undo_it():
    plant = Plant(gearbox())
    plant.send("roster.changed", {"update": [{"id": "W3", "name": "new"}], "effective": at(hours=2)}, time=at())
    plant.wait(hours=3)
    plant.send("roster.changed", {"update": [{"id": "W3", "name": "old"}]}, time=at(hours=1))
    assert plant.rejection.code == "outdated"


def test_what_waits_is_stored_in_parts():
    plant, store = Plant(gearbox()), Store(largest=500)
    plant.send("demand.changed", {"cycle_time": 50, "effective": at(days=2)})
    plant.send("line.changed", {"window": 2, "effective": at(days=1)})
    plant.send("station.down", {"station": "S1", "from": at(days=3)})
    store.write(plant.state)
    assert store.read("line") == plant.state


def test_a_removal_that_is_taken_back_ends_no_absence_and_no_downtime():
    plant, date = Plant(gearbox()), {"effective": at(hours=1)}
    plant.send("worker.absent", {"worker": "W3"})
    plant.send("station.down", {"station": "S4"})
    for stations, people in ((3, {"remove": ["W3"]}), (4, {"add": [{"id": "W3"}]})):
        plant.send("line.changed", {"stations": numbered("S", stations)} | date)
        plant.send("roster.changed", people | date)
    assert plant.wait(hours=1) == ["kpis.updated"]
    assert (plant.state.facts.absent, plant.state.facts.down) == ({"W3"}, ["S4"])
