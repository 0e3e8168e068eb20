"""What stays announced for the coming shift, and what is announced again."""

from tests.support.lines import Plant, at, brief, in_shifts, mixed, plan

THREE = plan(S1="A1: a b", S2="A2: c d", S3="A3: e f")
TWO = plan(S1="A1: a b c", S3="A2: d e f")


def in_the_lead_time(today, **fields):
    plant = Plant({"line": in_shifts(**fields), "plan": today})
    plant.run_until(hours=7, minutes=50)
    return plant


def late_shift(plant, units):
    return plant.send("schedule.changed", {"shifts": [{"start": at(hours=8), "units": units}]})


def test_another_mix_at_the_same_takt_is_not_announced_again():
    work = mixed()["tasks"]
    demand = {"horizon": 27_000, "units": {"H": 1, "L": 2}}
    plant = Plant(in_shifts(work, cycle_time=None, demand=demand))
    late_shift(plant, 100)
    plant.run_until(hours=7, minutes=50)
    for heavy in range(2, 12):
        assert "plan.scheduled" not in plant.send("demand.changed", demand | {"units": {"H": heavy, "L": 7}})


def test_the_announced_plan_is_what_the_crew_works_if_a_later_proposal_gets_no_answer():
    plant = in_the_lead_time(TWO, cycle_time=60, policy={"approve_above": 0})
    assert late_shift(plant, 600) == ["plan.scheduled", "plan.proposed", "kpis.updated"]
    assert (plant.scheduled.status, plant.scheduled.takt) == ("misses_takt", 45)
    plant.run_until(hours=8)
    assert (brief(plant.plan), plant.kpis.proposal) == (brief(plant.scheduled), plant.last("plan.proposed").proposal)


def test_an_approved_plan_needs_no_second_approval_when_someone_calls_in():
    plant = in_the_lead_time(TWO, people=4, cycle_time=60, policy={"approve_above": 0})
    late_shift(plant, 600)
    plant.send("plan.approved", {"proposal": plant.kpis.proposal})
    assert plant.send("worker.absent", {"worker": min(plant.scheduled.worker_stations())}) == [
        "plan.scheduled",
        "kpis.updated",
    ]
    plant.run_until(hours=8)
    assert (plant.kpis.status, plant.kpis.workers_assigned, plant.kpis.proposal) == ("meets_takt", 3, None)


def test_a_proposal_for_the_coming_shift_is_outdated_by_a_change_of_the_plan_in_force():
    plant = in_the_lead_time(TWO, cycle_time=60, policy={"approve_above": 0})
    late_shift(plant, 600)
    name = plant.kpis.proposal
    plant.send("plan.adopted", {"plan": THREE})
    assert (plant.kpis.proposal, plant.scheduled.changes.tasks_moved) == (None, 0)
    assert plant.send("plan.approved", {"proposal": name}) == ["event.rejected"]


def test_a_plan_that_was_chosen_in_the_last_shift_does_not_replace_this_ones():
    plant = in_the_lead_time(THREE)
    plant.run_until(hours=8, minutes=1)
    late = plant.send("plan.adopted", {"plan": plan(S1="B1: a b c", S3="B2: d e f")}, time=at(hours=7, minutes=59))
    assert (late, plant.rejection.code) == (["event.rejected"], "outdated")


def test_an_announcement_is_put_right_while_a_later_proposal_waits():
    plant = in_the_lead_time(TWO, people=4, cycle_time=60, policy={"approve_above": 0})
    late_shift(plant, 600)
    announced, proposed = (each.worker_stations().keys() for each in (plant.scheduled, plant.last("plan.proposed")))
    for worker in sorted(announced | proposed)[:2]:
        plant.send("worker.absent", {"worker": worker})
        assert worker not in plant.scheduled.worker_stations()
        assert plant.scheduled.changes.tasks_moved == 0


def test_a_crew_that_cannot_work_the_stations_as_they_are_is_asked_again_at_its_start():
    plant = Plant(
        {
            "line": in_shifts(cycle_time=60, policy={"approve_above": 0, "look_ahead": 0, "worker_value": 0}),
            "plan": THREE,
        }
    )
    plant.send("worker.absent", {"worker": "B3"})
    plant.run_until(hours=7, minutes=50)
    assert plant.send("plan.declined", {"proposal": plant.kpis.proposal}) == ["kpis.updated"]
    assert plant.kpis.shifts.coming.status == "blocked"
    assert "declined" in plant.kpis.shifts.coming.message
    assert plant.run_until(hours=8) == ["plan.proposed", "kpis.updated"]
