import pytest

from retakt import InvalidInput
from retakt_services.states.records import PackedState
from tests.support.lines import Plant, gearbox
from tests.support.routine import LargeLine
from tests.support.shelves import Store


def test_setups_are_written_only_when_they_change_and_go_with_the_line():
    plant, store = Plant(gearbox(setups={"forward": {"a": {"b": 1}}})), Store(largest=1_000)
    assert store.write(plant.state)[b"setups/0/line"]
    plant.send("demand.changed", {"cycle_time": 61})
    assert b"setups/0/line" not in store.write(plant.state)
    plant.send("line.changed", {"setups": None})
    assert store.write(plant.state)[b"setups/0/line"] is None
    assert store.read("line") == plant.state


@pytest.mark.parametrize("kind", LargeLine.KINDS)
def test_a_routine_event_writes_nothing_for_each_task(kind):
    sizes = []
    for stations in (4, 40):
        line, store = LargeLine(stations), Store()
        store.write(line.state)
        line.send(kind)
        sizes.append(sum(map(len, store.write(line.state).values())))
        assert store.read("line") == line.state
    for_each_station = 100 if kind == "times.observed" else 15  # Its evidence, and the digest of its first event.
    assert sizes[1] - sizes[0] < 36 * for_each_station


def test_models_in_another_order_are_stored_in_that_order():
    line, store = LargeLine(2), Store()
    store.write(line.state)
    line.decide("demand.changed", {"horizon": line.horizon, "units": {"B": 20, "A": 20}})
    store.write(line.state)
    assert list(store.read("line").facts.line.demand.units) == ["B", "A"]


def test_a_new_owner_removes_the_chunks_that_it_does_not_need():
    line, store = LargeLine(8), Store()
    before = store.write(line.state)
    line.decide("line.retired", {})
    after = dict(PackedState(line.state).records(store.shelf.head("line")))
    assert after.keys() == before.keys()
    assert after[b"rest/5/line"] is None


def test_a_missing_chunk_is_reported():
    line, store = LargeLine(2), Store()
    store.write(line.state)
    store.shelf.put(b"rest/1/line", None)
    with pytest.raises(InvalidInput, match='has lost a part of line "line"'):
        store.read("line")
