import json

import retakt
from tests.support.lines import gearbox, numbered, tasks
from tests.support.processes import run


def test_rotate_prints_periods_and_a_sheet(tmp_path):
    work = tasks(*[20] * 6, chain=True, a={"uses": {"strain": 9}}, c={"uses": {"strain": 3}})
    people = numbered("W", 3, W1={"name": "<b>One"})
    definition = gearbox(tasks=work, workers=people, capacities={"strain": {"per": "worker", "limit": 10}})
    (file := tmp_path / "line.json").write_text(json.dumps(definition["line"] | {"plan": definition["plan"]}))
    result = json.loads(run("rotate", file, "--periods", 3, "--json").stdout)
    assert [retakt.check(definition["line"], period).faults for period in result["periods"]] == [[]] * 3
    assert [(each["used"], each["used_before"]) for each in result["people"]] == [(4, 9), (4, 3), (4, 0)]
    assert "Period 4" in run("rotate", file, "-o", tmp_path / "sheet.html").stdout
    assert "&lt;b&gt;One" in (tmp_path / "sheet.html").read_text()
