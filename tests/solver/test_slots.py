from retakt.solver.slots import flow_order, lay_out, name_slots
from tests.support.lines import line, numbered, plan, tasks
from tests.support.problems import request_for

TODAY = plan(S1="W1: a", S2="W2: b c")


def test_a_line_that_lists_its_stations_has_no_others():
    request = request_for(line(tasks(1, 1, 1), stations=numbered("S", 3)), TODAY)
    assert lay_out(request, most_stations=3, needed=2).names == ["S1", "S2", "S3"]


def test_a_station_can_be_inserted_anywhere_and_gets_the_next_number():
    request = request_for(line(tasks(1, 1, 1)), TODAY)
    slots = lay_out(request, most_stations=3, needed=2).names
    first, second = slots.index("S1"), slots.index("S2")
    assert 0 < first < second - 1 < len(slots) - 2
    assert flow_order(request, name_slots(request, slots, [first, first + 1, second])) == ("S1", "S3", "S2")
