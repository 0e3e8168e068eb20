"""Data that earlier releases stored must open whole. The files under `data/format-N` never change: add a folder."""

import asyncio
import base64
import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from retakt.decide.stored import StoredState
from retakt.engine import LineSnapshot, LineState, Replay
from retakt_services.kafka.stored import Shelf
from retakt_services.states.records import unpacked
from tests.support.kafka import Cluster
from tests.support.lines import MONDAY, at, event
from tests.support.plants import whereabouts
from tests.support.processes import Service, eventually, run
from tests.support.shelves import Store

DATA = Path(__file__).parent / "data"
FORMATS = sorted(DATA.glob("format-*"))
IN_SHIFTS = DATA / "format-1-shifts"
CHECKPOINTS = {"format-1": (8, [7]), "format-1-shifts": (0, [])}
each_format = pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)


def states_in(stored):
    with contextlib.closing(sqlite3.connect(f"{(stored / 'retakt.db').as_uri()}?immutable=1", uri=True)) as db:
        return dict(db.execute("SELECT id, state FROM lines"))


def records_in(stored):
    records = json.loads((stored / "state-topic.json").read_text())
    return [(key.encode(), base64.b64decode(value)) for key, value in records]


def test_serve_goes_on_from_the_first_releases_file(tmp_path):
    shutil.copy(DATA / "format-1/retakt.db", tmp_path)
    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        service.ready()
        eventually(lambda: service.get("gearbox")["down"] == ["S4"], what="the event that waited in the inbox")
        assert service.get("gearbox")["absent"] == ["W2", "W4"]
        assert [plan["version"] for plan in service.get("gearbox/plans")] == [1, 2, 3]
        repeat = event("worker.absent", {"worker": "W1"}, "gearbox", source="mes", id="3")
        back = service.decide(repeat, event("worker.returned", {"worker": "W2"}, "gearbox"))
        assert (back["workers_present"], back["version"] >= 3) == (3, True)
        approval = event("plan.approved", {"proposal": service.get("pump/kpis")["proposal"]}, "pump")
        assert service.decide(approval)["version"] == 2


@each_format
def test_the_state_topic_gives_the_same_states(stored):
    shelf = Shelf()
    for key, value in records_in(stored):
        shelf.put(key, value)
    assert (shelf.checkpoint.next, shelf.checkpoint.pending) == CHECKPOINTS[stored.name]
    assert {line: LineState.load(shelf.state(line)) for line in shelf.lines} == {
        line: LineState.load(state) for line, state in states_in(stored).items()
    }


@each_format
def test_nothing_is_lost_on_the_way_through(stored):
    for dumped in states_in(stored).values():
        before, after = json.loads(dumped), json.loads(LineState.load(dumped).dump())
        del after["facts"]["history"]
        for absence in after["facts"].get("absences", []):
            absence.pop("since", None)
        assert after == before | {"format": 2}


@each_format
def test_the_state_topic_stays_in_the_format_that_earlier_releases_read(stored):
    for line, dumped in states_in(stored).items():
        state, store = LineState.load(dumped), Store()
        records = store.write(state)
        assert store.read(line) == state
        released = StoredState.read(unpacked(line, store.shelf.head(line).replacing(additions=None), records))
        assert released.model_dump_json(exclude_defaults=True).encode() == dumped


def test_a_line_goes_on_in_mid_shift_with_its_loan_proposal_and_sequence():
    plant = Replay(MONDAY)
    plant.states = {line: LineState.load(dumped) for line, dumped in states_in(IN_SHIFTS).items()}
    before = LineSnapshot(plant.states["engine"]).running
    approval = event("plan.approved", {"proposal": before.proposal.proposal}, "engine", time=at(minutes=215))
    outgoing = list(plant.feed(approval, ""))
    plan = outgoing[0].data
    assert (plan.version, plan.stations, plan.sequence[:210]) == (
        2,
        before.proposal.stations,
        before.plan.sequence[:210],
    )
    assert (whereabouts(plant.states)["EA3"], plan.launched >= 210) == (["frame"], True)
    assert [absence.worker for absence in LineSnapshot(plant.states["engine"]).absences] == ["EA3"]
    assert "retakt.event.rejected" not in {each.type for each in outgoing}


def assert_goes_on(service):
    """The sample's shift is long over, so its loan has ended and its dated revision holds."""
    eventually(lambda: (service.get("frame") or {}).get("revision") == "R2", what="the timers")
    eventually(lambda: service.get("paint") and service.get("engine"), what="the other lines' KPIs")
    assert service.http.get("/v1/plants").json() == ["north"]
    assert service.get("paint")["line"]["tasks"][-1]["time"] == pytest.approx(24, abs=0.5)
    kpis = service.decide(event("worker.absent", {"worker": "EB1"}, "engine"))
    assert (kpis["version"] >= 1, kpis["totals"]["events"] > 4, service.get("engine").get("loans")) == (
        True,
        True,
        None,
    )


def test_serve_goes_on_from_the_file_with_shifts(tmp_path):
    shutil.copy(IN_SHIFTS / "retakt.db", tmp_path)
    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        assert_goes_on(service.ready())
        assert service.get("door")["down"] == ["S4"]
        assert len(service.get("engine/plans/1")["sequence"]) == 450


@pytest.mark.only_in_test_all
def test_the_kafka_services_go_on_from_the_state_topic_with_shifts(kafka, tmp_path):
    async def write():
        async with cluster.producer() as producer:
            for key, value in records_in(IN_SHIFTS):
                await producer.send_and_wait(f"{cluster.prefix}.state", value, key)

    with Cluster(kafka, tmp_path, partitions=1) as cluster:
        cluster.create(f"{cluster.prefix}.state", 1, {"cleanup.policy": "compact"})
        asyncio.run(write())
        services = [cluster.start(name) for name in ("rebalancer", "gateway")]
        assert_goes_on([service.ready() for service in services][-1])


def test_an_export_of_format_1_is_restored(tmp_path):
    assert run("restore", IN_SHIFTS / "export.jsonl", "--data", tmp_path).returncode == 0
    restored, original = (
        {line: LineState.load(dumped) for line, dumped in states_in(folder).items()} for folder in (tmp_path, IN_SHIFTS)
    )
    (branch,) = {state.ledger.branch for state in restored.values()}
    assert branch
    assert restored == {line: state.on_branch(branch) for line, state in original.items()}
