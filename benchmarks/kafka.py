"""The Kafka services on real brokers, on this machine: failover, and the guarantee under faults."""

import argparse
import asyncio
import contextlib
import json
import logging
import random
import tempfile
import time
from pathlib import Path

import retakt
from benchmarks.instances import Json, event, random_line, running_plan
from tests.support import chaos
from tests.support.kafka import Broker, Cluster, Trio
from tests.support.processes import Service

LINES = 200


class Load:
    """Sends events at a steady rate, and times each from its sending to its KPIs' arrival."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.rng, self.count = cluster, random.Random(0), 0
        self.line = random_line("line", 100, 12) | {"policy": {"worker_value": 0, "time_limit": 0.1}}
        self.names = [f"line-{number}" for number in range(LINES)]

    def definitions(self) -> list[Json]:
        plan = running_plan(self.line)
        return [event("line.defined", n, {"line": self.line | {"id": n}, "plan": plan}) for n in self.names]

    def absorbed(self, count: int, lines: int = LINES) -> list[Json]:
        """Changes of demand that the plans absorb."""
        self.count += count
        return [
            event("demand.changed", self.rng.choice(self.names[:lines]), {"cycle_time": self.takt()}, number)
            for number in range(self.count - count, self.count)
        ]

    def takt(self) -> float:
        return self.line["cycle_time"] + self.rng.randint(0, 20)

    def run(self, events: list[Json], rate: float) -> tuple[float, list[float]]:
        """Returns the events decided a second, and each one's delay beyond the search."""
        return asyncio.run(self._run(events, rate))

    async def _run(self, events: list[Json], rate: float) -> tuple[float, list[float]]:
        sent, delays = {}, []

        async def send() -> None:
            for index, each in enumerate(events):
                if (early := started + index / rate - time.monotonic()) > 0:
                    await asyncio.sleep(early)
                sent[each["id"]] = time.monotonic()
                await producer.send(
                    f"{self.cluster.prefix}.events", json.dumps(each).encode(), each["subject"].encode()
                )

        async with self.cluster.producer() as producer, self.cluster.consumer() as consumer:
            consumer.assign(self.cluster.partitions_of("kpis"))
            await consumer.seek_to_end()
            await producer.partitions_for(f"{self.cluster.prefix}.events")
            started = time.monotonic()
            sending = asyncio.create_task(send())
            while len(delays) < len(events):
                kpis = json.loads((await asyncio.wait_for(consumer.getone(), 90)).value)["data"]
                search = kpis["seconds"] * kpis["searched"]
                delays += [time.monotonic() - sent[cause["id"]] - search for cause in kpis["caused_by"]]
            await sending
            return len(events) / (time.monotonic() - started), delays


def started(cluster: Cluster) -> tuple[Service, Load]:
    rebalancer, load = cluster.start("rebalancer").ready(), Load(cluster)
    load.run(load.definitions(), 200)
    load.run(load.absorbed(5_000), 500)  # The broker's own compiler needs this to warm up.
    return rebalancer, load


def failover(cluster: Cluster) -> None:
    survivor, load = started(cluster)
    for _ in range(3):
        victim, survivor = survivor, cluster.start("rebalancer").ready()
        load.run(load.absorbed(500), 200)
        victim.kill()
        print(f"after kill -9, every line answered within {max(load.run(load.absorbed(400), 1e9)[1]):.1f} s")


def faults(cluster: Cluster) -> None:
    schedule = random.Random(0).sample(chaos.FAULTS * 5, 30)
    cluster.env["RETAKT_SESSION_TIMEOUT"] = "3"
    events, plans = chaos.run(cluster, schedule, least_events=20_000, lines=30, rate=150)
    counts = ", ".join(f"{schedule.count(fault)} {fault}" for fault in chaos.FAULTS)
    print(f"{events:,} events and {plans:,} plans through {counts}: none lost, repeated or out of order")


def main() -> None:
    parts = {part.__name__: part for part in (failover, faults)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    chosen = parser.parse_args().parts
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # It logs every retry.
    retakt.warm_up()
    for part in chosen:
        with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
            if part == "faults":
                kafka = stack.enter_context(Trio(Path(name))).start()
            else:
                kafka = stack.enter_context(Broker(Path(name), is_tuned_for_speed=True)).ready()
            parts[part](stack.enter_context(Cluster(kafka, Path(name), partitions=6, session_timeout=None)))


if __name__ == "__main__":
    main()
