"""The Faust app. It shares the partitions among the rebalancers, and its agent hands each event to their owners.

Faust neither stores state nor commits offsets here. With a Table it can skip events after a recovery, and nothing
fences a stalled worker; `journal` does both jobs in Kafka transactions, and `intake` fetches what Faust skips.
Faust jumps over what `intake` has already fetched. Its work for a message costs as much as a routine decision, so
each message holds all the records that one fetch has brought for a partition.
"""

import asyncio
import tempfile
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, Protocol

import faust
from aiokafka import AIOKafkaConsumer
from aiokafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka as driver

from retakt_services.kafka.clients import READ_COMMITTED
from retakt_services.kafka.records import Record
from retakt_services.kafka.settings import KafkaSettings
from retakt_services.kafka.topics import EVENTS
from retakt_services.tasks import run_together

#: Few messages are on their way through Faust at once, so a new record never queues behind many that are decided.
_IN_FLIGHT = 8
_RECORDS_A_FETCH = 500
#: Seconds from a fetch that has brought records to the next. It is less than the quiet time that ends a burst.
_FETCH_PAUSE = 0.005
#: Faust does not poll while it has no partitions, and aiokafka would take that for a hang and leave the group.
_NEVER_MS = 2**53
_CHECK_EVERY = 0.5


class Member(Protocol):
    """What the app tells."""

    def regrouping(self) -> None:
        """The group is sharing out the partitions anew."""

    def assign(self, partitions: set[int]) -> None: ...

    def deliver(self, partition: int, record: Record) -> None: ...

    def position(self, partition: int) -> int:
        """The first offset that it still needs. This is called on Faust's thread."""


async def run_agent(settings: KafkaSettings, session_timeout: float, member: Member) -> None:
    """Run until cancelled. Raises `KafkaError` if Faust gives up, or if the group refuses this member."""
    refusal: Future[None] = Future()
    with tempfile.TemporaryDirectory(prefix="retakt-faust-") as folder:
        app = _new_app(settings, session_timeout, folder)
        transport = _transport(lambda: _GroupConsumer(settings, session_timeout, refusal), member)
        app.transport = transport(app.conf.broker, app)
        events = app.topic(settings.topic(EVENTS), key_serializer="raw", value_serializer="raw", acks=False)

        async def rebalance(stream: Any) -> None:
            async for event in stream.events():
                for record in event.message.value:
                    member.deliver(event.message.partition, Record.from_aiokafka(record))

        async def on_revoked(*_: object, **__: object) -> None:
            member.regrouping()

        async def on_assigned(_: object, assigned: set[Any], **__: object) -> None:
            member.assign({each.partition for each in assigned})

        async def run() -> None:
            await app.start()
            await app.wait_for_stopped()
            raise KafkaError(f"the consumer stopped: {app.crash_reason!r}")

        async def fail_if_refused() -> None:
            await asyncio.shield(asyncio.wrap_future(refusal))

        app.agent(events)(rebalance)
        app.on_partitions_revoked.connect(on_revoked)
        app.on_partitions_assigned.connect(on_assigned)
        try:
            await run_together(run(), fail_if_refused())
        finally:
            member.regrouping()
            await app.stop()


class _ConsumerOnly(faust.App.BootStrategy):  # type: ignore[misc]
    enable_web = False
    enable_kafka_producer = False

    def kafka_consumer(self) -> list[Any]:
        return [self.app.consumer]


class _App(faust.App):  # type: ignore[misc]
    BootStrategy = _ConsumerOnly


def _new_app(settings: KafkaSettings, session_timeout: float, folder: str) -> Any:
    return _App(
        settings.group,
        broker=[f"kafka://{server}" for server in settings.kafka],
        datadir=folder,
        web_enabled=False,
        topic_allow_declare=False,
        topic_disable_leader=True,
        broker_session_timeout=session_timeout,
        stream_wait_empty=False,
        stream_recovery_delay=0,
        stream_buffer_maxsize=_IN_FLIGHT,
    )


class _GroupConsumer(AIOKafkaConsumer):  # type: ignore[misc]
    """Faust's own reads aborted records, unless `exactly_once` is on, and never hears that the group refuses it."""

    def __init__(self, settings: KafkaSettings, session_timeout: float, refusal: Future[None]) -> None:
        super().__init__(
            **settings.connection | {"request_timeout_ms": int(1000 * session_timeout) + 15_000},
            **READ_COMMITTED,
            group_id=settings.group,
            partition_assignment_strategy=[RoundRobinPartitionAssignor],
            session_timeout_ms=int(1000 * session_timeout),
            heartbeat_interval_ms=500,
            fetch_max_wait_ms=100,
            max_poll_records=_RECORDS_A_FETCH,
            max_poll_interval_ms=_NEVER_MS,
        )
        self._refusal = refusal

    async def start(self) -> None:
        await super().start()
        self._check_the_group()

    def _check_the_group(self) -> None:
        """aiokafka raises the group's errors from its public ways of reading, which Faust goes round."""
        if self._closed:
            return
        try:
            self._coordinator.check_errors()
        except KafkaError as error:
            self._refusal.set_exception(error)
        else:
            asyncio.get_running_loop().call_later(_CHECK_EVERY, self._check_the_group)


def _transport(new_consumer: Callable[[], Any], member: Member) -> Any:
    """Faust's driver with our consumer, skipping the records that the member already has."""

    class Thread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
        def _create_worker_consumer(self, transport: Any) -> Any:
            return new_consumer()

        async def _fetch_records(self, consumer: Any, *partitions: Any, **limits: Any) -> Any:
            if consumer.paused():
                await asyncio.sleep(_FETCH_PAUSE)
                consumer.resume(*consumer.paused())
            fetched = {}
            for partition, records in (await super()._fetch_records(consumer, *partitions, **limits)).items():
                needed = member.position(partition.partition)
                if records[-1].offset >= needed:
                    fetched[partition] = [replace(records[-1], value=[it for it in records if it.offset >= needed])]
                else:
                    consumer.seek(partition, needed)
            if fetched:
                consumer.pause(*consumer.assignment())  # Or it would fetch the next record alone, straight away.
            return fetched

    class Consumer(driver.Consumer):  # type: ignore[misc]
        def _new_consumer_thread(self) -> Any:
            return Thread(self, loop=self.loop, beacon=self.beacon)

    return type("Transport", (driver.Transport,), {"Consumer": Consumer})
