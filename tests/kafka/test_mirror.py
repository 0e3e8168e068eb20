"""The gateway's copy of the states, from the records of this release and of earlier ones."""

import contextlib

import pytest

from retakt.engine import LineState
from retakt.model.events import Event
from retakt_services.archive import Archive
from retakt_services.database import Database
from retakt_services.gateway.mirror import Mirror
from retakt_services.kafka.records import Record
from retakt_services.kafka.stored import CHECKPOINT, Checkpoint
from retakt_services.kafka.topics import STATE
from tests.support.lines import Plant, event, gearbox
from tests.support.shelves import Store
from tests.test_stored_formats import IN_SHIFTS, records_in, states_in

END = CHECKPOINT, Checkpoint(partitions=1).model_dump_json().encode()


@pytest.fixture
def archive(tmp_path):
    with contextlib.closing(Database(tmp_path / "mirror.db", durable=False)) as database:
        yield Archive(database)


async def take(mirror, *records):
    await mirror.take([(STATE, 0, Record(0, 0, key, value, {})) for key, value in records], wait_for_events=False)


async def test_the_lines_of_an_earlier_rebalancer_are_found_by_their_plant(archive):
    await take(Mirror(archive), *records_in(IN_SHIFTS))
    states = {line: LineState.load(state) for line, state in states_in(IN_SHIFTS).items()}
    in_a_plant = {line: state for line, state in states.items() if state.facts.line.plant}
    assert in_a_plant
    assert await archive.plant_states() == in_a_plant


async def test_a_change_shows_with_its_checkpoint_and_its_event_is_then_a_repeat(archive):
    plant, store, mirror = Plant(gearbox()), Store(), Mirror(archive)
    await take(mirror, *store.write(plant.state).items(), END)
    before, demand = plant.state, event("demand.changed", {"cycle_time": 61})
    plant.decide(demand)
    await take(mirror, *store.write(plant.state).items())
    sent = [Event.read(demand), Event.read(demand | {"id": "new"}), Event.read(demand | {"subject": "other"})]
    assert (await archive.state("line"), await archive.repeats_among(sent)) == (before, [])
    await take(mirror, END)
    assert (await archive.state("line"), await archive.repeats_among(sent)) == (plant.state, sent[:1])
