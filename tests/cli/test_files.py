import csv
import json
from pathlib import Path

import openpyxl
import pytest

from tests.support.lines import event, gearbox, line, mixed, numbered, plan, tasks
from tests.support.processes import run

LINES = Path(__file__).parents[2] / "examples/lines"
PUMP = [LINES / "pump.csv", "--skills", LINES / "pump-skills.csv"]
FORMULA = '=HYPERLINK("x","<b>y</b>")'


def test_import_prints_a_line_that_other_commands_take_with_its_plan():
    result = run("import", *PUMP, "--cycle-time", 80)
    assert "The current stations are the line's plan" in result.stderr
    rebalanced = json.loads(run("balance", "-", "--from-current", "--json", stdin=result.stdout).stdout)
    assert (rebalanced["status"], 0 < rebalanced["changes"]["tasks_moved"] < 4) == ("meets_takt", True)


def test_a_mapping_by_flag(tmp_path):
    (file := tmp_path / "list.csv").write_text("What,How long,Weight\ncut,5,2\n")
    assert '--column "time=HEADER"' in run("import", file).stderr
    assert (
        json.loads(run("import", file, "--column", "time=How long", "--column", "id=What").stdout)["tasks"][0]["id"]
        == "cut"
    )


def test_cover():
    assert "The training that would help most" in run("cover", *PUMP, "--cycle-time", 90, "--time-limit", 1).stdout


@pytest.fixture
def reported(tmp_path):
    definition = gearbox()
    definition["line"]["tasks"][1]["name"] = FORMULA
    (line := tmp_path / "line.json").write_text(json.dumps(definition))
    (new := tmp_path / "plan.json").write_text(json.dumps(plan(S1="W1: a", S2="W2: b c d", S3="W3: e f")))

    def report(name):
        assert run("report", line, "--plan", new, "-o", tmp_path / name).returncode == 0
        return tmp_path / name

    return report


def test_the_printed_report_has_a_page_for_each_worker_with_new_tasks_marked(reported):
    html = reported("report.html").read_text()
    assert (html.count('<section class="page">'), html.count(">NEW<"), "<b>" in html) == (4, 1, False)
    assert "goes from S1 to S2" in html


def test_a_cell_that_begins_with_an_equals_sign_stays_text(reported):
    cells = [cell for page in openpyxl.load_workbook(reported("report.xlsx")) for row in page for cell in row]
    assert [cell.data_type for cell in cells if cell.value == FORMULA] == ["s", "s"]
    rows = list(csv.DictReader(reported("report.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[1]["Name"], rows[1]["Worker"], rows[1]["New"]) == (f"'{FORMULA}", "W2", "new")


def test_a_rebalance_keeps_todays_people(tmp_path):
    (file := tmp_path / "list.csv").write_text("Task,Time,Station,Operator\n1,10,X,Ann\n2,20,X,Ann\n3,15,Y,Bob\n")
    for flags, people in (((), {"Ann", "Bob"}), (("--workers", 3), {"Ann", "Bob", "W1"})):
        plan = json.loads(run("balance", file, "--from-current", "--json", *flags).stdout)
        assert {load["id"] for load in plan["kpis"]["workers"]} == people


def test_send_defines_a_line_from_a_list_and_then_revises_it(serve, name, tmp_path):
    sheet, flags = tmp_path / "list.csv", ("--url", serve.url, "--id", name, "--cycle-time", 60)
    sheet.write_text("Task,Time (s)\na,20\nb,30\n")
    assert run("send", sheet, *flags).returncode == 0
    sheet.write_text("Task,Time (s)\na,20\nb,45\n")
    assert "Task b: time from 30 to 45." in run("send", sheet, *flags).stderr
    assert serve.get(f"{name}/plan")["because"] == ["A revision of task b"]


def test_precedences_names_the_one_that_costs_a_worker(tmp_path):
    (file := tmp_path / "line.json").write_text(json.dumps(line(tasks(30, 40, 30, 20, chain=True), cycle_time=60)))
    rows = [row.split() for row in run("precedences", file).stdout.splitlines()]
    assert ["c", "b", "1"] in [row[:3] for row in rows]


def test_replay_shows_every_kind_of_outcome_in_words():
    events = [
        event("line.defined", {"line": mixed(workers=numbered("W", 3), policy={"approve_above": 0})}),
        event("station.down", {"station": "S1"}),
        event("line.retired"),
    ]
    shown = run("replay", "-", "--tables", stdin="\n".join(map(json.dumps, events))).stdout
    assert all(words in shown for words in ("Launch next: ", "It waits for approval", "line is retired."))
