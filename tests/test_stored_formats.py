"""Data that earlier releases stored must open whole. The files under `data/format-N` never change: add a folder."""

import base64
import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from retakt.decide.state import LineState
from retakt_services.kafka.stored import Shelf
from tests.support.lines import event
from tests.support.processes import Service, eventually

DATA = Path(__file__).parent / "data"
FORMATS = sorted(DATA.glob("format-*"))
CHECKPOINTS = {"format-1": (8, [7]), "format-1-shifts": (0, [])}
each_format = pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)


def states_in(stored):
    with contextlib.closing(sqlite3.connect(f"{(stored / 'retakt.db').as_uri()}?immutable=1", uri=True)) as db:
        return dict(db.execute("SELECT id, state FROM lines"))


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
    for key, value in json.loads((stored / "state-topic.json").read_text()):
        shelf.put(key.encode(), base64.b64decode(value))
    assert (shelf.checkpoint.next, shelf.checkpoint.pending) == CHECKPOINTS[stored.name]
    assert {line: LineState.load(shelf.state(line)) for line in shelf.heads} == {
        line: LineState.load(state) for line, state in states_in(stored).items()
    }


def test_the_newest_format_loses_nothing_on_the_way_through():
    for state in states_in(FORMATS[-1]).values():
        assert json.loads(LineState.load(state).dump()) == json.loads(state)
