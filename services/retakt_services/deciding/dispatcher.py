"""One queue for each line: events apply in order, a burst gives one decision, and timers wake the line.

Routine events that the plan absorbs wait for no burst.
When nothing else waits, a line whose plan may be beaten gets another search. That gives way at once to its next event.
"""

import asyncio
import contextlib
import logging
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple, Protocol

from retakt.engine import Decision, LineState, Trouble, next_wakeup, trouble_of, trouble_to_look_at
from retakt.model.events import Event
from retakt_services.deciding.decider import ROUTINE_EVENTS, Burst, Decider, Interrupted
from retakt_services.deciding.outlooks import Outlooks
from retakt_services.logs import log_decision

_log = logging.getLogger("retakt")

#: For this long after its first event, a burst may grow. A search that has begun is then started again.
LONGEST_BURST = 1.0
_MOST_EVENTS = 500
_TICK = 0.2
_RETRY = 1.0


class Job(NamedTuple):
    event: Event
    received: float
    """Seconds since the epoch."""
    position: int
    """Its place in the inbox or the partition."""
    is_ordered: bool = True
    """False if events that were sent before it may still be on their way."""

    @property
    def is_routine(self) -> bool:
        return self.is_ordered and self.event.type in ROUTINE_EVENTS

    @property
    def extends_a_burst(self) -> bool:
        """A line may report times all day, so a search neither waits for the next nor starts again for it."""
        return not self.is_ordered or self.event.type != "retakt.times.observed"


class Store(Protocol):
    async def load(self, line: str) -> LineState | None: ...

    async def commit(self, line: str, jobs: list[Job], decision: Decision) -> None:
        """Store the state, send the outgoing events and finish the jobs: all of it, or none."""


@dataclass
class _Queue:
    jobs: list[Job] = field(default_factory=list)
    first_arrival: float = 0.0
    quiet_from: float = 0.0
    is_for_a_look: bool = False
    search_steps: int = 0
    has_failed: bool = False


class Dispatcher:
    def __init__(self, decider: Decider, store: Store, quiet: float) -> None:
        """A decision starts once its line has had no new event for `quiet` seconds."""
        self._decider, self._store, self._quiet = decider, store, quiet
        self._queues: dict[str, _Queue] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._wakeups: dict[str, datetime] = {}
        self.troubles: dict[str, Trouble] = {}
        """Of the lines that are blocked or miss their takt."""
        self._looks: dict[str, float] = {}
        """For each line whose running or coming shift gets a longer search: the seconds that it has had."""
        self.outlooks = Outlooks(decider)

    @property
    def backlog(self) -> int:
        return sum(len(queue.jobs) for queue in self._queues.values())

    @property
    def first_waiting(self) -> int | None:
        """The position of the job that has waited longest."""
        return queue.jobs[0].position if (queue := self._oldest()) else None

    @property
    def search_steps(self) -> int:
        """It grows while a search for that job goes on, which tells a long search from a stall."""
        return queue.search_steps if (queue := self._oldest()) and not queue.has_failed else 0

    def submit(self, job: Job) -> None:
        queue, now = self._queue(job.event.subject), time.monotonic()
        queue.first_arrival = queue.first_arrival if queue.jobs else now
        if job.extends_a_burst:
            queue.quiet_from = max(queue.quiet_from, now + (self._quiet if job.is_ordered else LONGEST_BURST / 2))
        queue.jobs.append(job)

    def wake_at(self, line: str, moment: datetime | None) -> None:
        if moment:
            self._wakeups[line] = moment
        else:
            self._wakeups.pop(line, None)

    def note_trouble(self, line: str, trouble: Trouble | None) -> None:
        if trouble:
            self.troubles[line] = trouble
        else:
            self.troubles.pop(line, None)
        self._note_look(line, trouble)

    async def run(self) -> None:
        """Keep the timers. Cancelling this calls off every decision that is not yet committed."""
        self._tasks.add(asyncio.create_task(self.outlooks.run()))
        for line in self._wakeups.keys() - self._queues.keys():  # Those that work in shifts are among them.
            self._queue(line).is_for_a_look = True
        try:
            while True:
                now = datetime.now(UTC)
                for line in [line for line, moment in self._wakeups.items() if moment <= now]:
                    self._queue(line)
                self._start_a_look()
                await asyncio.sleep(_TICK)
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

    def _note_look(self, line: str, trouble: Trouble | None) -> None:
        if trouble and trouble.seconds_left:
            self._looks[line] = trouble.seconds_spent
        else:
            self._looks.pop(line, None)

    def _note_state(self, line: str, state: LineState | None) -> None:
        self.outlooks.note(line, state)
        self.note_trouble(line, trouble_of(state))
        self._note_look(line, trouble_to_look_at(state))

    def _oldest(self) -> _Queue | None:
        waiting = (queue for queue in self._queues.values() if queue.jobs)
        return min(waiting, key=lambda queue: queue.jobs[0].position, default=None)

    def _start_a_look(self) -> None:
        """A line that is in trouble now goes first, and then the one that has had the least time."""
        waiting = [line for line in self._looks if line not in self._queues]
        if waiting and self._decider.may_look:
            first = min(waiting, key=lambda line: (line not in self.troubles, self._looks[line], line))
            self._queue(first).is_for_a_look = True

    def _queue(self, line: str) -> _Queue:
        if line not in self._queues:
            self._queues[line] = _Queue()
            task = asyncio.create_task(self._drain(line, self._queues[line]))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        return self._queues[line]

    async def _drain(self, line: str, queue: _Queue) -> None:
        while True:
            try:
                with contextlib.suppress(Interrupted):
                    is_for_a_look, queue.is_for_a_look = queue.is_for_a_look, False
                    await (self._look if is_for_a_look else self._decide)(line, queue)
            except Exception:
                _log.exception(
                    "Line %r: the decision was not stored, and will be made again", line, extra={"line": line}
                )
                queue.has_failed = True
                await asyncio.sleep(_RETRY)
            if not queue.jobs:
                del self._queues[line]
                return

    async def _decide(self, line: str, queue: _Queue) -> None:
        await self._decider.ready()
        if not await self._absorb(line, queue):
            await self._decide_on_a_burst(line, queue)

    async def _absorb(self, line: str, queue: _Queue) -> bool:
        """Decide routine events in the next round, if the plan absorbs them. Returns whether it did."""
        if not (queue.jobs and queue.jobs[0].is_routine):
            return False
        async with self._decider.rounds.turn():
            state = await self._store.load(line)
            jobs = queue.jobs[:_MOST_EVENTS]
            if not all(job.is_routine for job in jobs):
                return False
            decision = await self._decider.absorb(state, _burst_of(jobs))
            if decision:
                await self._commit(line, queue, jobs, decision)
            return decision is not None

    async def _decide_on_a_burst(self, line: str, queue: _Queue) -> None:
        closes = queue.first_arrival + LONGEST_BURST
        while (wait := min(queue.quiet_from, closes) - time.monotonic()) > 0:  # noqa: ASYNC110 - a moving deadline
            await asyncio.sleep(wait)
        state = await self._store.load(line)
        jobs = queue.jobs[:_MOST_EVENTS]

        def has_grown() -> bool:
            queue.search_steps += 1
            later = queue.jobs[len(jobs) : _MOST_EVENTS]
            return time.monotonic() < closes and any(job.extends_a_burst for job in later)

        def is_wanted() -> bool:
            return not all(job.is_routine for job in queue.jobs[len(jobs) :])

        await self._commit(line, queue, jobs, await self._decider.decide(state, _burst_of(jobs), has_grown, is_wanted))

    async def _commit(self, line: str, queue: _Queue, jobs: list[Job], decision: Decision) -> None:
        state, outgoing = decision
        if jobs:
            received = datetime.fromtimestamp(min(job.received for job in jobs), UTC)
            outgoing = [event.replacing(receivedtime=received) for event in outgoing]
        await self._store.commit(line, jobs, Decision(state, outgoing))
        log_decision([job.event for job in jobs], outgoing)
        del queue.jobs[: len(jobs)]
        queue.first_arrival, queue.has_failed = time.monotonic(), False
        self.wake_at(line, next_wakeup(state))
        self._note_state(line, state)

    async def _look(self, line: str, queue: _Queue) -> None:
        def has_news() -> bool:
            wakeup = self._wakeups.get(line)
            return bool(queue.jobs or (wakeup and wakeup <= datetime.now(UTC)))

        state = await self._store.load(line)
        self.outlooks.note(line, state)
        if state and trouble_to_look_at(state) and not has_news():
            try:
                decision = await self._decider.look(state, has_news)
            except Interrupted:
                raise
            except Exception:
                _log.exception("Line %r: a longer search failed, and is not tried again", line, extra={"line": line})
                trouble = trouble_of(state)
                self.note_trouble(line, trouble and trouble.replacing(seconds_left=0))
                return
            await self._store.commit(line, [], decision)
            state = decision.state
            self.wake_at(line, next_wakeup(state))
        self._note_state(line, state)


def _burst_of(jobs: list[Job]) -> Burst:
    ordered = jobs if all(job.is_ordered for job in jobs) else sorted(jobs, key=_when_sent)
    return Burst([job.event for job in ordered], [datetime.fromtimestamp(job.received, UTC) for job in ordered])


def _when_sent(job: Job) -> tuple[float, float]:
    return job.received, job.event.time.timestamp() if job.event.time else 0.0
