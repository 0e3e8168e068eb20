"""Searching on after a decision that has no proof."""

import itertools
from datetime import timedelta

import pytest

from retakt.decide.decision import decide, look_again
from retakt.decide.state import LineState
from retakt.decide.trouble import next_look, trouble_of, trouble_to_look_at
from retakt.model.assignment import Assignment
from retakt.model.events import Event
from tests.support.lines import MONDAY, at, brief, event, gearbox, in_shifts, plan, tasks
from tests.support.trouble import finding, unproven


def look(state, **options):
    state, outgoing = look_again(LineState.load(state.dump()), MONDAY, **options)
    return state, {each.type.removeprefix("retakt."): each.data for each in outgoing}


def test_a_plan_that_is_found_later_is_published():
    state, blocked = unproven()
    assert (blocked[0].data.proven, state.standing.running.trouble.seconds_left) == (False, 30)
    state, out = look(state)
    assert (out["plan.published"].version, out["plan.published"].caused_by[0].source) == (2, "retakt/search")
    assert (out["kpis.updated"].status, state.standing.running.trouble, state.standing.running.blockage) == (
        "meets_takt",
        None,
        None,
    )


def test_a_proof_that_is_found_later_is_announced_and_ends_the_looking():
    state, out = look(unproven(apart=[["a", "c"], ["a", "e"], ["c", "e"]])[0])
    assert out["line.blocked"].proven
    assert (state.standing.running.trouble.is_proven, state.standing.running.trouble.seconds_left) == (True, 0)


def test_a_proof_that_the_takt_is_out_of_reach_changes_the_advice_and_no_plan():
    state, slow = unproven(plan(S1="W1: a b c", S3="W3: d e f"), cycle_time=50)
    assert "one may exist" in slow[0].data.shortfall.advice
    state, out = look(state)
    assert list(out) == ["kpis.updated"]
    assert "No plan for the people present can meet the takt" in out["kpis.updated"].shortfall.advice
    assert (state.standing.running.trouble.is_proven, state.standing.running.trouble.seconds_left) == (True, 0)


@pytest.mark.parametrize(("slack", "is_published"), [(0.3, True), (0.34, False)])
def test_a_shorter_cycle_must_gain_more_than_the_slack(slack, is_published):
    state, _ = unproven(plan(S1="W1: a b c d", S3="W3: e f"), cycle_time=50, policy={"cycle_slack": slack})
    assert state.version == 2
    with finding(plan(S1="W1: a b c", S3="W3: d e f")):
        state, out = look(state)
    assert ("plan.published" in out) == is_published
    assert (brief(state.standing.plan)["S1"] == "W1: a b c") == is_published


def test_looks_that_find_nothing_send_nothing_grow_and_end():
    state, clock, limits = unproven()[0], itertools.count(step=2).__next__, []
    while state.standing.running.trouble.seconds_left:
        with finding(None) as search:
            state, out = look(state, clock=clock)
        assert out == {}
        limits.append(search.call_args.args[0].floor.line.policy.time_limit)
    assert limits[:4] == [2, 2, 4, 6]
    assert state.standing.running.trouble.seconds_spent == 30


def test_a_look_that_must_yield_ends_and_keeps_most_of_its_time():
    work = [{"id": n, "time": 7 + n % 13} for n in range(300)]
    state, _ = unproven(tasks=work, cycle_time=None, policy={"time_limit": 600, "keep_looking": 3_600})
    state, _ = look(state, must_yield=lambda: True)
    assert state.standing.running.trouble is None or state.standing.running.trouble.seconds_left > 3_000


def test_a_plan_with_many_moves_still_needs_approval():
    state, out = look(unproven(policy={"approve_above": 0})[0])
    assert ("plan.proposed" in out, "plan.published" in out, state.standing.running.trouble) == (True, False, None)


@pytest.mark.parametrize("policy", [{"keep_looking": 0}, {"iterations": 1_000}])
def test_no_looking_when_it_is_off_or_plans_must_repeat(policy):
    trouble = unproven(policy=policy)[0].standing.running.trouble
    assert (trouble.is_proven, trouble.seconds_left) == (False, 0)


def short_ahead():
    """The search for the coming shift has run out of time."""
    definition = {"line": in_shifts(cycle_time=60), "plan": plan(S1="A1: a b c", S3="A2: d e f")}
    definition["line"]["policy"] = {}
    schedule = event("schedule.changed", {"shifts": [{"start": at(hours=8), "units": 600}]})
    state, _ = decide(None, list(map(Event.read, [event("line.defined", definition), schedule])), MONDAY)
    with finding(plan(S1="B1: a b c", S3="B2: d e f")):
        return decide(state, [], MONDAY + timedelta(hours=7, minutes=50))


def test_the_lead_time_is_used_for_the_coming_shift():
    state, (announced, _) = short_ahead()
    assert (announced.data.status, trouble_of(state), trouble_to_look_at(state).seconds_left) == (
        "misses_takt",
        None,
        30,
    )
    state, out = look(state)
    assert (list(out), out["plan.scheduled"].status) == (["plan.scheduled", "kpis.updated"], "meets_takt")
    assert (trouble_to_look_at(state), out["kpis.updated"].version) == (None, 1)


def test_a_longer_search_heeds_the_later_crews_like_the_first():
    """Crew B has nobody who can both weld and paint, so those tasks must stay apart."""
    work = tasks(20, 20, 20, 20, a={"skills": ["weld"]}, b={"skills": ["paint"]})
    skills = {"A1": ["weld", "paint"], "A2": ["weld", "paint"], "B1": ["weld"], "B2": ["paint"]}
    document = in_shifts(work, people=2, skills=skills, prefer_together=[["a", "b"]]) | {"policy": {}}
    with finding(None):
        state, _ = decide(None, [Event.read(event("line.defined", {"line": document}))], MONDAY)
    stations = look(state)[1]["plan.published"].task_stations()
    assert stations["a"] != stations["b"]


def looks(state, *found):
    """Looks that each take their whole time, and find these plans in turn. Returns the plans that they sent."""
    found, sent = iter(found), []
    answer = next(found)
    while trouble := trouble_to_look_at(state):
        seconds = next_look(trouble, time_limit=1)
        with finding(answer):
            state, out = look(state, clock=itertools.chain([0], itertools.repeat(seconds)).__next__)
        sent += [brief(each) for type_, each in out.items() if type_.startswith("plan.")]
        answer = next(found, answer)
    return sent


SLOWEST, SLOWER = plan(S1="W1: a b c d e", S2="W2: f"), plan(S1="W1: a b c d", S2="W2: e f")
ON_TIME = plan(S1="W1: a b c", S2="W2: d e f")


@pytest.mark.parametrize("found", [(SLOWER, ON_TIME), (SLOWER,)])
def test_a_new_line_gets_one_more_version_at_most(found):
    line = gearbox()["line"] | {"policy": {}}
    with finding(SLOWEST):
        state, _ = decide(None, [Event.read(event("line.defined", {"line": line}))], MONDAY)
    assert looks(state, *found) == [brief(Assignment.read(found[-1]))]


RESHUFFLED = plan(S1="B1: a", S2="B2: b c d", S3="B3: e f")
MENDED = plan(S1="B1: a b c", S2="B2: d", S3="B3: e f")


def announced(found):
    """The plan of the coming shift meets the takt, but it moves more tasks than it has to."""
    line = in_shifts(cycle_time=60, people=3) | {"policy": {"worker_value": 0, "look_ahead": 0}}
    definition = {"line": line, "plan": plan(S1="A1: a b c", S3="A2: d e f")}
    state, _ = decide(None, [Event.read(event("line.defined", definition))], MONDAY)
    with finding(found):
        return decide(state, [], MONDAY + timedelta(hours=7, minutes=50)).state


def test_an_announced_plan_gives_way_to_one_with_fewer_moves():
    state, out = look(announced(RESHUFFLED))
    assert (out["plan.scheduled"].changes.tasks_moved, out["kpis.updated"].version) == (0, 1)
    assert trouble_to_look_at(state) is None


def test_an_announced_plan_stays_unless_another_is_better():
    as_many_moves, too_slow = plan(S1="B1: a b c", S2="B2: d", S3="B3: e f"), plan(S1="B1: a b c d e f")
    assert looks(announced(MENDED), RESHUFFLED, as_many_moves, too_slow, None) == []


def test_a_plan_that_puts_printed_sheets_right_is_left_alone():
    absence = Event.read(event("worker.absent", {"worker": "B3"}))
    with finding(plan(S1="B1: a b c", S2="B2: d e f")):
        state, outgoing = decide(announced(MENDED), [absence], MONDAY + timedelta(hours=7, minutes=51))
    assert (outgoing[0].type, trouble_to_look_at(state)) == ("retakt.plan.scheduled", None)
