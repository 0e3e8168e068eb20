import pytest

from retakt import InvalidInput
from tests.support.files import read

ALB = "<task times>\n1 5\n2 6\n<setup times forward>\n1,2:3\n<setup times backward>\n2,1:4\n1,1:1\n<end>\n"


def test_a_header_can_state_a_capacity_and_a_flag_can_name_one():
    text = "id;time;Floor space (max 4,5 per station);Strain\na;1,5;2,5;7\nb;2;-;3\n"
    line, notes, _ = read(text, capacities={"strain": {"per": "worker", "limit": 9}})
    assert {name: (each.per, each.limit) for name, each in line.capacities.items()} == {
        "Floor space": ("station", 4.5),
        "strain": ("worker", 9),
    }
    assert [task.uses for task in line.tasks] == [{"Floor space": 2.5, "strain": 7}, {"strain": 3}]
    assert not any("Ignored" in note for note in notes)


def test_a_missing_column_and_a_bad_cell_are_named():
    with pytest.raises(InvalidInput, match='there is no column "area"'):
        read("id,time\na,1\n", capacities={"area": {"per": "station", "limit": 1}})
    with pytest.raises(InvalidInput, match=r"Area \(max 4 per station\)"):
        read("id,time,Area (max 4 per station)\na,1,large\n")


def test_the_setups_of_an_alb_file():
    line, notes, _ = read(ALB, "line.alb")
    assert (line.setups.forward, line.setups.backward, notes) == ({"1": {"2": 3}}, {"2": {"1": 4}, "1": {"1": 1}}, [])
    with pytest.raises(InvalidInput, match='line 5: unknown task "9"'):
        read(ALB.replace("1,2:3", "1,9:3"), "line.alb")
