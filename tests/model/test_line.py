import json

import pytest

from retakt import InvalidInput, Line
from retakt.model import limits
from tests.support.lines import line, numbered, tasks


def mistake(document):
    with pytest.raises(InvalidInput) as caught:
        Line.read(document)
    return str(caught.value)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"id": "x"}, "tasks: is required"),
        (line(tasks(1), cycletime=5), 'cycletime: unknown field; did you mean "cycle_time"?'),
        (line(tasks(1, a={"skill": ["x"]})), 'tasks[0].skill: unknown field; did you mean "skills"?'),
        (line(tasks(1, -2)), "tasks[1].time: should be greater than or equal to 0 (got -2)"),
        (line(tasks({"A": float("nan")})), "tasks[0].time.A: should be a finite number"),
        (line(tasks(True)), "tasks[0].time: should be a valid number"),
        (line(tasks(1, 1, b={"id": "a"})), 'tasks[1]: task "a" is listed twice'),
        (line(tasks(1, a={"after": ["z"]})), 'tasks[0].after (task "a"): unknown task "z"'),
        (line(tasks(1, 1, 1, chain=True, a={"after": ["c"]})), "a loop: a -> b -> c -> a"),
        (line(tasks(1, a={"after": ["a"]})), "a loop: a -> a"),
        (line(tasks(1), demand={"horizon": 10, "units": {"A": 0}}), "demand.units: the demand is zero"),
        (line(tasks(1), demand={"horizon": 10, "units": {"A": 1}}, cycle_time=3), "not both"),
        (line(tasks({"A": 1}), demand={"horizon": 10, "units": {"a": 1}}), 'unknown model "a"; did you mean "A"?'),
        (line(tasks(1, a={"stations": ["S1"]})), 'only if the line lists its "stations"'),
        (line(tasks(1), workers=[{"id": "W", "cannot": ["q"]}]), 'unknown task "q"'),
        (line(tasks(1), apart=[["a", "q"]]), 'apart[0]: unknown task "q"'),
        (line(tasks(1), calendar={"time_zone": "Mars", "shifts": [{"start": "06:00"}]}), "not an IANA time zone"),
        ('{"id": "x", ', "not valid JSON"),
        ("[]", "should be a JSON object"),
    ],
)
def test_a_mistake_has_a_place_and_a_cause(document, message):
    assert message in mistake(document)


def test_numbers_as_ids_are_read_as_text():
    read = Line.read({"id": 7, "tasks": [{"id": 1, "time": 1}, {"id": "2", "time": 1, "after": [1]}]})
    assert (read.id, read.tasks[0].id, read.tasks[1].after) == ("7", "1", ["1"])


def test_json_may_begin_with_a_byte_order_mark():
    assert Line.read(b"\xef\xbb\xbf" + json.dumps(line(tasks(1))).encode()).id == "line"


def test_a_chain_of_the_most_tasks_is_read_and_one_more_is_refused():
    chain = [{"id": n, "time": 1, "after": [n - 1] * bool(n)} for n in range(limits.TASKS + 1)]
    assert len(Line.read(line(chain[:-1])).tasks) == limits.TASKS
    assert mistake(line(chain)) == "tasks: has more than the limit of 10,000 entries"


def test_only_the_first_mistakes_are_listed():
    assert mistake(line([task | {"time": -1} for task in numbered("t", 50)])).endswith("; and 40 more")


def test_models_without_demand_have_no_share():
    read = Line.read(line(tasks({"A": 1, "B": 2, "C": 3}), demand={"horizon": 80, "units": {"A": 3, "B": 1, "C": 0}}))
    assert (read.takt, read.shares) == (20, {"A": 0.75, "B": 0.25})
