import time

import pytest

from retakt import InvalidInput
from retakt.studies.outlook import outlook
from tests.decide.test_coming import TWO, in_the_lead_time, late_shift
from tests.decide.test_shifts import running, schedule
from tests.support.lines import Plant, at, event, gearbox, tasks


def shifts_of(plant, count=3):
    return outlook(plant.state, plant.now, time.monotonic, shifts=count, seconds=60).shifts


def cured(plant, remedy):
    assert "event.rejected" not in plant.decide(*(event(e.type.removeprefix("retakt."), e.data) for e in remedy.events))
    return plant


def test_it_shows_what_then_happens():
    plant = running()
    schedule(plant, 540, None, 675)
    shifts = shifts_of(plant)
    assert [(each.label, each.crew, each.status, each.takt) for each in shifts] == [
        ("Monday's late shift", "B", "meets_takt", 50),
        ("Tuesday's early shift", "A", "idle", None),
        ("Tuesday's late shift", "B", "meets_takt", 40),
    ]
    plant.run_until(hours=32)
    assert (plant.kpis.workers_assigned, plant.kpis.tasks_moved) == (shifts[2].workers_assigned, shifts[2].tasks_moved)


def short_of_a_welder():
    work = tasks(*[20] * 6, chain=True, a={"skills": ["weld"]})
    plant = running(work=work, skills={"A1": ["weld"], "B1": ["weld"]})
    plant.send("worker.absent", {"worker": "B1", "from": at(hours=34), "until": at(hours=36)})
    return plant


def test_it_names_the_shift_that_is_short_and_each_remedy_cures_it():
    monday, _, tuesday = shifts_of(short_of_a_welder())
    assert (monday.trouble, tuesday.status, tuesday.proven) == (None, "blocked", True)
    assert tuesday.trouble.startswith('B1 is away. The crew is 1 worker short, with the skill "weld". No plan exists')
    assert tuesday.remedies[-1].words == "Call back B1."
    for remedy in tuesday.remedies:
        assert shifts_of(cured(short_of_a_welder(), remedy))[2].status != "blocked"


def test_overtime_is_for_one_shift_and_only_where_there_is_time_for_it():
    plant = running()
    schedule(plant, 700, 700)
    late, early, _ = shifts_of(plant)
    overtime = [[remedy for remedy in each.remedies if "overtime" in remedy.words] for each in (late, early)]
    assert list(map(len, overtime)) == [1, 0]
    assert [each.status for each in shifts_of(cured(plant, overtime[0][0]))] == [
        "meets_takt",
        "misses_takt",
        "meets_takt",
    ]


def test_it_needs_shifts():
    with pytest.raises(InvalidInput, match="calendar"):
        shifts_of(Plant(gearbox()))


def test_the_shifts_after_a_waiting_proposal_are_shown_as_if_it_were_approved():
    plant = in_the_lead_time(TWO, cycle_time=60, policy={"approve_above": 0})
    late_shift(plant, 600)
    late = shifts_of(plant, 1)[0]
    assert (late.status, late.tasks_moved) == ("meets_takt", plant.last("plan.proposed").changes.tasks_moved)


def test_it_blames_a_certificate_only_if_that_is_the_cause():
    plant = running(work=tasks(*[20] * 6, chain=True, a={"skills": ["weld"]}), skills={"A1": ["weld"], "B1": ["weld"]})
    ending = {"certified_until": {"weld": at(days=1)}, "skills": ["weld"]}
    plant.send("roster.changed", {"update": [{"id": "B1"} | ending, {"id": "A2"} | ending]})
    plant.send("worker.absent", {"worker": "A3", "from": at(days=1)})
    _, early, late = shifts_of(plant)
    assert (early.status, early.certificates, early.cause) == ("misses_takt", [], "A3 is away.")
    assert (late.status, late.cause) == ("blocked", 'The certificate for "weld" has ended for B1.')
    assert 'Renew the certificate of B1 for "weld", and enter its new end.' in [
        remedy.words for remedy in late.remedies
    ]


def test_a_remedy_cancels_maintenance():
    def maintained():
        plant = running(work=tasks(*[20] * 6, chain=True, a={"stations": ["S1"]}))
        plant.send("station.down", {"station": "S1", "from": at(hours=9), "until": at(hours=10)})
        return plant

    (late,) = shifts_of(maintained(), 1)
    assert (late.status, late.cause) == ("blocked", "Station S1 is down.")
    assert late.trouble.endswith("That begins at 15:00.")
    assert "Bring station S1 back into use." in [remedy.words for remedy in late.remedies]
    assert all(shifts_of(cured(maintained(), remedy), 1)[0].status != "blocked" for remedy in late.remedies)


def test_a_repeated_trouble_is_told_once_in_whole_units():
    plant = running()
    schedule(plant, 700, 710, 720, 705)
    (trouble,) = outlook(plant.state, plant.now, time.monotonic, shifts=5, seconds=60).troubles
    assert trouble.cause == "The schedule asks for more than the line's own demand."
    assert [each.units_short for each in trouble.shifts] == [25, 35, 45, 30]
    assert [(each.crew, each.units_short) for each in trouble.worst] == [("B", 45), ("A", 35)]
    assert "45 of 720 units short" in trouble.worst[0].trouble
