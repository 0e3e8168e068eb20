import datetime as dt
import io

import openpyxl
import pytest

from retakt import InvalidInput, Line
from retakt.formats.files import File
from retakt.formats.schedule import read_schedule
from tests.support.lines import in_shifts, tasks

LINE = Line.read(in_shifts(tasks({"A": 1, "B": 2})))


def read(text):
    return read_schedule(File("week.csv", text.encode()), LINE)


def test_shifts_by_name_or_time_with_a_column_for_each_model():
    data, notes = read(
        "Week 10\nDatum;Schicht;A;Units B;Crew;End;Note\n02.03.2026;Early;300;12,5\n2.3.2026;22:00;;;A;2:00;x"
    )
    assert data["shifts"] == [
        {"start": "2026-03-02T06:00:00+00:00", "units": {"A": 300, "B": 12.5}},
        {"start": "2026-03-02T22:00:00+00:00", "units": {}, "end": "2026-03-03T02:00:00+00:00", "crew": "A"},
    ]
    assert notes == ['Ignored columns: "Note".', "Read 2 shifts, 1 of them idle."]


def test_a_workbooks_own_dates_and_times():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Date", "Start", "Units"], [dt.date(2026, 3, 2), dt.time(14), 450]):
        book.active.append(row)
    book.save(file)
    data, _ = read_schedule(File("week.xlsx", file.getvalue()), LINE)
    assert data["shifts"] == [{"start": "2026-03-02T14:00:00+00:00", "units": 450}]


@pytest.mark.parametrize(
    ("rows", "mistake"),
    [
        ("3/2/2026;early;1", "cell A2: .* should be a date"),
        ("2026-03-02;night;1", 'cell B2: should be a time such as 06:00, or "early" or "late"'),
        ("2026-03-02;;1", "cell B2"),
        ("2026-03-02;early;1.200", "cell C2: .* no mark between thousands"),
        ("2026-03-02;early;1\n2026-03-02;6:00;2", "row 3: repeats"),
    ],
)
def test_a_mistake_names_its_cell(rows, mistake):
    with pytest.raises(InvalidInput, match=mistake):
        read(f"Date;Shift;Units\n{rows}")
