import pytest

from retakt import InvalidInput, Line
from tests.support.lines import line, tasks

DAY = {"start": "06:00", "end": "14:00"}


@pytest.mark.parametrize(
    ("shifts", "mistake"),
    [
        ([DAY, {"start": "14:00"}], r"shifts\[1\].end: give every shift an end"),
        ([{"start": "06:00", "crew": "A"}], "end: is needed"),
        ([DAY | {"crew": ["A", "B"]}], "rotation_start: is needed"),
        ([DAY, DAY], "starts at the same time"),
        ([DAY | {"breaks": [{"start": "13:50", "minutes": 20}]}], r"breaks\[0\]: is not within the shift"),
        ([DAY | {"breaks": [{"start": "09:10", "minutes": 5}, {"start": "09:00", "minutes": 20}]}], "overlaps"),
        ([DAY | {"breaks": [{"start": "06:00", "minutes": 480}]}], "no time to work"),
        ([DAY | {"crew": "a"}], 'unknown crew "A"'),
    ],
)
def test_a_calendar_that_does_not_hold_together_is_refused(shifts, mistake):
    document = line(tasks(1), workers=[{"id": "W1", "crew": "A"}], calendar={"time_zone": "UTC", "shifts": shifts})
    with pytest.raises(InvalidInput, match=mistake):
        Line.read(document)
