"""The Faust app. It shares the partitions among the rebalancers, and its agent hands each event to their owners.

Faust neither stores state nor commits offsets here. With a Table it can skip events after a recovery, and nothing
fences a stalled worker; `journal` does both jobs in Kafka transactions, and `intake` fetches what Faust skips.
"""

import tempfile
from collections.abc import Callable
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


class Member(Protocol):
    """What the app tells."""

    def regrouping(self) -> None:
        """The group is sharing out the partitions anew."""

    def assign(self, partitions: set[int]) -> None: ...

    def deliver(self, partition: int, record: Record) -> None: ...


def group_of(settings: KafkaSettings) -> str:
    return settings.topic("rebalancer")


async def run_agent(settings: KafkaSettings, session_timeout: float, member: Member) -> None:
    """Run until cancelled. Raises `KafkaError` if Faust gives up."""
    with tempfile.TemporaryDirectory(prefix="retakt-faust-") as folder:
        app = _new_app(settings, session_timeout, folder)
        events = app.topic(settings.topic(EVENTS), key_serializer="raw", value_serializer="raw", acks=False)

        async def rebalance(stream: Any) -> None:
            async for event in stream.events():
                it = event.message
                member.deliver(it.partition, Record.of(it.offset, it.timestamp, it.key, it.value, it.headers))

        async def on_revoked(*_: object, **__: object) -> None:
            member.regrouping()

        async def on_assigned(_: object, assigned: set[Any], **__: object) -> None:
            member.assign({each.partition for each in assigned})

        app.agent(events)(rebalance)
        app.on_partitions_revoked.connect(on_revoked)
        app.on_partitions_assigned.connect(on_assigned)
        try:
            await app.start()
            await app.wait_for_stopped()
            raise KafkaError(f"the consumer stopped: {app.crash_reason!r}")
        finally:
            member.assign(set())
            await app.stop()


class _ConsumerOnly(faust.App.BootStrategy):  # type: ignore[misc]
    enable_web = False
    enable_kafka_producer = False

    def kafka_consumer(self) -> list[Any]:
        return [self.app.consumer]


class _App(faust.App):  # type: ignore[misc]
    BootStrategy = _ConsumerOnly


def _new_app(settings: KafkaSettings, session_timeout: float, folder: str) -> Any:
    app = _App(
        group_of(settings),
        broker=[f"kafka://{server}" for server in settings.kafka],
        datadir=folder,
        web_enabled=False,
        topic_allow_declare=False,
        topic_disable_leader=True,
        broker_session_timeout=session_timeout,
        stream_wait_empty=False,
        stream_recovery_delay=0,
    )
    app.transport = _transport(
        lambda: AIOKafkaConsumer(
            **settings.connection | {"request_timeout_ms": int(1000 * session_timeout) + 15_000},
            **READ_COMMITTED,
            group_id=group_of(settings),
            partition_assignment_strategy=[RoundRobinPartitionAssignor],
            session_timeout_ms=int(1000 * session_timeout),
            heartbeat_interval_ms=500,
            fetch_max_wait_ms=100,
        )
    )(app.conf.broker, app)
    return app


def _transport(new_consumer: Callable[[], Any]) -> Any:
    """Faust's driver with our consumer: its own reads aborted records, unless `exactly_once` is on."""

    class Thread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
        def _create_worker_consumer(self, transport: Any) -> Any:
            return new_consumer()

    class Consumer(driver.Consumer):  # type: ignore[misc]
        def _new_consumer_thread(self) -> Any:
            return Thread(self, loop=self.loop, beacon=self.beacon)

    return type("Transport", (driver.Transport,), {"Consumer": Consumer})
