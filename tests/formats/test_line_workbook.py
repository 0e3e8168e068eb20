import io
from pathlib import Path

import openpyxl
import pytest

import retakt
from retakt.formats import line_workbook
from tests.support.files import read
from tests.support.lines import gearbox, in_shifts, line, tasks

EXAMPLES = sorted((Path(__file__).parents[2] / "examples/lines").glob("*.json"))
ODD = ["=1+1", " a", "007", "1.10", "x;y", "none", '"q"', "[1]", "a\nb", "e\u0301", "_x000D_", "\x01"]
LINES = [
    in_shifts(),
    gearbox()["line"] | {"plan": gearbox()["plan"], "replicate_above": "takt", "name": "12"},
    line(
        [
            {"id": name, "name": name, "time": {name: 1 / 3}, "after": ODD[:n][-2:], "skills": [name]}
            for n, name in enumerate(ODD)
        ],
        workers=[{"id": name, "skills": ODD, "attributes": {"a": [1, None]}} for name in ODD],
    ),
    line(tasks(1, 2), walking={f"place {n}": {f"place {m}": 1 for m in range(60)} for n in range(60)}, workers=[]),
]


@pytest.mark.parametrize("document", [*(path.read_text() for path in EXAMPLES), *LINES], ids=lambda _: "")
def test_a_line_comes_back_the_same(document):
    before = retakt.Line.read(document)
    assert read(line_workbook.write(before)).line.model_dump() == before.model_dump()


def test_it_can_be_edited_in_a_spreadsheet():
    book = openpyxl.load_workbook(io.BytesIO(line_workbook.write(retakt.Line.read(line(tasks(5, 6))))))
    book["Tasks"]["C2"] = 7.5
    book["Tasks"].append([3, "Pack", 4, "a, b"])
    book.save(file := io.BytesIO())
    edited = read(file.getvalue()).line.tasks
    assert (edited[0].time, edited[2].id, edited[2].after) == (7.5, "3", ["a", "b"])
