"""From one public file to a line. Tasks and workers are named as in the papers."""

import gzip
import json
from collections import defaultdict
from itertools import combinations
from pathlib import Path

from benchmarks.instances import Json
from retakt.formats.instances import read_alb, read_in2
from retakt.model.graph import working_order


def text_of(path: Path) -> str:
    raw = path.read_bytes()
    return (gzip.decompress(raw) if path.suffix == ".gz" else raw).decode("latin-1")


def alb(path: Path) -> Json:
    return read_alb(text_of(path), notes=[])


def in2(path: Path) -> Json:
    return read_in2(text_of(path))


def numbered(prefix: str, count: int) -> list[Json]:
    return [{"id": f"{prefix}{number + 1}"} for number in range(count)]


def worker_times(path: Path) -> Json:
    """The number of tasks; for each a row of the workers' times, with Inf for who cannot do it; and pairs of tasks."""
    (count,), *rows = (row.split() for row in text_of(path).splitlines() if row.strip())
    times, pairs = rows[: int(count)], rows[int(count) :]
    tasks = {}
    workers = [worker | {"task_times": {}, "cannot": []} for worker in numbered("W", len(times[0]))]
    for number, row in enumerate(times, 1):
        name = str(number)
        tasks[name] = {"id": name, "time": min(map(float, row)), "after": []}
        for worker, time in zip(workers, row, strict=True):
            if time == "Inf":
                worker["cannot"].append(name)
            else:
                worker["task_times"][name] = float(time)
    for earlier, later in pairs:
        if earlier != "-1":
            tasks[later]["after"].append(earlier)
    return {"stations": numbered("S", len(workers)), "workers": workers, "tasks": list(tasks.values())}


def chain(path: Path, batch: int) -> Json:
    """Each operation is done on every piece of a batch before the next begins, so each piece of it is a task."""
    _, _, _, standard, _, *by_worker = (row.split() for row in text_of(path).splitlines() if row.strip())
    operation_of = {f"{operation}.{piece}": operation for operation in range(len(standard)) for piece in range(batch)}
    tasks: list[Json] = []
    for name, operation in operation_of.items():
        tasks.append({"id": name, "time": float(standard[operation]), "after": [task["id"] for task in tasks[-1:]]})
    workers = numbered("W", len(by_worker))
    for worker, times in zip(workers, by_worker, strict=True):
        worker["task_times"] = {name: float(times[operation]) for name, operation in operation_of.items()}
    return {"time_unit": "min", "tasks": tasks, "workers": workers}


def aircraft(path: Path) -> Json:
    """Milestones, which take no time, are left out.

    Tasks that use and block the same areas share a position. Those that only block areas can go on together, so each
    has its own.
    """
    plant = json.loads(text_of(path))
    after = _without_milestones(plant)
    tasks = {task: {"id": f"T{task}", "time": plant["durations"][task], "after": after[task]} for task in after}
    positions = {}
    for number, task in tasks.items():
        used = frozenset(area for area, amount in enumerate(plant["usedAreas"][number]) if amount)
        blocked = frozenset(plant["neutralizedAreas"][number])
        if used or blocked:
            task["position"] = positions.setdefault((used, blocked, None if used else number), f"Z{len(positions)}")
        task["workers"] = max(1, plant["operators"][number])
        task["equipment"] = [f"M{n}" for n, users in enumerate(plant["tasksPerMachine"]) if number in users]
    conflicts = [
        [name, other]
        for ((used, blocked, _), name), ((other_used, other_blocked, _), other) in combinations(positions.items(), 2)
        if used & (other_used | other_blocked) or blocked & other_used
    ]
    stations = numbered("S", plant["nStations"])
    for station, machines in zip(stations, plant["machines"], strict=True):
        station["equipment"] = [f"M{n}" for n, is_here in enumerate(machines) if is_here]
    return {
        "layout": "multi_manned",
        "time_unit": "min",
        "cycle_time": plant["takt"],
        "tasks": list(tasks.values()),
        "max_workers_per_station": max(plant["nMaxOpsPerStation"]),
        "stations": stations,
        "position_conflicts": conflicts,
    }


def _without_milestones(plant: Json) -> dict[int, list[str]]:
    """Return each real task's predecessors. What follows a milestone follows all that the milestone does."""
    before = {task: [] for task in range(plant["nTasks"])}
    for earlier, later in plant["precedences"]:
        before[later].append(earlier)
    real = defaultdict(set)
    for task in working_order(before):
        for earlier in before[task]:
            real[task] |= {earlier} if plant["durations"][earlier] else real[earlier]
    return {task: [f"T{other}" for other in sorted(real[task])] for task in before if plant["durations"][task]}
