"""Longer searches go on while a preview is open."""

import json
import re

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.instances import random_line
from tests.support.lines import event

READ_AND_APPLY = """() => {
  const verdict = document.querySelector("#preview [data-verdict]").textContent;
  document.querySelector("#confirm").click();
  return verdict;
}"""


def hard_line(name, **policy):
    """It has no takt, and no search of a few seconds proves its shortest cycle."""
    line = random_line(name, 300, 130) | {"cycle_time": None, "stations": None, "policy": policy}
    for number, task in enumerate(line["tasks"]):
        task["time"] = 20 + number * 7919 % 601 / 10
    return line


def test_a_better_plan_replaces_the_first_and_is_the_one_that_starts(serve, page, name, tmp_path):
    file = tmp_path / "line.json"
    file.write_text(json.dumps(hard_line(name, time_limit=0.01)))
    page.goto(f"{serve.url}/#/new")
    page.locator("#file").set_input_files(file)
    page.locator("#read-file").click()
    expect(page.locator("#preview-search")).to_contain_text("better than the first")
    shown = re.search(r"Cycle time ([\d.]+)", page.evaluate(READ_AND_APPLY))[1]
    expect(page.locator("#version")).to_have_text("Plan 1")
    assert serve.get(f"{name}/plan")["cycle_time"] == pytest.approx(float(shown))
    serve.post(event("line.retired", subject=name))


def test_a_longer_search_ends_when_its_caller_goes_away(serve, name):
    serve.decide(event("line.defined", {"line": hard_line(name, time_limit=0.01)}, name))

    def longer(search, timeout):
        query = {"id": name, "longer": json.dumps(search)}
        return serve.http.post("/view/preview", params=query, json={"form": {"action": "rebalance"}}, timeout=timeout)

    with pytest.raises(httpx.ReadTimeout):
        longer({"time_limit": 15, "seed": 1}, timeout=0.5)
    assert longer({"time_limit": 0.02, "seed": 1}, timeout=10).status_code == 200
    assert "time_limit" in longer({"time_limit": 3_600, "seed": 1}, timeout=10).json()["detail"]
    serve.post(event("line.retired", subject=name))
