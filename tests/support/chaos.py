"""A stream of events through two rebalancers that are killed, stalled and stopped, as their brokers are."""

import asyncio
import contextlib
import itertools
import json
import random
import signal
import threading
import time
from collections import defaultdict

from aiokafka.errors import KafkaError

from tests.support.lines import event, gearbox, numbered
from tests.support.processes import eventually

FAULTS = ("kill", "stall", "leave", "restart a broker", "kill a broker", "freeze a broker")
CODECS = (None, "gzip", "snappy", "lz4", "zstd")


class Mes(threading.Thread):
    """Sends at a steady rate in every codec, repeats some events, and sends again what Kafka did not acknowledge."""

    def __init__(self, cluster, lines, rate, seed):
        super().__init__(daemon=True)
        self.cluster, self.lines, self.rate, self.rng = cluster, lines, rate, random.Random(seed)
        self.sent, self.enough = defaultdict(list), threading.Event()
        self.takts, self.absent = {}, defaultdict(set)

    @property
    def count(self):
        return sum(map(len, list(self.sent.values())))

    def run(self):
        asyncio.run(self._run())

    async def _run(self):
        batch = [event("line.defined", gearbox(id=line, workers=numbered("W", 4)), line) for line in self.lines]
        for each in batch:
            self.sent[each["subject"]].append(each)
        while batch:
            try:
                async with contextlib.AsyncExitStack() as stack:
                    each_codec = (self.cluster.producer(request_timeout_ms=5000, compression_type=c) for c in CODECS)
                    producers = itertools.cycle([await self._connected(each, stack) for each in each_codec])
                    while batch:
                        await asyncio.wait_for(self._send(next(producers), batch), 20)
                        await asyncio.sleep(0.1)
                        batch = [] if self.enough.is_set() else [self._next() for _ in range(self.rate // 10)]
            except (KafkaError, TimeoutError):
                await asyncio.sleep(0.5)

    async def _connected(self, producer, stack):
        async def stop():
            await asyncio.wait([asyncio.create_task(producer.stop())], timeout=2)

        stack.push_async_callback(stop)
        await producer.start()
        return producer

    async def _send(self, producer, batch):
        """Every third line is sent to a fixed partition, as by a client with another partitioner."""
        receipts = []
        for each in batch:
            number = self.lines.index(each["subject"])
            partition = None if number % 3 else number % self.cluster.partitions
            key, value = each["subject"].encode(), json.dumps(each).encode()
            receipts.append(await producer.send(f"{self.cluster.prefix}.events", value, key, partition))
        await asyncio.gather(*receipts)

    def _next(self):
        line, rng = self.rng.choice(self.lines), self.rng
        if rng.random() < 0.1:
            return rng.choice(self.sent[line][-50:])
        if rng.random() < 0.7:
            self.takts[line] = rng.randint(60, 90)
            new = event("demand.changed", {"cycle_time": self.takts[line]}, line)
        else:
            worker = rng.choice(sorted(self.absent[line]) if len(self.absent[line]) == 2 else ["W1", "W2", "W3", "W4"])
            self.absent[line] ^= {worker}
            new = event(f"worker.{'absent' if worker in self.absent[line] else 'returned'}", {"worker": worker}, line)
        self.sent[line].append(new)
        return new


def freeze(process, seconds):
    process.popen.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    process.popen.send_signal(signal.SIGCONT)


def inflict(fault, victim, broker, session_timeout):
    if fault == "stall":
        freeze(victim, session_timeout + 3)
    elif fault == "freeze a broker":
        freeze(broker, 6)  # Twice as long as the controller waits for it.
    elif fault in ("restart a broker", "kill a broker"):
        broker.kill() if fault == "kill a broker" else broker.stop()
        broker.start().ready()
    else:
        assert victim.stop(signal.SIGKILL if fault == "kill" else signal.SIGTERM) == {"kill": -9, "leave": 0}[fault]
        victim.start()


def run(cluster, faults, least_events, lines=12, rate=60, seed=0):
    """Raises `AssertionError` unless the guarantee held. Returns the numbers of events and plans."""
    rng, mes = random.Random(seed), Mes(cluster, [f"line-{number}" for number in range(lines)], rate, seed)
    rebalancers = [cluster.start("rebalancer") for _ in range(2)]
    for rebalancer in rebalancers:
        rebalancer.ready()
    mes.start()
    for fault in faults:
        time.sleep(rng.uniform(0.5, 2))
        inflict(
            fault,
            rng.choice(rebalancers),
            rng.choice(cluster.kafka.brokers),
            int(cluster.env["RETAKT_SESSION_TIMEOUT"]),
        )
        for rebalancer in rebalancers:
            rebalancer.ready()
    eventually(lambda: mes.count >= least_events, timeout=3600)
    return finish(cluster, mes)


def finish(cluster, mes):
    mes.enough.set()
    mes.join(120)

    def is_drained():
        applied = {kpis["line"]: kpis["totals"]["events"] for kpis in cluster.read("kpis")}
        return all(applied.get(line, 0) >= len(sent) for line, sent in mes.sent.items())

    eventually(is_drained, timeout=180, what="a decision on every event")
    return mes.count, audit(cluster, mes)


def audit(cluster, mes):
    all_kpis, all_plans = cluster.read("kpis"), cluster.read("plans")
    assert cluster.read("alerts") == []
    for line, sent in mes.sent.items():
        kpis = [each for each in all_kpis if each["line"] == line]
        applied = [cause["id"] for each in kpis for cause in each["caused_by"]]
        assert applied == [each["id"] for each in sent], f"{line}: an event was lost, repeated or out of order"
        versions = [each["version"] for each in all_plans if each["line"] == line]
        assert versions == list(range(1, kpis[-1]["version"] + 1)), f"{line}: a version is missing or repeated"
        assert (kpis[-1]["takt"], kpis[-1]["workers_present"]) == (mes.takts.get(line, 60), 4 - len(mes.absent[line]))
    return len(all_plans)
