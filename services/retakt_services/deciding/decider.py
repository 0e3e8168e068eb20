"""Decisions on threads of their own, so that a search holds up neither the event loop nor another line."""

import asyncio
import contextlib
import gc
import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple, TypeVar

from pydantic_core import to_json

from retakt.engine import (
    Clock,
    Decision,
    LineSnapshot,
    LineState,
    SearchNeeded,
    decide,
    look_again,
    reject,
    search_threads,
    warm_up,
)
from retakt.model.events import Event
from retakt.model.line import Line
from retakt.model.outgoing import KpisUpdated, Outgoing
from retakt_services.deciding.rounds import Rounds
from retakt_services.logs import about

_log = logging.getLogger("retakt")
Result = TypeVar("Result")
_MOST_AT_ONCE = 256
#: Work that takes longer than this many seconds is taken to be a search.
_BRIEF_WORK = 0.02
#: A plant sends these all day, and the plan nearly always absorbs them.
ROUTINE_EVENTS = {"retakt.demand.changed", "retakt.times.observed", "retakt.units.launched", "retakt.units.built"}
_BRIEF_EVENTS = {*ROUTINE_EVENTS, "retakt.worker.absent", "retakt.worker.returned"}
#: Of the events' data, all together.
_MOST_BRIEF_BYTES = 4_000


class Burst(NamedTuple):
    """Events for one line, in order."""

    events: Sequence[Event]
    arrivals: Sequence[datetime]


class Interrupted(Exception):
    """The decision was called off, and has changed nothing."""


class Decider:
    def __init__(self, first_line: Line | None = None) -> None:
        """It is ready once it can decide on `first_line`, or by default on any line."""
        self._first_line = first_line
        self._pool = ThreadPoolExecutor(_MOST_AT_ONCE, thread_name_prefix="decide")
        self._warm: Future[None] = Future()
        self._began: list[float] = []
        """When each piece of work that is running began. A look in the background is not among them."""
        self._is_looking = False
        self._absorbing = asyncio.Lock()
        """Such work is all Python. Side by side it would take several times as long, and all end last."""
        self.rounds = Rounds()
        self.forecasting = asyncio.Lock()
        """Held while an outlook is worked out in the background."""

    @property
    def is_ready(self) -> bool:
        return self._warm.done() and not self._warm.exception()

    def start(self) -> None:
        """Load or compile the search in the background. Decisions wait for it."""
        self._warm.set_running_or_notify_cancel()
        threading.Thread(target=self._warm_up, name="warm-up", daemon=True).start()

    async def ready(self) -> None:
        if not self.is_ready:
            await asyncio.wrap_future(self._warm)

    async def decide(
        self, state: LineState | None, burst: Burst, call_off: Callable[[], bool], is_wanted: Callable[[], bool]
    ) -> Decision:
        """Raises `Interrupted` soon after `call_off` says so. Cancelling this stops the search too.

        `is_wanted` says whether events wait that should go before a search for the coming shift.
        """
        await self.ready()
        now = datetime.now(UTC)

        def work(clock: Clock, threads: int) -> Decision:
            return _decide_whatever_comes(state, burst, now, threads=threads, clock=clock, is_wanted=is_wanted)

        if _is_brief(state, burst.events):
            with contextlib.suppress(SearchNeeded):
                return work(time.monotonic, 0)
        return await self.run(work, call_off)

    async def absorb(self, state: LineState | None, burst: Burst) -> Decision | None:
        """Return the decision if it takes no search, and changes nothing but the KPIs."""
        work = partial(_decide_whatever_comes, state, burst, datetime.now(UTC), threads=0)
        try:
            if _is_brief(state, burst.events):
                decision = work()
            else:
                async with self._absorbing:
                    decision = await self._on_a_thread(lambda _: work(), bool)
        except SearchNeeded:
            return None
        return decision if all(isinstance(event, KpisUpdated) for event in decision.outgoing) else None

    @property
    def may_look(self) -> bool:
        return self.is_ready and not (self._is_looking or self._began)

    async def look(self, state: LineState, call_off: Callable[[], bool]) -> Decision:
        """Search again on one thread. The search ends early when other work turns out to need the cores."""
        if not self.may_look:
            raise Interrupted

        def must_yield() -> bool:
            return any(time.monotonic() > began + _BRIEF_WORK for began in self._began[:1])

        self._is_looking, now = True, datetime.now(UTC)
        try:
            return await self._on_a_thread(lambda c: look_again(state, now, clock=c, must_yield=must_yield), call_off)
        finally:
            self._is_looking = False

    async def aside(self, work: Callable[[Clock], Result], call_off: Callable[[], bool]) -> Result:
        """Run `work` with a clock that holds it up, and stands still, while any other work runs."""
        await self.ready()
        paused = 0.0

        def giving_way(clock: Clock) -> float:
            nonlocal paused
            while self._began:
                before = clock()
                time.sleep(_BRIEF_WORK)
                paused += clock() - before
            return clock() - paused

        return await self._on_a_thread(lambda clock: work(partial(giving_way, clock)), call_off)

    async def run(self, work: Callable[[Clock, int], Result], call_off: Callable[[], bool]) -> Result:
        """Give `work` a clock that raises `Interrupted` once it is called off, and the threads that it may use."""
        threads, began = 1 if self._began else search_threads(), time.monotonic()
        self._began.append(began)
        try:
            return await self._on_a_thread(lambda clock: work(clock, threads), call_off)
        finally:
            self._began.remove(began)

    async def _on_a_thread(self, work: Callable[[Clock], Result], call_off: Callable[[], bool]) -> Result:
        is_over = False

        def clock() -> float:
            if is_over or call_off():
                raise Interrupted
            return time.monotonic()

        try:
            return await asyncio.get_running_loop().run_in_executor(self._pool, work, clock)
        finally:
            is_over = True

    def _warm_up(self) -> None:
        try:
            warm_up(self._first_line)
        except Exception as error:
            _log.exception("The search cannot be loaded")
            self._warm.set_exception(error)
        else:
            gc.freeze()  # What is loaded by now stays, so no collection need look at it.
            gc.set_threshold(50_000, 10, 100)  # Routine events leave no cycles, and so set off no collection.
            self._warm.set_result(None)


def _is_brief(state: LineState | None, events: Sequence[Event]) -> bool:
    """Whether a decision with no search takes less time on the event loop than handing it to a thread would."""
    snapshot = LineSnapshot.of(state)
    if snapshot is None or any(event.type not in _BRIEF_EVENTS for event in events):
        return False
    return snapshot.is_quick_to_decide and len(to_json([event.data for event in events])) <= _MOST_BRIEF_BYTES


def _decide_whatever_comes(state: LineState | None, burst: Burst, now: datetime, **options: Any) -> Decision:
    """A defect that one event sets off rejects that event. It must not stop the line for good."""
    events, arrivals = burst
    try:
        return decide(state, events, now, arrivals=arrivals, **options)
    except (Interrupted, SearchNeeded):
        raise
    except Exception as error:
        if not events:
            raise
        if len(events) == 1:
            _log.exception(
                "Event %r from %r could not be decided", events[0].id, events[0].source, extra=about(events[0])
            )
            return Decision(state, [reject(events[0], "failed", f"internal error: {error!r}", now)])
    outgoing: list[Outgoing] = []
    for half in (slice(len(events) // 2), slice(len(events) // 2, None)):
        state, more = _decide_whatever_comes(state, Burst(events[half], arrivals[half]), now, **options)
        outgoing += more
    return Decision(state, outgoing)
