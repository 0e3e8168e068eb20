import json
from pathlib import Path

import pytest

from tests.support.lines import event, gearbox, line, plan, tasks
from tests.support.processes import free_port, run


@pytest.fixture
def saved(tmp_path):
    def save(document, name="line.json"):
        (tmp_path / name).write_text(document if isinstance(document, str) else json.dumps(document))
        return tmp_path / name

    return save


def test_balance_shows_a_load_bar_for_each_station_and_names_stay_text(saved):
    result = run("balance", saved(line(tasks(6, 4, 5, a={"id": "[red]\x1b[2J"}))), "--cycle-time", 10)
    assert (result.returncode, result.stderr) == (0, "")
    assert "meets the takt of 10 s" in result.stdout
    assert result.stdout.count("%") == 3
    assert "[red]\\x1b[2J" in result.stdout


def test_the_plan_of_balance_passes_check(saved):
    file = saved(line(tasks(6, 4, 5)))
    printed = run("balance", file, "--workers", 2, "--json").stdout
    assert json.loads(printed)["cycle_time"] == 9
    assert run("check", file, saved(printed, "plan.json")).returncode == 0


def test_a_broken_rule_and_no_plan_exit_with_1(saved):
    result = run("check", saved(line(tasks(1, 1, chain=True))), saved(plan(S1="W1: b a"), "plan.json"))
    assert (result.returncode, "task b is done before task a" in result.stdout) == (1, True)
    result = run("balance", saved(line(tasks(1), workers=[])))
    assert (result.returncode, "nobody is present" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("document", "flags", "message"),
    [
        ('{"id": "x",\n "tasks": [}', [], "line.json: not valid JSON: expected value at line 2"),
        (line(tasks(-1)), [], "line.json: tasks[0].time: should be greater"),
        (line(tasks(1)), ["--time-limit", "0"], "--time-limit"),
        (line(tasks(1)), ["--cycle-time", "nan"], "--cycle-time"),
        (line(tasks(1)), ["--method", "magic"], "--method"),
    ],
)
def test_bad_input_exits_with_2(saved, document, flags, message):
    result = run("balance", saved(document), *flags)
    assert (result.returncode, result.stdout, message in result.stderr) == (2, "", True)


def test_replay_prints_json_lines_and_goes_on_after_a_broken_one():
    rows = [json.dumps(event("line.defined", gearbox())), "{", "", json.dumps(event("worker.absent", {"worker": "W2"}))]
    result = run("replay", "-", stdin="\n".join(rows))
    outgoing = [json.loads(row) for row in result.stdout.splitlines()]
    assert result.returncode == 0
    assert [each["type"].split(".")[1] for each in outgoing] == ["plan", "kpis", "event", "plan", "kpis"]
    assert outgoing[2]["data"]["reason"].startswith("line 2: not valid JSON")


def test_send_shows_what_comes_of_the_events(serve, saved, name):
    assert "plan 1" in run("send", saved(gearbox(id=name)["line"]), "--url", serve.url).stdout
    absence = saved(event("worker.absent", {"worker": "W1"}, name))
    assert "W1: leaves S1" in run("send", absence, "--url", serve.url).stdout
    assert "all were repeats" in run("send", absence, "--url", serve.url).stderr
    assert run("send", saved(event("worker.absent", {"worker": "W9"}, name)), "--url", serve.url).returncode == 2
    assert "cannot reach" in run("send", absence, "--url", f"http://127.0.0.1:{free_port()}").stderr


def test_simulate_balances_a_bare_line_and_takes_flags(saved):
    file = saved(line(tasks(10, 10), cycle_time=10))
    flags = ["--horizon", 1000, "--flow", "paced", "--break", "100+200", "--replications", 3]
    assert json.loads(run("simulate", file, *flags, "--json").stdout)["units"]["mean"] == 79
    assert "--break" in run("simulate", file, "--break", "noon").stderr
    other = saved(plan(S1="W1: a b"), "plan.json")
    assert "Units gained by the second plan: -1,439" in run("simulate", file, "--compare", other).stdout


def test_tradeoffs_lists_the_options_and_prints_the_event_for_one(saved):
    file = saved(gearbox())
    assert "Tasks moved" in run("tradeoffs", file, "--iterations", 50_000).stdout
    adoption = run("tradeoffs", file, "--iterations", 50_000, "--adopt", 2).stdout
    replayed = run("replay", "-", stdin=json.dumps(event("line.defined", gearbox())) + "\n" + adoption).stdout
    assert json.loads(replayed.splitlines()[-1])["data"]["workers_assigned"] == 2


def test_twin_ranks_the_pairs_and_gives_a_line_to_run(saved):
    orders = Path(__file__).parents[2] / "examples/orders.json"
    assert "with each alone" in run("twin", orders, "--time-limit", 0.1).stdout
    assert "front | back" in run("balance", "-", stdin=run("twin", orders, "--line", "small", "large").stdout).stdout


def test_current_stations_that_break_a_rule_are_listed_and_mended(tmp_path):
    (sheet := tmp_path / "line.csv").write_text("id,time,after,station\na,5,,S1\nb,5,c,S1\nc,5,,S2\nd,5,b,S2\ne,1,,\n")
    assert "With --from-current they would be mended" in run("import", sheet).stderr
    result = run("balance", sheet, "--from-current", "--cycle-time", 16, "--json")
    assert "no station has task e" in result.stderr
    assert json.loads(result.stdout)["changes"]["tasks_moved"] == 1
