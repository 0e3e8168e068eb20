"""Small files in the shape of those that people who balance lines keep."""

import io
import json
import zipfile
from pathlib import Path

import pytest
import xlwt

import retakt
from retakt import InvalidInput
from tests.support.files import read, tasks

FOLDER = Path(__file__).parents[2] / "data/task-lists"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def imported(name, **options):
    flags = EXPECTED[name]["args"]
    options |= {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    return read((FOLDER / name).read_bytes(), name=name, **options)


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "tasks" in expected])
def test_it_is_read_as_expected(name):
    line = imported(name).line
    assert {task.id: {"time": task.time, "after": task.after} for task in line.tasks} == EXPECTED[name]["tasks"]
    assert line.time_unit == EXPECTED[name]["time_unit"]


def test_a_time_study_gives_the_time_with_allowances():
    line = imported("05_time_study.xlsx").line
    assert [(task.time, task.stddev) for task in line.tasks[:2]] == [(6.72, 0.56), (4.48, 0.56)]


def test_a_table_with_no_header_is_asked_about_and_loses_no_row():
    content = (FOLDER / "07_no_header.txt").read_bytes()
    for columns in ({}, {"time": ["8.25"]}):
        with pytest.raises(InvalidInput, match=r'has no header row.*--column "time=B"'):
            read(content, columns=columns)
    assert [time for _, _, time, _ in tasks(content, columns={"time": ["B"]})] == [8.25, 14.5, 6.75, 11.2]


def test_parallel_operators_meet_the_takt():
    line = imported("06_parallel_operators.csv", cycle_time=15).line
    assert (line.layout, retakt.check(line, line.plan).kpis.cycle_time) == ("straight", 14)
    assert (retakt.balance(line).status, len(line.plan.worker_stations())) == ("meets_takt", 7)


def test_a_task_longer_than_the_takt_is_given_parallel_stations_when_asked():
    advice = retakt.balance(imported("15_longer_than_takt.csv", cycle_time=0.3).line).shortfall.advice
    assert "--parallel" in advice
    assert (
        retakt.balance(imported("15_longer_than_takt.csv", cycle_time=0.3, parallel=True).line).status == "meets_takt"
    )


def test_names_and_machines_are_kept_in_one_spelling():
    first = imported("13_names_lost.csv").line.tasks[0]
    assert (first.name, first.equipment) == ("Bind neck", ["FL"])
    line = imported("18_spelling_of_names.csv", skills="Worker,WIRING\nP,x\n").line
    assert [(task.skills, task.equipment) for task in line.tasks[:2]] == [(["Wiring"], ["SNLS"])] * 2
    assert line.workers[0].skills == ["Wiring"]


ROWS = [["Task", "Time (s)", "Predecessors"], [1, 5, ""], [2, 7.5, 1]]


def xls():
    page = (book := xlwt.Workbook()).add_sheet("Tasks")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            page.write(row + 1, column + 1, cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods():
    def cell(value):
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f'<office:body><office:spreadsheet><table:table table:name="Tasks">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content {names}>{body}</office:body></office:document-content>"
        )
    return file.getvalue()


@pytest.mark.parametrize("saved", [xls, ods])
def test_other_kinds_of_workbook(saved):
    assert tasks(saved()) == [("1", None, 5, []), ("2", None, 7.5, ["1"])]
