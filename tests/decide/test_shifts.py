"""A line with two crews, from one shift to the next."""

from datetime import timedelta

import pytest

import retakt
from tests.support.lines import MONDAY, Plant, at, brief, gearbox, in_shifts, plan, tasks

TODAY = plan(S1="A1: a b", S2="A2: c d", S3="A3: e f")
ANNOUNCED, STARTED = ["plan.scheduled", "kpis.updated"], ["plan.published", "kpis.updated"]


def running(**fields):
    return Plant({"line": in_shifts(**fields), "plan": TODAY})


def schedule(plant, *units, first=8, **attributes):
    """For the shifts from `first` hours after six on Monday. 600 units are a takt of 45 s."""
    hours = [24 * day + shift for day in range(9) for shift in (0, 8) if 24 * day + shift >= first]
    entries = [{"start": at(hours=hour), "units": count} for hour, count in zip(hours, units, strict=False)]
    return plant.send("schedule.changed", {"shifts": entries}, **attributes)


def test_the_coming_shift_is_announced_ahead_and_put_in_force_at_its_start():
    plant = running()
    assert schedule(plant, 540) == ["kpis.updated"]
    assert plant.run_until(hours=7, minutes=45) == ANNOUNCED
    ahead = plant.scheduled
    assert (ahead.effective.isoformat(), ahead.crew, ahead.takt, plant.kpis.version) == (at(hours=8), "B", 50, 1)
    assert (plant.kpis.shifts.running.crew, plant.kpis.shifts.coming.status) == ("A", "meets_takt")
    assert plant.run_until(hours=8) == STARTED
    assert (plant.plan.stations, plant.plan.version, plant.kpis.workers_present) == (ahead.stations, 2, 3)
    assert (plant.plan.changes.tasks_moved, plant.plan.changes.workers_moved) == (0, 0)


def test_it_is_planned_from_the_facts_as_they_will_be():
    plant = running(people=4)
    plant.send("worker.absent", {"worker": "B1", "from": at(hours=8)})
    plant.send("worker.absent", {"worker": "B2", "until": at(hours=8)})
    plant.send("product.revised", {"add": [{"id": "g", "time": 2}], "effective": at(hours=8)})
    plant.send("demand.changed", {"cycle_time": 44, "effective": at(hours=8)})
    assert plant.run_until(hours=8) == ANNOUNCED + STARTED
    ahead = plant.scheduled
    assert (sorted(ahead.worker_stations()), "g" in ahead.task_stations(), ahead.takt) == (["B2", "B3", "B4"], True, 44)
    assert plant.plan.stations == ahead.stations


def test_someone_who_calls_in_changes_the_coming_plan_and_not_the_running_one():
    plant = running(people=4)
    plant.run_until(hours=7, minutes=50)
    first = plant.scheduled.worker_stations()
    (spare,), ill = {"B1", "B2", "B3", "B4"} - first.keys(), min(first)
    assert plant.send("worker.absent", {"worker": ill}) == ANNOUNCED
    assert plant.scheduled.worker_stations() == {spare if name == ill else name: at for name, at in first.items()}
    assert plant.kpis.version == 1


def test_an_absence_in_one_crew_leaves_the_other_crews_announced_plan():
    plant = running()
    plant.run_until(hours=7, minutes=50)
    assert plant.send("worker.absent", {"worker": "A2"}) == STARTED
    assert plant.run_until(hours=8) == STARTED
    assert (plant.plan.stations, plant.plan.changes.tasks_moved) == (plant.scheduled.stations, 2)


def test_people_go_back_to_their_own_last_stations():
    plant = running()
    plant.run_until(hours=8)
    own = plan(S1="B3: a b", S2="B1: c d", S3="B2: e f")
    plant.send("plan.adopted", {"plan": own})
    plant.run_until(hours=24)
    assert (plant.plan.model_dump(include={"stations"}), plant.plan.changes.worker_moves) == (TODAY, [])
    plant.run_until(hours=32)
    assert (plant.plan.model_dump(include={"stations"}), plant.plan.changes.new_to_worker) == (own, [])


@pytest.mark.parametrize("units", [None, 0, {}, {"all": 0}])
def test_an_idle_shift_has_no_plan_and_no_trouble(units):
    plant = running()
    schedule(plant, units)
    for worker in ("B1", "B2", "B3"):
        plant.send("worker.absent", {"worker": worker, "until": at(hours=20)})
    assert set(plant.run_until(hours=12)) == {"kpis.updated"}
    assert (plant.kpis.status, plant.kpis.shortfall, plant.kpis.shifts.running) == ("idle", None, None)
    assert plant.run_until(hours=24)[-4:] == ANNOUNCED + STARTED


def test_a_coming_shift_that_has_no_plan_does_not_block_the_running_one():
    plant = running(work=tasks(*[20] * 6, chain=True, a={"skills": ["weld"]}), skills={"A1": ["weld"]})
    assert plant.run_until(hours=7, minutes=45) == ["kpis.updated"]
    assert (plant.kpis.status, plant.kpis.shifts.coming.status) == ("meets_takt", "blocked")
    assert '"weld"' in plant.kpis.shifts.coming.message
    assert plant.run_until(hours=8) == ["line.blocked", "kpis.updated"]


def test_a_service_that_was_away_starts_only_the_shift_that_is_running():
    plant = running()
    assert plant.wait(days=2, hours=9) == STARTED
    assert (plant.plan.crew, plant.plan.version) == ("B", 2)


@pytest.mark.parametrize(("verdict", "workers"), [("approved", 3), ("declined", 2)])
@pytest.mark.parametrize("minutes", [-5, 0, 5])
def test_a_proposal_can_be_settled_before_or_after_the_start(verdict, workers, minutes):
    document = in_shifts(cycle_time=60, policy={"approve_above": 0})
    plant = Plant({"line": document, "plan": plan(S1="A1: a b c", S3="A2: d e f")})
    schedule(plant, 600)
    assert plant.run_until(hours=7, minutes=45) == ["plan.proposed", "kpis.updated"]
    name = plant.kpis.proposal
    plant.run_until(hours=8, minutes=minutes, seconds=-1)
    plant.now += timedelta(seconds=1)
    assert ("plan.scheduled" in plant.send(f"plan.{verdict}", {"proposal": name})) == (minutes < 0)
    plant.run_until(hours=9)
    assert (plant.plan.crew, plant.kpis.workers_assigned, plant.kpis.proposal) == ("B", workers, None)


def test_stations_are_chosen_so_that_each_crew_can_staff_them():
    work = tasks(20, 20, 20, 20, a={"skills": ["weld"]}, b={"skills": ["paint"]})
    work[2]["skills"] = work[3]["skills"] = []
    skills = {"A1": ["weld", "paint"], "A2": ["weld", "paint"], "B1": ["weld"], "B2": ["paint"]}
    document = in_shifts(work, people=2, skills=skills, prefer_together=[["a", "b"]])
    alone, stations = (retakt.balance(document, look_ahead=shifts).task_stations() for shifts in (0, 14))
    assert (alone["a"] == alone["b"], stations["a"] == stations["b"]) == (True, False)
    plant = Plant(document)
    plant.run_until(days=2)
    assert (plant.kpis.totals.tasks_moved, plant.kpis.status) == (0, "meets_takt")


@pytest.mark.parametrize(("look_ahead", "slack_shifts", "workers"), [(0, 1, 2), (14, 1, 3), (14, 12, 2)])
def test_a_worker_is_freed_only_if_that_lasts(look_ahead, slack_shifts, workers):
    names = "abcdefghijklmnopqrstuvwx"
    today = plan(**{f"S{n + 1}": f"A{n + 1}: {' '.join(names[8 * n : 8 * n + 8])}" for n in range(3)})
    plant = Plant({"line": in_shifts(tasks(*[5] * 24, chain=True), policy={"look_ahead": look_ahead}), "plan": today})
    schedule(plant, *[450] * slack_shifts)
    plant.run_until(hours=8)
    assert (plant.kpis.workers_assigned, plant.kpis.tasks_moved) == (workers, 8 * (3 - workers))


def test_a_change_of_demand_with_no_date_takes_over_from_the_running_shifts_entry():
    plant = running()
    schedule(plant, 540, 540, first=0)
    plant.send("demand.changed", {"cycle_time": 41})
    assert plant.kpis.takt == 41
    plant.run_until(hours=8)
    assert plant.kpis.takt == 50


def test_a_dated_demand_works_without_a_calendar_too():
    plant = Plant(gearbox())
    for takt in (70, 45):
        plant.send("demand.changed", {"cycle_time": takt, "effective": at(days=1)})
    assert plant.kpis.takt == 60
    plant.run_until(days=1)
    assert plant.kpis.takt == 45
    assert plant.send("demand.changed", {"cycle_time": 50}, time=at(hours=20)) == ["event.rejected"]


def test_a_late_schedule_sets_only_the_shifts_that_no_later_one_has_set():
    plant = running()
    schedule(plant, 500, time=at(minutes=-1))
    schedule(plant, 400, 400, time=at(minutes=-2))
    assert [entry.units for entry in plant.state.facts.schedule] == [500, 400]
    assert schedule(plant, 300, time=at(minutes=-3)) == ["event.rejected"]


def test_an_extra_shift_has_its_own_end_and_crew():
    plant = running()
    plant.send(
        "schedule.changed", {"shifts": [{"start": at(hours=17), "end": at(hours=21), "crew": "A", "units": 300}]}
    )
    plant.run_until(hours=18)
    assert (brief(plant.plan)["S1"], plant.kpis.takt) == ("A1: a b", 48)


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ({"start": at(hours=9)}, "data.shifts[0].start: no shift starts at 15:00"),
        ({"start": at(hours=8), "crew": "C"}, 'data.shifts[0].crew: unknown crew "C"'),
        ({"start": at(hours=8), "end": at(hours=7)}, "data.shifts[0].end: should be later"),
        ({"start": at(hours=8), "units": -1}, "data.shifts[0].units"),
    ],
)
def test_an_entry_that_does_not_fit_is_rejected(entry, reason):
    plant = running()
    assert plant.send("schedule.changed", {"shifts": [{"units": 1} | entry]}) == ["event.rejected"]
    assert reason in plant.rejection.reason


def test_a_definition_may_come_between_shifts_with_another_crews_plan():
    plant = Plant({"line": in_shifts(), "plan": TODAY}, now=MONDAY + timedelta(hours=9))
    assert (plant.plan.crew, plant.plan.changes.tasks_moved) == ("B", 0)
    plant.run_until(hours=18)
    assert plant.send("line.defined", {"line": in_shifts(), "plan": TODAY})[-1] == "kpis.updated"
    plant.run_until(hours=24)
    assert (plant.plan.crew, plant.kpis.totals.tasks_moved) == ("A", 0)
