"""The services under events that need no search, beside another checkout and beside the floor. Linux only."""

import argparse
import contextlib
import logging
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import retakt
from benchmarks.load.driving import Outcome
from benchmarks.load.rigs import Rig, broker, in_serve, on_kafka, the_floor
from benchmarks.load.watching import Watcher

LINES = 200
#: Each figure is the median of so many runs of so many seconds. The rigs take turns, as a machine's speed drifts.
_RUNS, _SECONDS = 3, 8
#: The rates that are tried for the highest, each about a fifth above the last.
_LADDER = (25, 30, 35, 42, 50, 60, 70, 85, 100, 120, 145, 175, 210, 250, 300, 360, 430, 520, 620, 750, 900, 1080, 1300)

Pythons = dict[str, str]


def measure(rigs: dict[str, Rig], rates: dict[str, float]) -> dict[str, float]:
    """Print each rig's delays and CPU times at its rate. Returns the 99th percentiles."""
    runs: dict[str, list[tuple[Outcome, dict[str, float]]]] = {name: [] for name in rates}
    for _ in range(_RUNS):
        for name, rate in rates.items():
            runs[name].append(rigs[name].run(rate, _SECONDS))
    worst = {}
    for name, results in runs.items():
        median, worst[name] = (statistics.median(each.percentile(rank) for each, _ in results) for rank in (50, 99))
        cpu = {process: statistics.median(used[process] for _, used in results) for process in results[0][1]}
        delays = f"median {1000 * median:,.0f} ms, 99th percentile {1000 * worst[name]:,.0f} ms"
        times = ", ".join(f"{process} {1000 * seconds:.2f}" for process, seconds in cpu.items())
        searches = sum(each.searches for each, _ in results)
        print(f"{name}, {rates[name]} a second: {delays}; CPU ms an event: {times}; {searches} searches", flush=True)
    return worst


def highest_rates(rigs: dict[str, Rig], limit: float) -> None:
    """Climb or descend the ladder from a guess, which is the rate at which a rig's own CPU time would fill a core."""
    for name, rig in rigs.items():
        _, cpu = rig.run(300, _SECONDS / 2)
        guess = 1 / next(iter(cpu.values())) if name == "this" else 100
        step = min(range(len(_LADDER)), key=lambda index: abs(_LADDER[index] - guess))
        verdicts: dict[int, bool] = {}
        while step not in verdicts and 0 <= step < len(_LADDER):
            verdicts[step] = measure(rigs, {name: _LADDER[step]})[name] < limit
            step += 1 if verdicts[step] else -1
        best = max((_LADDER[index] for index, holds in verdicts.items() if holds), default=0)
        print(f"{name}: the highest rate with a 99th percentile under {1000 * limit:.0f} ms is {best}", flush=True)


def kafka(pythons: Pythons, options: argparse.Namespace) -> None:
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(broker())
        rigs = {"floor": stack.enter_context(the_floor(cluster, LINES, reply_size=4_500))}
        rigs["floor"].run(1_000, 40)  # The broker's own compiler needs this to warm up.
        services = {
            name: stack.enter_context(on_kafka(cluster, python, LINES, 100)) for name, python in pythons.items()
        }
        for rate in (100, 300):
            measure(rigs | services, dict.fromkeys(rigs | services, rate))
        highest_rates(services, options.limit)


def size(_: Pythons, __: argparse.Namespace) -> None:
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(broker())
        sizes = {"100 tasks": 100, "1,000 tasks": 1000}
        rigs = {name: stack.enter_context(on_kafka(cluster, sys.executable, LINES, n)) for name, n in sizes.items()}
        for rig in rigs.values():
            rig.run(300, 20)
        measure(rigs, dict.fromkeys(rigs, 200))


def serve(pythons: Pythons, options: argparse.Namespace) -> None:
    with contextlib.ExitStack() as stack:
        rigs = {name: stack.enter_context(in_serve(python, LINES, 100)) for name, python in pythons.items()}
        measure(rigs, dict.fromkeys(rigs, 50))
        highest_rates(rigs, options.limit)


def soak(_: Pythons, options: argparse.Namespace) -> None:
    """All three services, with 2,000 lines. Their metrics are read each minute. Then the rebalancer starts again."""
    with broker() as cluster, on_kafka(cluster, sys.executable, 2_000, 100, ("gateway", "monitor")) as rig:
        with Watcher({name: rig.processes[name] for name in ("rebalancer", "gateway", "monitor")}):
            outcome, cpu = rig.run(options.rate, 60 * options.minutes)
        delays = ", ".join(f"{rank}th {1000 * outcome.percentile(rank):,.0f} ms" for rank in (50, 99))
        times = ", ".join(f"{process} {1000 * seconds:.2f}" for process, seconds in cpu.items())
        print(f"{options.rate} a second: percentiles {delays}; CPU ms an event: {times}; {outcome.searches} searches")
        rebalancer = rig.processes["rebalancer"]
        rebalancer.stop()
        rebalancer.start().ready()
        slowest = max(map(float, re.findall(r"lines in ([0-9.]+) s", rebalancer.log.read_text())))
        print(f"a new rebalancer has recovered every partition after {slowest:.1f} s")


def start(pythons: Pythons, _: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tasks = Path(folder) / "tasks.csv"
        tasks.write_text("id,name,time,after\n1,Load,18,\n2,Press,24,1\n3,Test,10,2\n")
        for arguments in (["--help"], ["import", str(tasks)]):
            runs = zip(*(list(_times(pythons, arguments, folder)) for _ in range(21)), strict=True)
            medians = (f"{name} {statistics.median(times):.3f} s" for name, times in zip(pythons, runs, strict=True))
            print(f"retakt {arguments[0]}: {', '.join(medians)}", flush=True)


def _times(pythons: Pythons, arguments: list[str], folder: str) -> Iterator[float]:
    for python in pythons.values():
        began = time.perf_counter()
        subprocess.run([python, "-m", "retakt_services", *arguments], capture_output=True, check=True, cwd=folder)
        yield time.perf_counter() - began


def main() -> None:
    parts: dict[str, Callable[[Pythons, argparse.Namespace], None]]
    parts = {part.__name__: part for part in (kafka, size, serve, soak, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--beside", metavar="PYTHON", help="the interpreter of another installed checkout")
    parser.add_argument("--limit", type=float, default=0.25, help="seconds that the 99th percentile may be")
    parser.add_argument("--rate", type=int, default=300, help="events a second in the soak")
    parser.add_argument("--minutes", type=float, default=10, help="the length of the soak")
    options = parser.parse_args()
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # It logs every retry.
    retakt.warm_up()
    pythons = {"this": sys.executable} | ({"other": options.beside} if options.beside else {})
    for part in options.parts:
        parts[part](pythons, options)


if __name__ == "__main__":
    main()
