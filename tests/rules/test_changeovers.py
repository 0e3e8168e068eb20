"""Loads and schedules with walking, tool changes and setups, worked by hand."""

import pytest

import retakt
from tests.support.lines import line, numbered, plan, tasks

WALKING = {"front": {"side": 2, "rear": 5}, "side": {"rear": 3}, "rear": {"front": 6}}
AT = {"a": {"position": "front"}, "b": {"position": "side"}, "c": {"position": "rear"}}


def kpis(document, assignment):
    verdict = retakt.check(document, assignment)
    assert verdict.faults == []
    return verdict.kpis


def one_station(*places):
    """Each place is a list of steps."""
    workplaces = [{"workers": [f"W{n}"], "tasks": steps} for n, steps in enumerate(places, 1)]
    return {"stations": [{"id": "S1", "workplaces": workplaces}]}


@pytest.mark.parametrize(("order", "walking"), [("a b c", 2 + 3 + 6), ("a c b", 5 + 3 + 2)])
def test_a_worker_walks_from_each_task_to_the_next_and_back(order, walking):
    found = kpis(line(tasks(10, 10, 10, **AT), walking=WALKING, cycle_time=50), plan(S1=f"W1: {order}"))
    assert (found.cycle_time, found.walking_time, found.changeover_time) == (30 + walking, walking, walking)
    assert (found.efficiency, found.idle_time, found.workers[0].load) == (0.6, 20 - walking, 30 + walking)


def test_a_model_does_not_walk_to_a_task_that_it_skips():
    document = line(tasks(10, 10, {"A": 1, "B": 0}, **AT), walking=WALKING)
    assert [model.cycle_time for model in kpis(document, plan(S1="W1: a b c")).models] == [21 + 11, 20 + 4]
    assert kpis(document | {"policy": {"mix": "average"}}, plan(S1="W1: a b c")).cycle_time == 28


def test_only_a_tool_that_is_not_in_hand_costs_a_change():
    work = tasks(1, 1, 1, a={"equipment": ["drill", "jig"]}, b={"equipment": ["drill"]})
    assert kpis(line(work, tool_change=4), plan(S1="W1: a b c")).changeover_time == 4
    assert kpis(line(work, tool_change=4), plan(S1="W1: b a c")).changeover_time == 8


def test_a_lone_task_pays_its_backward_setup_at_any_pace():
    document = line(tasks(10), setups={"backward": {"a": {"a": 3}}}, workers=numbered("W", 1, W1={"time_factor": 2}))
    assert kpis(document, plan(S1="W1: a")).cycle_time == 23


def test_on_a_u_the_worker_visits_every_task_of_both_legs():
    document = line(tasks({"A": 4}, {"B": 7}, 1, **AT), layout="u", walking=WALKING)
    steps = [{"id": "a", "leg": "front"}, {"id": "b", "leg": "back"}, {"id": "c", "leg": "back"}]
    assert kpis(document, one_station(steps)).cycle_time == 4 + 8 + 11


def test_in_a_schedule_the_next_task_waits_for_the_walk_and_the_cycle_for_the_way_back():
    document = line(tasks(10, 10, 10, **AT), layout="multi_manned", walking=WALKING)

    def with_c_at(start):
        return one_station([{"id": "a", "start": 0}, {"id": "c", "start": start}], [{"id": "b", "start": 0}])

    (fault,) = retakt.check(document, with_c_at(14)).faults
    assert fault.message == "task c starts too soon after task a: the changeover takes 5 s"
    found = kpis(document, with_c_at(16))
    assert (found.cycle_time, found.stations[0].waiting, found.walking_time) == (32, 1, 11)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"setups": {"forward": {"a": {"z": 1}}}}, 'setups: unknown task "z"'),
        ({"walking": {"Front": {"rear": 1}}}, 'walking: unknown position "Front"; did you mean "front"'),
        ({"tool_change": 1, "policy": {"method": "rpw"}}, "does not cover walking, tool changes or setups"),
        ({"tool_change": 1, "policy": {"objective": "expected_cost"}}, "cannot be minimised on a line with walking"),
    ],
)
def test_what_is_refused(fields, message):
    with pytest.raises(retakt.InvalidInput, match=message):
        retakt.Line.read(line(tasks(1, 1, 1, **AT), cycle_time=9, **fields))
