import math

from hypothesis import given
from hypothesis import strategies as st

from benchmarks.planted import CHANGES, LAYOUTS, planted
from retakt import Line
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.solver.conflicts import too_few_people
from retakt.solver.presolve.propagation import rules_out
from retakt.solver.problem import Problem
from retakt.solver.request import SearchRequest
from tests.support.lines import line, numbered, tasks


def problem_of(work, skills, stations=3, **fields):
    workers = [{"id": f"W{number}", "skills": list(known)} for number, known in enumerate(skills, 1)]
    return Problem(
        SearchRequest(Floor(Line.read(line(work, stations=numbered("S", stations), workers=workers, **fields))))
    )


def stations_of(problem, task):
    allowed = problem.domains.places[problem.block_of[task]]
    return [name for name, is_open in zip(problem.slots, allowed, strict=True) if is_open]


def held(station, skills=""):
    return {"stations": [station], "skills": list(skills)}


@given(st.sampled_from(LAYOUTS), st.integers(24, 80), st.sampled_from(CHANGES), st.integers(0, 999))
def test_nothing_is_ruled_out_that_a_valid_plan_does(layout, size, change, seed):
    case = planted(layout, size, change, seed)
    problem = Problem(SearchRequest(Floor(Line.read(case.line)), Assignment.read(case.today)))
    crew = problem.shop.crew
    assert problem.domains.places[range(len(problem.blocks)), problem.places_today].all()
    assert problem.domains.posts[crew.kind, crew.current][crew.current >= 0].all()
    assert not rules_out(problem.shop, problem.domains, problem.takt)


def test_a_task_follows_the_only_person_who_can_do_it():
    problem = problem_of(tasks(1, 1, 1, a=held("S2", "x"), b={"skills": ["x"]}), ["x", "", ""])
    assert (stations_of(problem, "b"), stations_of(problem, "c")) == (["S2"], ["S1", "S2", "S3"])


def test_no_station_opens_when_pins_need_everyone():
    assert stations_of(problem_of(tasks(1, 1, 1, a=held("S1"), b=held("S3")), ["", ""]), "c") == ["S1", "S3"]


def test_someone_who_can_be_relieved_by_a_chain_is_free():
    work = tasks(1, 1, 1, a=held("S1", "x"), b=held("S2", "y"), c={"skills": ["z"]})
    assert stations_of(problem_of(work, ["xz", "xy", "y"]), "c") == ["S1", "S3"]
    assert stations_of(problem_of(work, ["xz", "xy", ""]), "c") == ["S1"]


def test_groups_and_the_last_copy_of_a_tool_narrow_their_tasks():
    work = tasks(1, 1, 1, a=held("S2") | {"equipment": ["drill"]}, b={"equipment": ["drill"]})
    problem = problem_of(work, ["", "", ""], equipment={"drill": 1}, apart=[["b", "c"]])
    assert (stations_of(problem, "b"), stations_of(problem, "c")) == (["S2"], ["S1", "S3"])


def test_a_cycle_is_ruled_out_by_what_must_share_a_station():
    problem = problem_of(tasks(6, 6, a=held("S1", "x"), b={"skills": ["x"]}), ["x", ""])
    assert [rules_out(problem.shop, problem.domains, cycle) for cycle in (11, 12, math.inf)] == [True, False, False]


def test_stations_that_compete_for_too_few_people_are_named():
    work = tasks(1, 1, 1, 1, a=held("S1", "x"), b=held("S2", "y"), c=held("S3", "x"), d=held("S4"))
    problem = problem_of(work, ["xy", "xy", "", ""], stations=4)
    fault = too_few_people(problem, problem.conflict)
    assert (fault.stations, fault.workers) == (["S1", "S2", "S3"], ["W1", "W2"])
