"""Compile time, start-up time, peak memory, and how closely decisions keep their time limit."""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.instances import Json, change, event, random_line, running_plan
from retakt_services.demo.shift import camera_line

RETAKT = [sys.executable, "-m", "retakt_services"]


def measure(*arguments: str | Path, cache: str | None = None) -> tuple[float, float, list[Json]]:
    """Run a command. Returns its seconds, its peak megabytes, and the JSON Lines that it printed."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    started = time.monotonic()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([*RETAKT, *map(str, arguments)], stdout=output, env=environment)
        usage = os.wait4(process.pid, 0)[2]
        seconds = time.monotonic() - started
        output.seek(0)
        printed = [json.loads(line) for line in output] if arguments[0] == "replay" else []
    return seconds, usage.ru_maxrss / 1024, printed


def start_up(folder: Path, with_compile: bool) -> None:
    (file := folder / "camera.json").write_text(json.dumps(camera_line()))
    if with_compile:
        seconds, megabytes, _ = measure("balance", file, "--time-limit", "0.01", cache=str(folder / "cache"))
        print(f"first run, with the compile: {seconds:.1f} s, {megabytes:.0f} MB")
    seconds = min(measure("balance", file, "--time-limit", "0.01")[0] for _ in range(3))
    print(f"retakt balance, start to exit: {seconds:.2f} s")


def growth(folder: Path, size: int, limits: list[float]) -> None:
    line = random_line("line", size, workers=max(10, size // 16))
    plan = running_plan(line)
    # With nobody to spare, the absence has to move tasks.
    line["workers"] = [{"id": station["workplaces"][0]["workers"][0]} for station in plan["stations"]]
    events = [
        event("line.defined", "line", {"line": line, "plan": plan}),
        change("absence", line, plan, random.Random(0)),
    ]
    (file := folder / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
    for limit in limits:
        _, megabytes, outgoing = measure("replay", file, "--time-limit", str(limit))
        kpis = outgoing[-1]["data"]
        print(
            f"{size:5} tasks, an absence, limit {limit:g} s: took {kpis['seconds']:.3f} s, {megabytes:.0f} MB, "
            f"{kpis['status']}, {kpis['tasks_moved']} moves"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 1000, 5000])
    parser.add_argument("--limits", type=float, nargs="+", default=[0.1, 1, 2])
    parser.add_argument("--skip-compile", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        start_up(Path(folder), not options.skip_compile)
        for size in options.sizes:
            growth(Path(folder), size, options.limits)


if __name__ == "__main__":
    main()
