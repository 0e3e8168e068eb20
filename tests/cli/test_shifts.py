import json
from pathlib import Path

from tests.support.lines import in_shifts
from tests.support.processes import run


def test_outlook_shows_the_shift_that_is_short():
    shown = run("outlook", Path(__file__).parents[2] / "examples/two-crews.jsonl", "--shifts", 8, "--json")
    statuses = [shift["status"] for shift in json.loads(shown.stdout)["shifts"]]
    assert statuses == ["meets_takt"] * 2 + ["idle"] + ["meets_takt"] * 3 + ["blocked", "meets_takt"]


def test_schedule_prints_an_event(tmp_path):
    (line := tmp_path / "line.json").write_text(json.dumps(in_shifts()))
    shown = run("schedule", "-", "--line", line, stdin="Date,Shift,Units\n2026-03-02,late,450\n")
    assert json.loads(shown.stdout)["data"] == {"shifts": [{"start": "2026-03-02T14:00:00+00:00", "units": 450}]}


def test_outlook_tells_a_supervisor_the_trouble_and_its_remedies():
    shown = run("outlook", Path(__file__).parents[2] / "examples/two-crews.jsonl", "--shifts", 8).stdout
    assert all(words in shown for words in ("idle", "is 1 worker short", "Call back"))
