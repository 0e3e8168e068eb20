import asyncio
import time

import pytest

from retakt.model.events import Event
from retakt_services.deciding import decider as deciding
from retakt_services.deciding.dispatcher import Dispatcher, Job
from tests.support.lines import event, gearbox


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
