import pytest

import retakt
from tests.support.lines import line, numbered, plan, tasks

TWO = plan(S1="W1: a b", S2="W2: c")
STATIONS = numbered("S", 2)


@pytest.mark.parametrize(
    ("document", "assignment", "message"),
    [
        (line(tasks(1, 1, 1, 1)), TWO, "no station has task d"),
        (line(tasks(1, 1)), TWO, "the line does not have task c"),
        (line(tasks(1, 1)), plan(S1="W1: a b", S2="W2: a"), "task a"),
        (line(tasks(1, 1, 1, a={"after": ["c"]})), TWO, "task a is done before task c"),
        (line(tasks(1, 1, 1, a={"after": ["b"]})), TWO, "task a is done before task b"),
        (line(tasks(1, 1, 1), stations=STATIONS[::-1]), TWO, "not in flow order"),
        (line(tasks(1, 1, 1), stations=STATIONS[:1]), TWO, "does not have station S2"),
        (line(tasks(1, 1, 1), workers=numbered("W", 1)), TWO, "W2 is not on the roster"),
        (line(tasks(1, 1)), plan(S1="W1: a", S2="W1: b"), "W1 is in 2 places"),
        (line(tasks(1)), plan(S1=": a"), "has work and no worker"),
        (line(tasks(9), replicate_above=5), plan(S1="W1 W2 W3: a"), "has 3 replicas, and its tasks allow 2"),
        (line(tasks(1, 1, 1, c={"skills": ["torque"]}), workers=numbered("W", 2)), TWO, '"torque", which W2 lacks'),
        (line(tasks(1, 1, 1), workers=numbered("W", 2, W1={"cannot": ["b"]})), TWO, "W1 cannot do task b"),
        (line(tasks(1, 1, 1, c={"stations": ["S1"]}), stations=STATIONS), TWO, "may only be at S1"),
        (line(tasks(1, 1, 1), together=[["a", "c"]]), TWO, "must share a station"),
        (line(tasks(1, 1, 1), apart=[["a", "b", "c"]]), TWO, "tasks a and b must be apart"),
        (
            line(tasks(1, 1, 1, a={"equipment": ["jig"]}, c={"equipment": ["jig"]}), equipment={"jig": 1}),
            TWO,
            'the tool "jig" is needed at S1 and S2',
        ),
        (
            line(tasks(1, 1, 1, c={"equipment": ["press"]}), stations=numbered("S", 2, S1={"equipment": ["press"]})),
            TWO,
            'the tool "press" is needed at S2',
        ),
    ],
)
def test_each_broken_rule_is_named(document, assignment, message):
    verdict = retakt.check(document, assignment)
    assert verdict.kpis is None
    assert [fault.message for fault in verdict.faults if message in fault.message]


@pytest.mark.parametrize(
    ("document", "assignment", "cycle_time"),
    [
        (line(tasks({"A": 4, "B": 1}, {"B": 5})), plan(S1="W1: a b"), 6),
        (line(tasks({"A": 4, "B": 1}, {"B": 5}), policy={"mix": "average"}), plan(S1="W1: a b"), 5),
        (line(tasks({"A": 4, "B": 9}), demand={"horizon": 9, "units": {"A": 1, "B": 0}}), plan(S1="W1: a"), 4),
        (line(tasks(20, 3, a={"attended_time": 2})), plan(S1="W1: a b"), 20),
        (line(tasks(20, 19, a={"attended_time": 2})), plan(S1="W1: a b"), 21),
        (line(tasks(9, 3), replicate_above=5), plan(S1="W1 W2: a b"), 6),
        (line(tasks(4, 6), workers=[{"id": "W1", "time_factor": 1.5, "task_times": {"b": 1}}]), plan(S1="W1: a b"), 7),
        (line(tasks(8), replicate_above=5, workers=numbered("W", 2, W2={"time_factor": 2})), plan(S1="W1 W2: a"), 8),
    ],
    ids=["worst model", "average", "no demand", "machine", "attended", "replicas", "own times", "slowest replica"],
)
def test_cycle_time(document, assignment, cycle_time):
    assert retakt.check(document, assignment).kpis.cycle_time == cycle_time


def test_missing_the_takt_breaks_no_rule():
    faults, kpis = retakt.check(line(tasks(9), cycle_time=5), plan(S1="W1: a"))
    assert (faults, kpis.status) == ([], "misses_takt")
