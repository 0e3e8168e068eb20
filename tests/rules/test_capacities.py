import pytest

import retakt
from tests.support.lines import line, numbered, plan, tasks

CAPACITIES = {"area": {"per": "station", "limit": 4}, "strain": {"per": "worker", "limit": 10}}


def using(name, *amounts, **fields):
    uses = {task: {"uses": {name: amount}} for task, amount in zip("abcdef", amounts, strict=False)}
    return line(tasks(*[1] * len(amounts), **uses), capacities=CAPACITIES, **fields)


def messages(document, assignment):
    return [fault.message for fault in retakt.check(document, assignment).faults]


def test_a_station_may_have_a_limit_of_its_own():
    document = using("area", 3, 2, stations=numbered("S", 2, S2={"limits": {"area": 5}}))
    assert messages(document, plan(S1="W1: a b")) == [
        'station S1 has 5 of "area" from tasks a and b, and the limit is 4'
    ]
    assert messages(document, plan(S2="W1: a b")) == []


def test_each_replica_bears_all_the_strain_of_a_unit():
    document = using("strain", 4, 4, workers=numbered("W", 2, W2={"limits": {"strain": 6}}), replicate_above=0.5)
    assert messages(document, plan(S1="W1 W2: a b")) == ['W2 has 8 of "strain" from tasks a and b, and the limit is 6']


@pytest.mark.parametrize(("name", "amount", "faults"), [("area", 3, 1), ("strain", 8, 0)])
def test_people_who_share_a_unit_share_the_floor_but_not_the_strain(name, amount, faults):
    places = [{"workers": [worker], "tasks": [{"id": task, "start": 0}]} for worker, task in (("W1", "a"), ("W2", "b"))]
    document = using(name, amount, amount, layout="multi_manned")
    assert len(messages(document, {"stations": [{"id": "S1", "workplaces": places}]})) == faults


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (using("area", 5), 'task a uses 5 of "area", and no station that could take it has a limit over 4'),
        (using("strain", 6, 6, together=[["a", "b"]]), 'tasks a and b must share a station and use 12 of "strain"'),
        (using("strain", 8, 8, 8, workers=numbered("W", 2)), "the limits of the 2 workers present add up to 20"),
        (using("strain", 6, 6, 6, workers=numbered("W", 2)), 'task a uses 6 of "strain"; task b uses 6'),
    ],
)
def test_why_no_plan_exists(document, message):
    with pytest.raises(retakt.Blocked, match=message) as caught:
        retakt.balance(document)
    assert caught.value.blockage.proven


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (using("aera", 1), r'tasks\[0\].uses \(task "a"\): unknown capacity "aera"; did you mean "area"'),
        (using("area", 1, workers=[{"id": "W", "limits": {"area": 1}}]), 'the capacity "area" is per station'),
        (using("area", 1, policy={"method": "genetic"}), r"does not cover capacities \(task a\)"),
    ],
)
def test_what_is_refused(document, message):
    with pytest.raises(retakt.InvalidInput, match=message):
        retakt.Line.read(document)
