"""What holds for each published method: valid plans, refusals, repeatable runs and a deadline that stops it."""

import itertools

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import retakt
from retakt.model.published import PUBLISHED
from retakt.published import running
from retakt.rules.floor import Floor
from retakt.rules.obstacles import obstacles
from retakt.rules.validity import faults
from retakt.solver.budget import Budget
from retakt.solver.request import SearchRequest
from tests.support.lines import Plant, brief, gearbox, line, numbered, tasks
from tests.support.strategies import some_of, sometimes, times

COVERED = [(method, layout) for method, scope in PUBLISHED.items() for layout in scope.rules]


@st.composite
def covered_lines(draw, method, layout):
    rules, names = PUBLISHED[method].rules[layout], list("abcdefghijkl"[: draw(st.integers(1, 12))])

    def uses(rule, one_in=3):
        return rule in rules and sometimes(draw, one_in)

    document = {"id": "line", "layout": layout, "policy": {"method": method, "iterations": 3_000}}
    if PUBLISHED[method].weighs_risk or not sometimes(draw):
        document["cycle_time"] = draw(st.integers(6, 30))
    for field, prefix in (("workers", "W"), ("stations", "S")):
        if sometimes(draw, 2) or (field == "workers" and "cycle_time" not in document):
            document[field] = numbered(prefix, draw(st.integers(2, 6)))
    is_mixed, document["tasks"] = uses("models"), []
    for index, name in enumerate(names):
        task = {"id": name, "time": draw(times), "stddev": 0.5, "after": draw(some_of(names[:index]))}
        task |= {"time": {"A": draw(times), "B": draw(times)}} if is_mixed else {}
        task |= {"workers": 2} if uses("cooperation", 8) else {}
        task |= (
            {"side": draw(st.sampled_from("LR"))} if layout == "sided" and "workers" not in task and index % 2 else {}
        )
        task |= {"position": draw(st.sampled_from("pq"))} if uses("positions") else {}
        task |= {"equipment": ["drill"]} if uses("tools") else {}
        task |= {"stations": ["S2"]} if "stations" in document and uses("pins", 12) else {}
        document["tasks"].append(task)
    document |= {rule: [draw(some_of(names, least=2))] for rule in GROUPS if len(names) > 1 and uses(rule)}
    document |= {"replicate_above": 5} if uses("replicas") else {}
    document |= {"equipment": {"drill": 2}} if uses("movable tools") else {}
    try:
        return Floor(retakt.Line.read(document))
    except retakt.InvalidInput:
        reject()


GROUPS = ("together", "apart", "simultaneous")


def answer(floor, current=None):
    named = tuple(station.id for station in current.stations) if current else ()
    return running.solve(SearchRequest(floor, current, named_stations=named), Budget.of(floor.line.policy, float, 0))


@pytest.mark.parametrize(("method", "layout"), COVERED)
@settings(max_examples=settings.default.max_examples // 2)
@given(data=st.data())
def test_every_plan_is_valid_and_a_free_line_always_gets_one(method, layout, data):
    floor = data.draw(covered_lines(method, layout))
    if obstacles(floor):
        reject()
    document = floor.line
    is_free = not (document.apart or document.simultaneous or document.equipment or PUBLISHED[method].weighs_risk)
    is_free &= not any(task.stations for task in document.tasks)
    if (first := answer(floor).assignment) is None:
        assert not is_free
        return
    assert faults(floor, first) == []
    away = Floor(document, absent=frozenset([first.stations[0].workers[0]]))
    if not obstacles(away) and (second := answer(away, first).assignment):
        assert faults(away, second) == []


@pytest.mark.parametrize(("method", "layout"), COVERED)
def test_it_meets_an_easy_takt_the_same_way_twice(method, layout):
    document = line(tasks(4, 6, 5, 5, 3, 7, chain=True), layout=layout, cycle_time=10)
    first, second = (retakt.balance(document, method=method) for _ in range(2))
    assert (first.status, first.search.optimal) == ("meets_takt", False)
    assert first.kpis.workers_assigned <= (6 if first.stations[0].workplaces[0].tasks[0].start is not None else 4)
    assert first.stations == second.stations


@pytest.mark.parametrize(("method", "layout"), COVERED)
def test_it_stops_when_the_clock_says_so(method, layout):
    document = line(tasks(*range(1, 21)), layout=layout, cycle_time=40, policy={"method": method, "iterations": None})
    floor, ticks = Floor(retakt.Line.read(document)), itertools.count()
    assert faults(floor, running.solve(SearchRequest(floor), Budget(ticks.__next__, deadline=20)).assignment) == []
    assert next(ticks) < 60


@pytest.mark.parametrize(
    ("method", "fields", "said"),
    [
        ("rpw", {"layout": "u"}, '"rpw" does not cover the layout "u", only straight and sided'),
        ("genetic", {"workers": [{"id": "W1", "time_factor": 2}]}, "workers' own times (worker W1)"),
        ("antbal", {"tasks": tasks(1, 2, b={"attended_time": 0})}, "attended time (task b)"),
        ("multi-pass", {"cycle_time": None, "workers": [{"id": "W1"}]}, "a line with no takt"),
        ("moga", {"apart": [["a", "b"]]}, 'groups that stay "apart"'),
        ("annealing", {"policy": {"max_moves": 3}}, '"max_moves"'),
        ("comsoal", {"policy": {"objective": "expected_cost"}}, "does not cover the expected cost"),
    ],
)
def test_a_line_that_it_does_not_cover_is_refused(method, fields, said):
    with pytest.raises(retakt.InvalidInput, match=r"policy\.method") as refusal:
        retakt.balance(line(**{"tasks": tasks(1, 2), "cycle_time": 5} | fields), method=method)
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("method", "parameters", "said"),
    [
        ("antbal", {"ant": 5}, 'policy.parameters.ant: is not one of those of "antbal": cycle_step, colonies'),
        ("genetic", {"population": 2.5}, "policy.parameters.population"),
        ("multi-pass", {"hp1": 0}, "at least one of hp1 to hp4"),
        ("search", {"ants": 5}, '"search" has none'),
    ],
)
def test_a_wrong_parameter_is_refused(method, parameters, said):
    with pytest.raises(retakt.InvalidInput) as refusal:
        retakt.balance(line(tasks(1, 2), cycle_time=5), method=method, parameters=parameters)
    assert said in str(refusal.value)


def test_through_events_it_keeps_the_stations_and_people_that_it_can():
    plant = Plant(gearbox(policy={"method": "rpw"}))
    assert plant.send("worker.absent", {"worker": "W2"}) == ["plan.published", "kpis.updated"]
    assert brief(plant.plan) == {"S1": "W1: a b c", "S3": "W3: d e f"}
    assert plant.send("product.revised", {"update": [{"id": "a", "stations": ["S1"]}]}) == ["event.rejected"]
    assert "tasks held to stations (task a)" in plant.rejection.reason
