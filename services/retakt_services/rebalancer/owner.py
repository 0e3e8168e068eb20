"""One spell of owning a partition: fence the last owner, recover the state, and decide until something fails."""

import asyncio
import contextlib
import logging
import time
from datetime import UTC, datetime
from typing import Any

from aiokafka import TopicPartition

from retakt.engine import Decision, LineState, reject
from retakt.model.errors import InvalidInput
from retakt.model.outgoing import EventRejected, Origin, Outgoing
from retakt_services.deciding.decider import Decider
from retakt_services.deciding.dispatcher import Dispatcher, Job
from retakt_services.kafka.clients import bounds, consumer, read_shelf
from retakt_services.kafka.records import Message, outgoing_message
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.stored import Shelf
from retakt_services.kafka.topics import EVENTS, STATE, Layout
from retakt_services.metrics.service import ServiceMetrics
from retakt_services.rebalancer.intake import Intake
from retakt_services.rebalancer.journal import TRANSACTION_TIMEOUT, Journal, fencing_producer
from retakt_services.rebalancer.recovery import starting_point
from retakt_services.rebalancer.routing import Router
from retakt_services.states.records import PackedState
from retakt_services.tasks import run_together

_log = logging.getLogger("retakt")

#: Reading pauses while this many of a partition's events wait.
_MOST_PENDING = 5_000


class Owner:
    def __init__(
        self,
        settings: KafkaSettings,
        layout: Layout,
        number: int,
        decider: Decider,
        quiet: float,
        metrics: ServiceMetrics,
    ) -> None:
        self._settings, self._layout, self._number, self._metrics = settings, layout, number, metrics
        self.events = TopicPartition(settings.topic(EVENTS), number)
        self.intake, self._router = Intake(), Router(self.events.topic, number, layout, settings)
        self.dispatcher = Dispatcher(decider, self, quiet)
        self._shelf = Shelf()
        """The lines that this owner has not yet written."""
        self._states: dict[str, LineState] = {}
        self._written: dict[str, PackedState] = {}
        self._origins: dict[int, Origin] = {}
        self.journal: Journal | None = None
        """There from the moment that the state is recovered."""

    def note_end(self, end: int) -> None:
        assert self.journal
        self.intake.note_end(end)
        self.journal.pass_over(self.intake.position)
        self.journal.keep_group_offset()

    async def run(self) -> None:
        started = time.monotonic()
        async with contextlib.AsyncExitStack() as stack:
            async with asyncio.timeout(TRANSACTION_TIMEOUT):
                writer = await stack.enter_async_context(fencing_producer(self._settings, self._layout, self._number))
                reader = await stack.enter_async_context(consumer(self._settings, fetch_max_wait_ms=5))
            self.journal = journal = await self._recover(reader, writer)
            seconds = time.monotonic() - started
            _log.info("Partition %d: recovered %d lines in %.2f s", self._number, len(self._shelf.lines), seconds)
            await run_together(journal.run(), self.dispatcher.run(), self._read(reader, journal))

    async def load(self, line: str) -> LineState | None:
        if line not in self._states and self._shelf.head(line):
            self._states[line] = await asyncio.to_thread(LineState.load, self._shelf.state(line))
        return self._states.get(line)

    async def commit(self, line: str, jobs: list[Job], decision: Decision) -> None:
        assert self.journal
        state, written = decision.state, self._written.get(line)
        messages = self._messages(decision.outgoing, jobs)
        if any(len(message.value or b"") > self._layout.largest_message for message in messages):
            reason = f"its outcome is over the topics' limit of {self._layout.largest_message:,} bytes"
            if not jobs:
                raise InvalidInput.at(f'line "{line}"', reason)
            state = None
            messages = self._messages([reject(job.event, "failed", reason, datetime.now(UTC)) for job in jobs], jobs)
        packed = PackedState(state, written, self._layout.largest_message) if state else None
        records = packed.records(written or self._shelf.head(line)) if packed else ()
        messages += [Message(STATE, self._number, key, value) for key, value in records]
        await self.journal.write(messages, [job.position for job in jobs])

        if packed:
            self._states[line], self._written[line] = packed.state, packed
            self._shelf.forget(line)
        for job in jobs:
            del self._origins[job.position]
            self._metrics.latency.observe(time.time() - job.received)

    def _messages(self, outgoing: list[Outgoing], jobs: list[Job]) -> list[Message]:
        """A rejection says where its event stood."""
        origins = {(job.event.source, job.event.id): self._origins[job.position] for job in reversed(jobs)}

        def placed(event: Outgoing) -> Outgoing:
            if not isinstance(event, EventRejected):
                return event
            origin = origins.get((event.data.event["source"], event.data.event["id"]))
            return event.replacing(data=event.data.replacing(origin=origin))

        return [outgoing_message(placed(event), self._number) for event in outgoing]

    async def _recover(self, reader: Any, writer: Any) -> Journal:
        self._shelf = await read_shelf(reader, TopicPartition(self._settings.topic(STATE), self._number))
        stored = self._shelf.checkpoint
        checkpoint = await starting_point(reader, self._settings, self._layout, self._number, stored)
        for line in self._shelf.lines:
            head = self._shelf.head(line)
            assert head
            self.dispatcher.wake_at(line, head.wakeup)
            self.dispatcher.note_trouble(line, head.trouble)
        _, end = await bounds(reader, self.events)
        self.intake.deliver(end)
        journal = Journal(self._settings, self._number, writer, checkpoint)
        if stored and stored.events_topic != checkpoint.events_topic:
            journal.write([], [])  # The first release did not note which topic it read.
        return journal

    async def _read(self, reader: Any, journal: Journal) -> None:
        async for record in self.intake.records(reader, self.events, journal.first_open):
            is_new = record.offset not in journal.pending
            while is_new and len(journal.pending) >= _MOST_PENDING:  # noqa: ASYNC110 - only under overload
                await asyncio.sleep(0.02)
            if journal.admit(record.offset):
                is_large = len(record.value or b"") > 100_000
                routed = await asyncio.to_thread(self._router.route, record) if is_large else self._router.route(record)
                if isinstance(routed, Job):
                    self._origins[record.offset] = self._router.origin_of(record)
                    self.dispatcher.submit(routed)
                else:
                    journal.write([routed], [record.offset])
