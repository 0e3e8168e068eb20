import asyncio
import threading
import time
from datetime import UTC, datetime

import pytest

from retakt.decide import shift
from retakt.model.events import Event
from retakt_services.deciding import decider as deciding
from retakt_services.deciding import dispatcher as dispatching
from retakt_services.deciding.dispatcher import Dispatcher, Job
from tests.support.lines import Plant, event, gearbox, shifts_around_now
from tests.support.routine import LargeLine


class Store:
    def __init__(self, failures=0):
        self.state, self.failures, self.commits = None, failures, asyncio.Queue()

    async def load(self, line):
        return self.state

    async def commit(self, line, jobs, decision):
        if self.failures:
            self.failures -= 1
            raise OSError("the disk is full")
        self.state = decision.state
        self.commits.put_nowait([each.type.removeprefix("retakt.") for each in decision.outgoing])


async def decided(store, *events):
    decider = deciding.Decider()
    decider.start()
    dispatcher = Dispatcher(decider, store, quiet=0)
    for position, each in enumerate(events):
        dispatcher.submit(Job(Event.read(each), time.time(), position))
    return await asyncio.wait_for(store.commits.get(), 60)


async def test_a_decision_that_cannot_be_stored_is_made_again():
    assert await decided(Store(failures=1), event("line.defined", gearbox())) == ["plan.published", "kpis.updated"]


async def test_a_defect_rejects_only_the_event_that_sets_it_off(monkeypatch: pytest.MonkeyPatch):
    def decide(state, events, *arguments, real=deciding.decide, **options):
        if any(each.id == "poison" for each in events):
            raise ZeroDivisionError
        return real(state, events, *arguments, **options)

    monkeypatch.setattr(deciding, "decide", decide)
    store = Store()
    events = [event("line.defined", gearbox()), event("line.retired", id="poison"), event("rebalance.requested")]
    assert await decided(store, *events) == ["plan.published", "kpis.updated", "event.rejected", "kpis.updated"]


@pytest.fixture
async def patient(monkeypatch):
    """A dispatcher for a running line, whose bursts never end."""
    monkeypatch.setattr(dispatching, "LONGEST_BURST", 3600)
    decider, store, line = deciding.Decider(), Store(), LargeLine(2)
    decider.start()
    await decider.ready()
    store.state, dispatcher = line.state, Dispatcher(decider, store, quiet=3600)
    running = asyncio.create_task(dispatcher.run())
    yield dispatcher, store, line
    running.cancel()
    await asyncio.wait([running])


def submit(dispatcher, kind, data):
    dispatcher.submit(Job(Event.read(event(kind, data)), time.time(), 0))


@pytest.mark.parametrize("kind", LargeLine.KINDS)
async def test_a_routine_event_waits_for_no_burst(patient, kind):
    dispatcher, store, line = patient
    submit(dispatcher, kind, line.data_for(kind))
    assert await asyncio.wait_for(store.commits.get(), 60) == ["kpis.updated"]


@pytest.mark.parametrize(
    "demand", [{"horizon": 2_000, "units": {"A": 20, "B": 20}}, {"horizon": 4_000, "units": {"A": 30}}]
)
async def test_a_demand_that_changes_the_plan_waits_for_its_burst(patient, demand):
    dispatcher, store, _ = patient
    submit(dispatcher, "demand.changed", demand)
    await asyncio.sleep(0)
    async with dispatcher._decider.rounds.turn():
        pass
    async with dispatcher._decider.rounds.turn():
        assert (store.commits.empty(), dispatcher.backlog) == (True, 1)


async def test_an_absence_stops_the_search_for_the_coming_shift_which_then_goes_on(monkeypatch):
    definition, _ = shifts_around_now("line", people=4)
    calendar = definition["line"]["calendar"]
    plant = Plant({"line": definition["line"] | {"calendar": calendar | {"lead_minutes": 0}}}, now=datetime.now(UTC))
    store, decider, began = Store(), deciding.Decider(), threading.Event()

    def search(state, floor, planner, announced, real=shift.search):
        while state.starting_shift and planner.threads and not store.state.facts.absences:
            began.set()
            planner.clock()
            time.sleep(0.002)
        return real(state, floor, planner, announced)

    monkeypatch.setattr(shift, "search", search)
    monkeypatch.setattr(dispatching, "LONGEST_BURST", 0)
    decider.start()
    store.state, dispatcher = plant.state, Dispatcher(decider, store, quiet=0)
    running = asyncio.create_task(dispatcher.run())
    submit(dispatcher, "line.defined", definition)
    assert await asyncio.to_thread(began.wait, 120)
    submit(dispatcher, "worker.absent", {"worker": max(plant.plan.worker_stations())})
    commits = [await asyncio.wait_for(store.commits.get(), 60) for _ in range(3)]
    assert commits == [["kpis.updated"], ["plan.published", "kpis.updated"], ["plan.scheduled", "kpis.updated"]]
    running.cancel()
    await asyncio.wait([running])
