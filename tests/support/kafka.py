"""Real Apache Kafka brokers, and Retakt's services on topics of their own."""

import asyncio
import contextlib
import itertools
import json
import socket

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from retakt_services.kafka.settings import KafkaSettings
from tests.support.processes import Process, Service, eventually, free_port
from tools.kafka import broker

_prefixes = itertools.count(1)


class _Admin(AIOKafkaAdminClient):
    aclose = AIOKafkaAdminClient.close


class Broker(Process):
    def __init__(self, folder, listener="", more=None, controller_port=None, is_tuned_for_speed=False):
        self.port, self.brokers = free_port(), [self]
        self.address = f"127.0.0.1:{self.port}"
        quick = {"group.min.session.timeout.ms": 2000, "broker.session.timeout.ms": 3000}
        command = broker.prepare(folder, self.port, controller_port or free_port(), listener, quick | (more or {}))
        if not is_tuned_for_speed:
            command[1:1] = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]  # It starts sooner, with less of the CPU.
        super().__init__(command, folder / "kafka.log")

    def ready(self):
        def listens():
            assert self.is_running, self.log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        eventually(listens, what="the broker's start")
        return self


class Trio(contextlib.ExitStack):
    """Three brokers, which are also the controllers. `start` starts them."""

    def __init__(self, folder):
        super().__init__()
        ports = {node: free_port() for node in (1, 2, 3)}
        shared = {
            "controller.quorum.voters": ",".join(f"{node}@127.0.0.1:{port}" for node, port in ports.items()),
            "offsets.topic.replication.factor": 3,
            "transaction.state.log.replication.factor": 3,
            "transaction.state.log.min.isr": 2,
            "broker.heartbeat.interval.ms": 500,
        }
        self.brokers = [Broker(folder / str(n), "", shared | {"node.id": n}, port) for n, port in ports.items()]
        self.address = ",".join(each.address for each in self.brokers)

    def start(self, count=3):
        for each in self.brokers[:count]:
            if not each.is_running:
                self.enter_context(each)
        for each in self.brokers[:count]:
            each.ready()
        return self


class Cluster(contextlib.ExitStack):
    """Starts services, and reads and writes their topics as an MES would."""

    def __init__(self, kafka, folder, partitions=4, session_timeout=3):
        super().__init__()
        self.kafka, self.folder, self.prefix = kafka, folder, f"test{next(_prefixes)}"
        self.partitions = partitions
        self.env = {
            "RETAKT_TOPIC_PREFIX": self.prefix,
            "RETAKT_PARTITIONS": str(partitions),
            "RETAKT_SESSION_TIMEOUT": str(session_timeout or ""),
        }

    @property
    def flags(self):
        return ["--kafka", self.kafka.address, "--topic-prefix", self.prefix, "--partitions", self.partitions]

    def settings(self, **changes):
        own = {"kafka": self.kafka.address, "topic_prefix": self.prefix, "partitions": self.partitions}
        return KafkaSettings(**own | changes)

    def administer(self, action):
        async def act():
            async with contextlib.aclosing(_Admin(bootstrap_servers=self.kafka.address.split(","))) as client:
                await client.start()
                return await action(client)

        return asyncio.run(act())

    def create(self, topic, partitions, config=None):
        new = [NewTopic(topic, partitions, 1, topic_configs=config or {})]
        eventually(lambda: self.administer(lambda client: client.create_topics(new)).topic_errors[0][1] == 0)
        eventually(lambda: topic in self.administer(lambda client: client.list_topics()))

    def start(self, name, *flags):
        return self.enter_context(Service(self.folder, name, "--kafka", self.kafka.address, *flags, env=self.env))

    def producer(self, **options):
        options = {"enable_idempotence": True, "max_request_size": 2**24} | options
        return AIOKafkaProducer(bootstrap_servers=self.kafka.address, **options)

    def consumer(self, **options):
        options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest"} | options
        return AIOKafkaConsumer(bootstrap_servers=self.kafka.address, fetch_max_wait_ms=50, **options)

    def partitions_of(self, topic):
        return [TopicPartition(f"{self.prefix}.{topic}", number) for number in range(self.partitions)]

    def send(self, *events, codec=None, **record):
        """Events, as structured CloudEvents under their line's key, unless `record` says otherwise."""
        records = [{"value": json.dumps(each).encode(), "key": each["subject"].encode()} | record for each in events]
        return self.write(*records, codec=codec)

    def write(self, *records, codec=None):
        async def write():
            async with self.producer(compression_type=codec) as producer:
                return await asyncio.gather(*[await producer.send(f"{self.prefix}.events", **each) for each in records])

        return asyncio.run(write())

    def records(self, topic):
        """All that a reader of committed records sees, in order within each partition."""

        async def read():
            async with self.consumer() as consumer:
                consumer.assign(partitions := self.partitions_of(topic))
                records = []
                for partition, end in (await consumer.end_offsets(partitions)).items():
                    while await consumer.position(partition) < end:
                        records += itertools.chain(*(await consumer.getmany(timeout_ms=50)).values())
                return records

        return asyncio.run(read())

    def read(self, topic, line=None):
        events = [json.loads(record.value) for record in self.records(topic)]
        return [each["data"] for each in events if line in (None, each.get("subject"))]

    def decided(self, line, events):
        """Wait until a line has applied this many events. Returns its KPIs."""

        def last():
            return next((k for k in self.read("kpis", line) if k["totals"]["events"] >= events), None)

        return eventually(last, what=f"{events} events on {line}")
