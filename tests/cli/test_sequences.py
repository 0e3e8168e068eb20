import json

import pytest

from tests.support.lines import mixed, plan
from tests.support.processes import run


@pytest.fixture
def file(tmp_path):
    document = mixed(policy={"mix": "average"}, plan=plan(S1="W1: a b", S2="W2: c d"))
    (path := tmp_path / "line.json").write_text(json.dumps(document))
    return path


def test_launched_units_stay_and_the_helper_is_listed(file):
    shown = run("sequence", file, "--earlier", "-", "--launched", 2, "--json", stdin=json.dumps(list("HHLLLL")))
    result = json.loads(shown.stdout)
    assert (result["sequence"], result["overload"], result["bound"]) == (list("HHLLLL"), 20, 0)


def test_the_table_says_where_to_help(file):
    shown = run("sequence", file, "--window", 1.25).stdout
    assert "Helpers finish 20 s" in shown
    assert "No order has less." in shown


def test_a_line_with_no_demand_is_refused():
    shown = run("sequence", "-", stdin='{"id": "x", "cycle_time": 9, "tasks": [{"id": "a", "time": 1}]}')
    assert (shown.returncode, 'the units of a "demand"' in shown.stderr) == (2, True)


def test_the_simulator_runs_the_plans_own_sequence(file):
    ordered = plan(S1="W1: a b", S2="W2: c d") | {"sequence": list("HHLLLL")}
    shown = run("simulate", file, "--plan", "-", "--flow", "windows", stdin=json.dumps(ordered))
    assert "Overload, s: 20 (95%: 20 to 20)" in shown.stdout


def test_every_command_takes_the_mix_and_says_when_a_sequence_is_left_out(file):
    ordered = json.dumps(plan(S1="W1: a b", S2="W2: c d") | {"sequence": list("HHLLLL")})
    assert "See --mix" in run("check", file, "-", stdin=ordered).stderr
    assert "leaves 20 s of overload" in run("check", file, "-", "--mix", "sequenced", stdin=ordered).stdout
