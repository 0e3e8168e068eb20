"""Changeovers, capacities and attributes in the metrics, the charts and the sheets."""

import csv
import io
import re

import pytest

from tests.support.http import samples
from tests.support.lines import event, line, plan, tasks

NOTE = '=<b>"4711"</b>'


@pytest.fixture
def running_line(serve, name):
    work = tasks(10, 10, a={"position": "p", "attributes": {"part": NOTE}}, b={"position": "q", "equipment": ["drill"]})
    work[1]["uses"] = {"<strain>": 6}
    rules = {"walking": {"p": {"q": 2}}, "tool_change": 3, "capacities": {"<strain>": {"per": "worker", "limit": 8}}}
    document = line(work, id=name, cycle_time=30, **rules)
    serve.decide(event("line.defined", {"line": document, "plan": plan(S1="W1: a b")}, name))
    return name


def test_metrics(serve, running_line):
    found = samples(serve, line=running_line)
    names = "changeover_seconds", "walking_seconds", "capacity_utilization_ratio"
    assert [found[f"retakt_{name}"] for name in names] == [[7], [4], [0.75]]


def test_the_report(serve, running_line):
    page = serve.http.get(f"/v1/lines/{running_line}/report").text
    assert re.findall(r'class="(walking|setup)"><title>(.*?)<', page) == [
        ("walking", "Walking, 4 s"),
        ("setup", "Tool changes and setups, 3 s"),
    ]
    assert "walk 2 s, change tool 3 s" in page
    assert "&lt;strain&gt;: 6 of 8" in page
    assert "part: =&lt;b&gt;" in page
    first, _ = csv.DictReader(io.StringIO(serve.http.get(f"/v1/lines/{running_line}/report?format=csv").text))
    assert (first["Then walk (s)"], first["Attributes"]) == ("2.0", f"part: {NOTE}")


def test_a_sheet_tells_apart_the_models_that_walk_differently(serve, name):
    work = tasks(10, 10, {"B": 5}, a={"position": "p"}, b={"position": "q"}, c={"position": "r"})
    rules = {"walking": {"p": {"q": 2, "r": 1}, "q": {"r": 4}}, "demand": {"horizon": 100, "units": {"A": 1, "B": 1}}}
    serve.decide(event("line.defined", {"line": line(work, id=name, **rules), "plan": plan(S1="W1: a b c")}, name))
    page = serve.http.get(f"/v1/lines/{name}/report").text
    assert re.findall(r"<div>([^<]*walk \d s)", page) == ["walk 2 s", "A: walk 2 s", "B: walk 4 s", "walk 1 s"]
