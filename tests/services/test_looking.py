"""The services go on searching in the background."""

import asyncio
import threading
import time

import pytest

from retakt.model.events import Event
from retakt_services.archive import Letter, put_letters
from retakt_services.database import Database
from retakt_services.deciding import decider as deciding
from retakt_services.deciding.dispatcher import Dispatcher, Job
from retakt_services.states.table import put_state
from tests.services.test_dispatcher import Store
from tests.support import shelves
from tests.support.http import samples
from tests.support.lines import event, gearbox
from tests.support.processes import Service, eventually
from tests.support.trouble import unproven


def store_in(folder, *decisions):
    def write(db):
        for state, outgoing in decisions:
            put_state(db, state.id, state.dump())
            put_letters(db, list(map(Letter.of, outgoing)))

    database = Database(folder / "retakt.db")
    asyncio.run(database.run(write))
    database.close()


def test_a_restarted_service_takes_up_the_search(tmp_path):
    store_in(tmp_path, unproven(id="later"), unproven(id="given-up", policy={"keep_looking": 0}))
    with Service(tmp_path, "serve", "--data", tmp_path) as service:
        service.ready().decide(event("line.defined", {"line": gearbox(id="short", cycle_time=30)["line"]}, "short"))
        eventually(lambda: service.get("later")["status"] == "meets_takt")
        assert service.get("later/plan")["because"] == ["A longer search found a better plan"]
        figures = {line: samples(service, line=line) for line in ("later", "given-up", "short")}
        assert [each.get("retakt_line_impossible") for each in figures.values()] == [None, [0], [1]]
        assert [each.get("retakt_line_looking") for each in figures.values()] == [None, [0], [0]]
        overview = service.http.get("/view/overview").text
        assert 'Blocked<span class="certainty">, so far' in overview
        assert 'Misses the takt<span class="certainty">, for certain' in overview


def test_the_state_topic_keeps_the_time_that_is_left():
    state, store = unproven()[0], shelves.Store()
    store.write(state)
    assert store.shelf.head("line").trouble.seconds_left == 30
    assert store.read("line") == state


@pytest.fixture
async def looking(monkeypatch):
    """A dispatcher in the middle of a look, which lasts until it is called off or must yield."""
    began = threading.Event()

    def look_again(state, now, clock, must_yield):
        began.set()
        while not must_yield():
            clock()
            time.sleep(0.002)
        return deciding.Decision(state, [])

    monkeypatch.setattr(deciding, "look_again", look_again)
    decider, store = deciding.Decider(), Store()
    decider.start()
    store.state, dispatcher = unproven()[0], Dispatcher(decider, store, quiet=0)
    dispatcher.note_trouble("line", store.state.standing.running.trouble)
    running = asyncio.create_task(dispatcher.run())
    assert await asyncio.to_thread(began.wait, 120)
    yield decider, dispatcher, store
    running.cancel()


async def test_an_event_for_the_line_calls_the_look_off(looking):
    _, dispatcher, store = looking
    dispatcher.submit(Job(Event.read(event("worker.returned", {"worker": "W2"})), time.time(), 0))
    assert await asyncio.wait_for(store.commits.get(), 60) == ["kpis.updated"]
    assert store.state.standing.running.blockage is None


async def test_a_search_for_another_line_ends_the_look_and_has_all_threads(looking):
    decider, _, store = looking
    has_ended = threading.Event()
    other = asyncio.create_task(decider.run(lambda _, threads: has_ended.wait(60) and threads, lambda: False))
    assert await asyncio.wait_for(store.commits.get(), 60) == []
    assert not decider.may_look
    has_ended.set()
    assert await other == deciding.search_threads()
