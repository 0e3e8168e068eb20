from retakt.decide.state import LineState
from retakt_services.kafka.stored import Shelf
from tests.support.lines import Plant, gearbox


def test_setups_are_written_only_when_they_change_and_go_with_the_line():
    plant, shelf = Plant(gearbox(setups={"forward": {"a": {"b": 1}}})), Shelf()

    def stored(before):
        records = dict(shelf.changes(plant.state, before, largest=1_000))
        for key, value in records.items():
            shelf.put(key, value)
        assert LineState.load(shelf.whole_state("line")) == plant.state
        return records

    assert stored(None)[b"setups/0/line"]
    before, _ = plant.state, plant.send("demand.changed", {"cycle_time": 61})
    assert b"setups/0/line" not in stored(before)
    before, _ = plant.state, plant.send("line.changed", {"setups": None})
    assert stored(before)[b"setups/0/line"] is None
