import pytest

from retakt import InvalidInput
from retakt.formats.instances import read_alb, read_in2

TIMES = "<task times>\n1 5\n2 7,5\n3 4\n"


def test_an_alb_file_with_directions_a_cycle_and_a_crew():
    notes = []
    more = "<task directions>\n1 L\n2 E\n3 B\n<cycle time>\n9\n<number of stations>\n2\n<colour>\nred\n"
    document = read_alb(TIMES + more, notes)
    assert document["tasks"] == [
        {"id": "1", "time": 5, "side": "L"},
        {"id": "2", "time": 7.5},
        {"id": "3", "time": 4, "workers": 2},
    ]
    assert (document["layout"], document["cycle_time"], len(document["workers"])) == ("sided", 9, 2)
    assert notes == ["Ignored sections: colour."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<end>", "has no section <task times>"),
        ("<number of tasks>\n4\n" + TIMES, "line 2: says 4 tasks, and 3 have a time"),
        (TIMES + "4 slow", 'line 5: "4 slow" should be a task and its time'),
    ],
)
def test_a_broken_alb_file_says_where(text, message):
    with pytest.raises(InvalidInput, match=message):
        read_alb(text, [])


def test_an_in2_file_that_is_cut_short():
    with pytest.raises(InvalidInput, match="ends before the times of its 3 tasks"):
        read_in2("3\n5\n7\n")
