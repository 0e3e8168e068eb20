"""One spell of owning a partition: fence the last owner, recover the state, and decide until something fails."""

import asyncio
import contextlib
import logging
import time
from datetime import UTC, datetime
from typing import Any

from aiokafka import TopicPartition

from retakt.decide.decision import Decision
from retakt.decide.rejection import reject
from retakt.decide.state import LineState, Trouble
from retakt.model.errors import InvalidInput
from retakt.model.outgoing import EventRejected, Origin, Outgoing
from retakt_services.deciding.decider import Decider
from retakt_services.deciding.dispatcher import Dispatcher, Job
from retakt_services.kafka.clients import consumer, producer, read_range
from retakt_services.kafka.records import Message, outgoing_message
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.stored import Checkpoint, Shelf
from retakt_services.kafka.topics import EVENTS, STATE, Layout
from retakt_services.metrics.service import ServiceMetrics
from retakt_services.rebalancer.intake import Intake
from retakt_services.rebalancer.journal import TRANSACTION_TIMEOUT, Journal
from retakt_services.rebalancer.routing import Router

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
        self.intake, self._router = Intake(), Router(self.events.topic, number, layout)
        self._dispatcher = Dispatcher(decider, self, quiet)
        self._shelf = Shelf()
        self._states: dict[str, LineState] = {}
        self._origins: dict[int, Origin] = {}
        self._journal: Journal | None = None

    @property
    def is_ready(self) -> bool:
        return self._journal is not None

    @property
    def lag(self) -> int:
        return max(0, self.intake.end - self.intake.position) + len(self._journal.pending if self._journal else ())

    @property
    def troubles(self) -> dict[str, Trouble]:
        return self._dispatcher.troubles

    def note_end(self, end: int) -> None:
        self.intake.note_end(end)
        if self._journal:
            self._journal.pass_over(self.intake.position)
            self._journal.keep_group_offset()

    async def run(self) -> None:
        started = time.monotonic()
        transactions = {
            "transactional_id": self._settings.topic(f"rebalancer.{self._number}"),
            "transaction_timeout_ms": int(1000 * TRANSACTION_TIMEOUT),
            "retry_backoff_ms": 20,
        }
        async with contextlib.AsyncExitStack() as stack:
            async with asyncio.timeout(TRANSACTION_TIMEOUT):
                writer = await stack.enter_async_context(producer(self._settings, **transactions))
                reader = await stack.enter_async_context(consumer(self._settings, fetch_max_wait_ms=5))
            self._journal = journal = Journal(self._settings, self._number, writer, await self._recover(reader))
            stack.callback(setattr, self, "_journal", None)
            seconds = time.monotonic() - started
            _log.info("Partition %d: recovered %d lines in %.2f s", self._number, len(self._shelf.heads), seconds)
            async with asyncio.TaskGroup() as tasks:
                for work in (journal.run(), self._dispatcher.run(), self._read(reader, journal)):
                    tasks.create_task(work)

    async def load(self, line: str) -> LineState | None:
        if line not in self._states and line in self._shelf.heads:
            if (stored := self._shelf.state(line)) is None:
                raise InvalidInput.at("the state topic", f'has lost a part of line "{line}"')
            self._states[line] = await asyncio.to_thread(LineState.load, stored)
        return self._states.get(line)

    async def commit(self, line: str, jobs: list[Job], decision: Decision) -> None:
        assert self._journal
        state, before = decision.state, self._states.get(line)
        messages = self._messages(decision.outgoing, jobs)
        if any(len(message.value or b"") > self._layout.largest_message for message in messages):
            reason = f"its outcome is over the topics' limit of {self._layout.largest_message:,} bytes"
            if not jobs:
                raise InvalidInput.at(f'line "{line}"', reason)
            state = None
            messages = self._messages([reject(job.event, "failed", reason, datetime.now(UTC)) for job in jobs], jobs)
        records = list(self._shelf.changes(state, before)) if state else []
        messages += [Message(STATE, self._number, key, value) for key, value in records]
        await self._journal.write(messages, [job.position for job in jobs])

        for key, value in records:
            self._shelf.put(key, value)
        if state:
            self._states[line] = state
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

    async def _recover(self, reader: Any) -> Checkpoint:
        """The producer has started, so the last owner's open transaction is over and the topic is at rest."""
        state = TopicPartition(self._settings.topic(STATE), self._number)
        reader.assign([state])
        async for record in read_range(reader, state, 0, (await reader.end_offsets([state]))[state]):
            self._shelf.put(record.key or b"", record.value)
        checkpoint = self._shelf.checkpoint or Checkpoint(partitions=self._layout.partitions)
        if checkpoint.partitions != self._layout.partitions:
            cause = f"was written with {checkpoint.partitions} partitions, and now has {self._layout.partitions}"
            raise InvalidInput.at(f"topic {state.topic}", cause)
        for line, head in self._shelf.heads.items():
            self._dispatcher.wake_at(line, head.wakeup)
            self._dispatcher.note_trouble(line, head.trouble)

        reader.assign([self.events])
        reader.pause(self.events)
        first = (await reader.beginning_offsets([self.events]))[self.events]
        end = (await reader.end_offsets([self.events]))[self.events]
        if end < checkpoint.next:
            cause = f"ends at offset {end}, but {checkpoint.next} were read; was it deleted and made again?"
            raise InvalidInput.at(f"topic {self.events.topic}, partition {self._number}", cause)
        if self._shelf.checkpoint and first > min(checkpoint.pending, default=checkpoint.next):
            _log.error("Partition %d: events before offset %d expired before they were read", self._number, first)
        self.intake.deliver(end)
        pending = [offset for offset in checkpoint.pending if offset >= first]
        return checkpoint.model_copy(update={"next": max(first, checkpoint.next), "pending": pending})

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
                    self._dispatcher.submit(routed)
                else:
                    journal.write([routed], [record.offset])
