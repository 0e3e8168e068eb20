import pytest

from retakt import InvalidInput
from tests.support.files import read, times

NUMBERED = "No,Name,Time\n1,Cut,5\n2,Weld,6\n3,Paint,8\n"
NAMED = "Name,Time\nCut,5\nWeld,6\nPaint,8\n"


@pytest.mark.parametrize(
    "content",
    [
        NUMBERED + ",Work content,19\n",
        NUMBERED + "4,TOTAL SAM,19\n",
        NUMBERED + "Jumlah waktu,,19\n",
        NUMBERED + ",Total (rounded),20\n,Takt time,10\n,Efficiency,63%\nApproved by,,\n",
        NUMBERED + "4,,0\n5,,\n,Gesamtzeit,19\n",
        NUMBERED + ",Average,6.3\n",
        NAMED + "Total Cycle Time,19\nBottleneck,8\n",
        NAMED + "Work content,19\n",
        "No,Name,Time\n,FRONT,\n1,Cut,5\n2,Weld,6\n,Front total,11\n,BACK,\n3,Paint,8\n,Total,8\n,Total,19\n",
        "Name,Time\nCut,5\nWeld,6\nSubtotal,11\nPaint,8\n",
    ],
)
def test_totals_spare_rows_and_footers_are_skipped_with_a_note(content):
    line, notes, _ = read(content)
    assert [task.time for task in line.tasks] == [5, 6, 8]
    assert any(note.startswith("Skipped row") for note in notes)


@pytest.mark.parametrize("row", ["4,Pack,19", "4,Check total length,3"])
def test_a_task_is_not_taken_for_a_total(row):
    assert len(times(f"{NUMBERED}{row}\n")) == 4


def test_a_row_that_could_be_either_is_asked_about():
    with pytest.raises(InvalidInput, match=r"row 5: its time is the sum.*--last-row"):
        read(NAMED + "Pack,19\n")
    assert (times(NAMED + "Pack,19\n", last_row=4), times(NAMED + "Pack,19\n", last_row=5)) == (
        [5, 6, 8],
        [5, 6, 8, 19],
    )


def test_a_task_that_lacks_its_id_is_not_lost():
    with pytest.raises(InvalidInput, match="the task has no id"):
        read(NUMBERED + ",Pack,4\n")
