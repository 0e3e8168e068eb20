"""Small stories in which features meet. Those that need a running service are in `services/test_stories.py`."""

import re
import time
from collections import Counter
from pathlib import Path

import pytest

from retakt import engine
from tests.support.stories import FOLDER, Told, events_in, moment


def test_every_story_has_a_test():
    tests = "".join(
        (Path(__file__).parent / name).read_text() for name in ("test_stories.py", "services/test_stories.py")
    )
    numbers = {path.name.split("-")[0] for path in FOLDER.iterdir()}
    assert numbers == set(re.findall(r'(?:Told|events_in)\("(\w+)"', tests))


def test_overtime_after_the_shifts_end_does_not_revive_an_invalid_plan():
    story = Told("01")
    assert (story.kpis().status, story.every("line.blocked")[-1].stale_version) == ("blocked", 1)


def test_a_shift_that_starts_without_a_plan_has_its_own_sequence():
    plan = Told("02", until="14:05").plan()
    assert (Counter(plan.sequence), plan.launched, plan.status) == ({"M": 480}, 5, "meets_takt")


def test_an_absence_that_the_borrower_hears_reaches_the_guests_own_line():
    story = Told("03a", until="Tue 06:00")
    assert "A4" not in story.plan().worker_stations()
    assert (story.kpis().status, story.rejections) == ("misses_takt", [])


def test_a_skill_that_is_withdrawn_at_home_is_gone_at_the_borrower():
    story = Told("03b")
    assert story.kpis("L2").status == "blocked"
    assert "torque" in story.every("line.blocked", "L2", since="08:00")[0].message


def test_a_loan_lapses_when_the_lenders_shift_gets_another_crew():
    story = Told("03c", until="14:00")
    assert story.every("plan.published", "L2", since="14:00") == []
    assert (story.snapshot().loans, story.snapshot("L2").loans, story.kpis("L2").status) == ([], [], "blocked")


def test_the_borrower_hears_at_once_that_a_booked_guest_has_called_in():
    story = Told("03d")
    assert story.kpis("L2").shifts.coming.status == "blocked"
    (shift,) = engine.outlook(story.states["L2"], story.now, time.monotonic, shifts=1, with_remedies=False).shifts
    assert (shift.status, story.advice("coming").units_short_before) == ("blocked", 480)
    story.wait("14:00")
    assert story.every("plan.published", "L2", since="14:00") == []


def test_nobody_is_lent_to_a_shift_that_is_cancelled():
    story = Told("03e", until="14:00")
    assert ("B4" in story.plan().worker_stations(), story.kpis().status) == (True, "meets_takt")


def test_a_go_live_event_that_comes_again_changes_nothing():
    story = Told("04a")
    assert (story.kpis().status, story.kpis().version, story.kpis().proposal) == ("meets_takt", 1, None)
    story.wait("14:00")
    assert (story.plan().crew, story.plan().changes.tasks_moved) == ("B", 0)


def test_a_master_plan_does_not_replace_one_that_meets_the_takt():
    story = Told("04b", until="Tue 05:00")
    assert {each.status for each in story.every("kpis.updated")} == {"meets_takt", "idle"}
    assert (story.every("plan.published", since="22:00"), story.kpis().status) == ([], "idle")


def test_a_proposal_outlasts_a_definition_that_is_sent_again():
    story = Told("04c")
    assert (story.rejections, story.kpis().status, story.plan().proposal) == ([], "meets_takt", "L1/2/proposal")


def test_a_blocked_line_keeps_its_version_through_a_definition():
    story = Told("04d")
    assert (story.kpis().status, story.kpis().version) == ("blocked", 1)
    assert story.snapshot().running.blockage.stale_version == 1


def test_a_learned_time_outlasts_a_definition_that_states_the_old_one():
    story = Told("04e")
    assert story.snapshot().line.tasks[0].time == pytest.approx(40, abs=0.5)
    assert story.kpis().totals.tasks_moved == story.every("plan.published")[1].changes.tasks_moved > 0


def test_late_master_data_do_not_undo_a_dated_revision():
    story = Told("05a")
    assert (story.rejections, "T7" in story.plan().task_stations()) == (["outdated"], True)


def test_a_late_demand_leaves_the_next_shifts_entry():
    story = Told("05b")
    assert (story.kpis().demand, story.kpis().workers_assigned, story.rejections) == (480, 3, [])


def test_a_late_count_does_not_freeze_the_next_shifts_sequence():
    story = Told("05c")
    assert story.rejections == ["outdated"]
    assert story.plan().launched <= 10
    assert Counter(story.plan().sequence)["M"] == 300
    assert Counter(story.plan().sequence)["N"] <= 5


def test_late_observations_are_judged_by_the_plan_at_their_time():
    story = Told("05d", until="Tue 06:00")
    assert {task.time for task in story.snapshot().line.tasks} == {30}
    assert (story.kpis().status, story.rejections, len(story.snapshot().observed)) == ("meets_takt", [], 6)


def test_a_late_observation_may_name_a_worker_of_the_last_crew():
    story = Told("05e")
    assert (story.rejections, list(story.snapshot().observed)) == ([], ["T1"])


def test_a_late_schedule_does_not_undo_a_demand():
    story = Told("05f")
    assert (story.rejections, story.kpis().demand) == (["outdated"], 320)


def test_a_late_booking_is_not_cancelled_by_an_earlier_return():
    story = Told("05g")
    assert (story.rejections, "A1" in story.plan().worker_stations()) == ([], False)


def test_an_announced_plan_does_not_take_over_past_the_limits():
    story = Told("06", until="14:00")
    (again,) = story.every("plan.scheduled", since="13:10")
    assert (story.plan().stations, story.plan().changes.tasks_moved) == (again.stations, 0)


def test_a_revision_that_is_brought_forward_is_applied_once():
    snapshot = Told("08", until="12:00").snapshot()
    assert (snapshot.revision, snapshot.line.tasks[0].time) == ("R3", 30)


def test_the_overtime_remedy_keeps_the_order_that_the_mes_has_fixed():
    """The file's last event is that remedy without the order, so the remedy is asked for again."""
    story = Told("09", first=2)
    (shift,) = engine.outlook(story.states["L1"], story.now, time.monotonic, shifts=1, seconds=30).shifts
    (overtime,) = next(remedy.events for remedy in shift.remedies if "overtime" in remedy.words)
    story.send("L1", overtime.type, overtime.data)
    story.wait("Tue 06:00")
    assert story.plan().sequence == events_in("09")[1]["data"]["shifts"][0]["sequence"]
    assert story.plan().status == "meets_takt"


def test_someone_who_is_back_by_the_next_shift_can_be_lent_for_it():
    story = Told("10a", until="14:00")
    assert (story.rejections, "B4" in story.plan("L2").worker_stations()) == ([], True)


def test_one_loan_is_advised_where_one_does():
    story = Told("10b", first=3)
    advice = story.advice()
    assert (len(advice.loans), advice.units_short_after) == (1, 0)
    story.tell(*advice.events)
    for line in ("L1", "L2"):
        assert (story.kpis(line).status, story.kpis(line).totals.tasks_moved) == ("meets_takt", 0)
    assert len(story.every("line.blocked", "L2")) == 1


def test_a_floater_is_lent_although_the_line_with_their_record_is_idle():
    story = Told("10c")
    advice = story.advice()
    assert [(loan.worker, loan.origin, loan.to) for loan in advice.loans] == [("F1", None, "L2")]
    story.tell(*advice.events)
    assert (story.kpis("L2").status, story.rejections) == ("meets_takt", [])


def test_a_remedy_may_train_a_guest():
    story = Told("10d")
    assert (story.rejections, story.kpis("L2").status in ("meets_takt", "misses_takt")) == ([], True)
    assert next(worker.skills for worker in story.snapshot().line.workers if worker.id == "A4") == ["torque"]


def test_the_coming_shift_is_planned_for_the_mix_that_holds_at_its_start():
    story = Told("11", until="14:00")
    (announced,) = story.every("plan.scheduled")
    assert (story.plan().stations, story.plan().kpis.workers_assigned) == (announced.stations, 4)


def test_a_short_absence_does_not_end_sick_leave():
    story = Told("12", until="09:00")
    assert (story.kpis().workers_present, "A1" in story.plan().worker_stations()) == (2, False)


def test_a_station_keeps_its_place_from_shift_to_shift():
    orders = [[station.id for station in plan.stations] for plan in Told("13", until="14:00").every("plan.published")]
    pairs = {(one, other) for order in orders for index, one in enumerate(order) for other in order[index + 1 :]}
    assert len(orders) == 3
    assert not any((other, one) in pairs for one, other in pairs)


def test_a_request_between_shifts_sends_no_alert():
    story = Told("14")
    assert (story.every("line.blocked"), story.kpis().status, story.now) == ([], "idle", moment("23:00"))
