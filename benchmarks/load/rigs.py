"""A service, or the floor, that is started and warm, and what its processes use."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.load import floor
from benchmarks.load.driving import HttpLink, KafkaLink, Link, Outcome, drive
from benchmarks.load.traffic import Traffic
from tests.support.kafka import Broker, Cluster
from tests.support.processes import Process, Service

PARTITIONS = 6
#: Before any measurement, each line has had about this many events.
_WARMING = 15


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@dataclass
class Rig:
    link: Link
    traffic: Traffic
    processes: dict[str, Process]

    def run(self, rate: float, seconds: float) -> tuple[Outcome, dict[str, float]]:
        """Return also each process's CPU seconds for one event."""
        drafts = list(self.traffic.reports(round(rate * seconds)))
        pids = {name: process.popen.pid for name, process in self.processes.items()} | {"generator": os.getpid()}
        before = {name: cpu_seconds(pid) for name, pid in pids.items()}
        outcome = drive(self.link, drafts, rate)
        return outcome, {name: (cpu_seconds(pid) - before[name]) / len(drafts) for name, pid in pids.items()}


@contextlib.contextmanager
def broker() -> Iterator[Broker]:
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder), is_tuned_for_speed=True) as kafka:
        yield kafka.ready()


@contextlib.contextmanager
def on_kafka(kafka: Broker, python: str, lines: int, size: int, followers: tuple[str, ...] = ()) -> Iterator[Rig]:
    """`python` is the interpreter of the checkout to measure."""
    with Cluster(kafka, kafka.log.parent, PARTITIONS, session_timeout=None) as cluster:
        processes: dict[str, Process] = {}
        for name in ("rebalancer", *followers):
            service = Service(cluster.folder, name, "--kafka", kafka.address, env=cluster.env)
            processes[name] = cluster.enter_context(_run_by(python, service)).ready()
        yield _warm(Rig(KafkaLink(cluster), Traffic(lines, size), processes | {"broker": kafka}), lines)


@contextlib.contextmanager
def in_serve(python: str, lines: int, size: int) -> Iterator[Rig]:
    with tempfile.TemporaryDirectory() as folder, _run_by(python, Service(Path(folder), "serve")) as service:
        yield _warm(Rig(HttpLink(service.ready().port), Traffic(lines, size), {"serve": service}), lines)


@contextlib.contextmanager
def the_floor(kafka: Broker, lines: int, reply_size: int) -> Iterator[Rig]:
    with Cluster(kafka, kafka.log.parent, PARTITIONS) as cluster:
        for topic in ("events", "kpis"):
            cluster.create(f"{cluster.prefix}.{topic}", PARTITIONS)
        command = [sys.executable, floor.__file__, kafka.address, cluster.prefix, PARTITIONS, reply_size]
        loop = cluster.enter_context(Process(command, cluster.folder / "floor.log"))
        yield _warm(Rig(KafkaLink(cluster), Traffic(lines, 100), {"floor": loop, "broker": kafka}), lines)


def _run_by(python: str, service: Service) -> Service:
    service.command[0] = python
    return service


def _warm(rig: Rig, lines: int) -> Rig:
    drive(rig.link, rig.traffic.definitions(), 50)
    drive(rig.link, rig.traffic.first_times(), 50)
    drive(rig.link, rig.traffic.reports(_WARMING * lines), 400)
    return rig
