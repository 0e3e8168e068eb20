import pytest

import retakt
from tests.support.lines import line, tasks


def station(name, *places):
    """A place is "W1 L: a@0 b@5", or on a U "W1: a b@back"."""

    def step(text):
        task, _, more = text.partition("@")
        return {"id": task} | ({"leg": more} if more.isalpha() else {"start": float(more)} if more else {})

    parts = [[side.split() for side in place.split(":")] for place in places]
    workplaces = [
        {"workers": who[:1], "side": (who[1:] or [None])[0], "tasks": list(map(step, work))} for who, work in parts
    ]
    return {"id": name, "workplaces": workplaces}


def verdict(document, *stations):
    return retakt.check(document, {"stations": list(stations)})


def sided(*times, **fields):
    per_task = {name: fields.pop(name) for name in "abc" if name in fields}
    return line(tasks(*times, **per_task), **{"layout": "sided"} | fields)


PAIR = station("S1", "W1 L: a@0", "W2 R: b@2")
U = line(tasks({"A": 5, "B": 1}, 4, {"A": 2, "B": 6}, chain=True), layout="u")
BENCHES = line(
    tasks(1, 1, 1, a={"bench": "B1"}, b={"bench": "B1"}, c={"bench": "B2"}), benches=[{"id": "B1"}, {"id": "B2"}]
)


@pytest.mark.parametrize(
    ("document", "stations", "message"),
    [
        (sided(3, 3, b={"after": ["a"]}), [PAIR], "task b starts before task a ends"),
        (sided(3, 3), [station("S1", "W1 L: a@0 b@2")], "have a worker in common"),
        (sided(3, 3, a={"equipment": ["jig"]}, b={"equipment": ["jig"]}), [PAIR], 'both need the tool "jig"'),
        (sided(3, 3, a={"position": "top"}, b={"position": "top"}), [PAIR], "overlap at position top"),
        (sided(3, 3, a={"position": "p"}, b={"position": "q"}, position_conflicts=[["q", "p"]]), [PAIR], "p and q"),
        (sided(3, 3, a={"side": "R"}), [PAIR], "task a must be on side R"),
        (sided(3, 3, simultaneous=[["a", "b"]]), [PAIR], "must start together"),
        (sided(3, 3, a={"workers": 2}), [PAIR], "task a needs 2 workers, and has 1"),
        (sided(3, a={"workers": 2}), [station("S1", "W1 L: a@0", "W2 R: a@1")], "different starts"),
        (sided(3, 3), [station("S1", "W1 L: a@0", "W2 L: b@0")], "a different side for each workplace"),
        (sided(3), [station("S1", "W1 L: a")], "needs a start for each task"),
        (sided(1, 1, 1, layout="multi_manned"), [station("S1", "W1: a@0", "W2: b@0", "W3: c@0")], "the line allows 2"),
        (U, [station("S1", "W1: a c"), station("S2", "W2: b")], "task c is done before task b"),
        (line(tasks(1, a={"leg": "back"}), layout="u"), [station("S1", "W1: a@front")], "must be on the back leg"),
        (line(tasks(1)), [station("S1", "W1: a@back")], "only a U-line"),
        (BENCHES, [station("S1", "W1: a"), station("S2", "W2: b c")], "bench B1 are split"),
        (BENCHES, [station("S1", "W1: c"), station("S2", "W2: a b")], "reaches bench B2 before bench B1"),
    ],
)
def test_each_broken_rule_is_named(document, stations, message):
    assert [fault for fault in verdict(document, *stations).faults if message in fault.message]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (line(tasks(1, a={"side": "L"})), 'tasks[0].side: does not apply to the layout "straight"'),
        (line(tasks(1, a={"workers": 2}), layout="u"), "has one worker on each unit"),
        (sided(1, replicate_above=5), "cannot also take units in turn"),
        (sided(1, a={"leg": "back"}), "only a U-line has legs"),
        (sided(1, a={"attended_time": 1}), "holds its workers for its whole time"),
        (sided(1, a={"workers": 3}), "needs 3 people, and a station holds 2"),
        (sided(1, a={"side": "l"}), 'unknown side "l"; did you mean "L"?'),
        (sided(1, 1, b={"after": ["a"]}, simultaneous=[["a", "b"]]), "one must follow another"),
        (sided(1, 1, a={"side": "L"}, b={"side": "L"}, simultaneous=[["a", "b"]]), "need the same side"),
        (line(tasks(1), benches=[{"id": "B1"}]), "is required, because the line has benches"),
        (sided(1, cycle_time=5, policy={"objective": "expected_cost"}), "only on a straight line"),
    ],
)
def test_a_combination_that_makes_no_sense_is_refused_with_the_reason(document, message):
    with pytest.raises(retakt.InvalidInput) as caught:
        retakt.Line.read(document)
    assert message in str(caught.value)


def test_a_u_station_takes_the_worst_model_on_each_leg():
    kpis = verdict(U, station("S1", "W1: a@front c@back"), station("S2", "W2: b@front")).kpis
    assert kpis.cycle_time == 5 + 6
    assert (kpis.u_line.idle_time, kpis.u_line.efficiency) == (4 + 7, 0.5)
    assert kpis.balance_between == pytest.approx(2 * ((4 / 11 - 0.5) ** 2 + (7 / 11 - 0.5) ** 2))
    assert kpis.balance_within == pytest.approx(4 / 3 * (0.25**2 + 0.25**2) / 2)


def test_a_schedule_ends_with_its_last_task_and_counts_waiting():
    kpis = verdict(sided(3, {"A": 1, "B": 4}, b={"after": ["a"]}), station("S1", "W1 L: a@0", "W2 R: b@3")).kpis
    assert (kpis.cycle_time, kpis.stations[0].waiting, [model.cycle_time for model in kpis.models]) == (7, 3, [4, 7])
