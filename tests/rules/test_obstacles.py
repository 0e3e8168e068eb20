import pytest

import retakt
from tests.support.lines import line, numbered, tasks

STATIONS = numbered("S", 2)
EACH_BARRED = numbered("W", 2, W1={"cannot": ["a"]}, W2={"cannot": ["b"]})


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (line(tasks(1), workers=[]), "nobody is present"),
        (
            line(tasks(1, a={"skills": ["torque"]}), workers=numbered("W", 2)),
            'task a needs the skill "torque" and nobody present has it',
        ),
        (line(tasks(1), workers=[{"id": "W1", "cannot": ["a"]}]), "it is barred for W1"),
        (line(tasks(1, a={"equipment": ["jig"]}), equipment={"jig": 0}), "of which the line has none"),
        (
            line(tasks(1, 1, 1, chain=True), together=[["a", "c"]], apart=[["a", "b"]]),
            "tasks a, b and c must share a station, but tasks a and b must be apart",
        ),
        (
            line(tasks(1, 1, chain=True, a={"stations": ["S2"]}, b={"stations": ["S1"]}), stations=STATIONS),
            "task b can only be at S1, but must follow task a",
        ),
        (line(tasks(1, 1, 1), apart=[["a", "b", "c"]], stations=STATIONS), "with only 2 stations left"),
        (line(tasks(1, 1), together=[["a", "b"]], workers=EACH_BARRED), "nobody present can do all of them"),
        (
            line(tasks(1, 1, a={"stations": ["S1"]}, b={"stations": ["S2"]}), together=[["a", "b"]], stations=STATIONS),
            "no station that is up suits all of them",
        ),
        (
            line(tasks(1, 1, a={"stations": ["S1"]}, b={"stations": ["S1"]}), stations=STATIONS, workers=EACH_BARRED),
            "can only be at S1, and nobody present can do them all",
        ),
    ],
)
def test_a_blocked_line_says_why_in_plain_words(document, message):
    with pytest.raises(retakt.Blocked, match=message) as caught:
        retakt.balance(document)
    assert caught.value.blockage.proven
