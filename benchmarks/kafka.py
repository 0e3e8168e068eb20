"""The Kafka services on real brokers, on this machine: load, failover, ageing, and the guarantee under faults."""

import argparse
import asyncio
import contextlib
import json
import logging
import random
import re
import statistics
import tempfile
import time
from pathlib import Path

import retakt
from benchmarks.instances import Json, event, random_line, running_plan
from tests.support import chaos
from tests.support.http import samples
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

    def absences(self) -> list[Json]:
        return [event("worker.absent", name, {"worker": "W3"}) for name in self.names]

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


def report(title: str, outcome: tuple[float, list[float]]) -> None:
    percentiles = statistics.quantiles(outcome[1], n=100, method="inclusive")
    delay = f"median {1000 * percentiles[49]:.0f} ms, 99th percentile {1000 * percentiles[98]:.0f} ms"
    print(f"{title}: {outcome[0]:,.0f} events a second; {delay}", flush=True)


def megabytes(service: Service) -> str:
    return f"{samples(service)['process_resident_memory_bytes'][0] / 2**20:.0f} MB"


def started(cluster: Cluster) -> tuple[Service, Load]:
    rebalancer, load = cluster.start("rebalancer").ready(), Load(cluster)
    load.run(load.definitions(), 200)
    load.run(load.absorbed(5_000), 500)  # The broker's own compiler needs this to warm up.
    return rebalancer, load


def speed(cluster: Cluster) -> None:
    _, load = started(cluster)
    for rate in (100, 300, 520):
        report(f"offered {rate} a second", load.run(load.absorbed(15 * rate), rate))
    burst, absences = load.absorbed(10_000), load.absences()
    report("offered all at once", load.run(burst, 1e9))
    report("straight afterwards, absences, which need a search", load.run(absences, 5))


def failover(cluster: Cluster) -> None:
    survivor, load = started(cluster)
    for _ in range(3):
        victim, survivor = survivor, cluster.start("rebalancer").ready()
        load.run(load.absorbed(500), 200)
        victim.kill()
        print(f"after kill -9, every line answered within {max(load.run(load.absorbed(400), 1e9)[1]):.1f} s")


def ageing(cluster: Cluster) -> None:
    """Memory, and what a new owner has to read, as events pile up. The wait lets the broker compact."""
    rebalancer, load = started(cluster)
    for _ in range(5):
        load.run(load.absorbed(20_000), 520)
        print(f"{load.count:7,} events: {megabytes(rebalancer)}", flush=True)
    for round_ in range(3):
        for _ in range(8 * bool(round_)):
            load.run(load.absorbed(30_000), 1e9)
        rebalancer.stop()
        time.sleep(20)
        rebalancer = cluster.start("rebalancer").ready()
        slowest = max(map(float, re.findall(r"lines in ([0-9.]+) s", rebalancer.log.read_text())))
        records = cluster.records("state")
        live = sum(len(value or b"") for value in {record.key: record.value for record in records}.values())
        print(
            f"{load.count // LINES:5,} events a line: recovery {slowest:.1f} s, "
            f"{len(records):,} records to read, state {live / LINES / 1024:.1f} KiB a line",
            flush=True,
        )


def faults(cluster: Cluster) -> None:
    schedule = random.Random(0).sample(chaos.FAULTS * 5, 30)
    cluster.env["RETAKT_SESSION_TIMEOUT"] = "3"
    events, plans = chaos.run(cluster, schedule, least_events=20_000, lines=30, rate=150)
    counts = ", ".join(f"{schedule.count(fault)} {fault}" for fault in chaos.FAULTS)
    print(f"{events:,} events and {plans:,} plans through {counts}: none lost, repeated or out of order")


def main() -> None:
    parts = {part.__name__: part for part in (speed, failover, ageing, faults)}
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
