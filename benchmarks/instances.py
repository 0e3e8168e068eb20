"""Generated lines and changes, the same for every seed, so that the benchmarks run with no outside data."""

import math
import random
from collections.abc import Iterator
from typing import Any

import retakt

Json = dict[str, Any]
CHANGES = ("absence", "demand", "revision", "breakdown")


def event(type_: str, line: str, data: Json, number: int | str = 0) -> Json:
    envelope = {"specversion": "1.0", "id": f"{line}/{type_}/{number}", "source": "benchmark"}
    return envelope | {"type": f"retakt.{type_}", "subject": line, "data": data}


def random_tasks(size: int, rng: random.Random, reach: int = 12) -> list[Json]:
    """Mostly short tasks and a few long ones. Each follows up to three of the `reach` tasks before it."""
    tasks = []
    for index in range(size):
        earlier = range(max(0, index - reach), index)
        after = rng.sample(earlier, min(len(earlier), rng.choice([0, 1, 1, 1, 2, 2, 3])))
        time = min(90, math.ceil(rng.lognormvariate(2.8, 0.7)))
        tasks.append({"id": str(index + 1), "time": time, "after": [str(other + 1) for other in sorted(after)]})
    return tasks


def random_line(name: str, size: int, workers: int, seed: int = 0, efficiency: float = 0.85) -> Json:
    """A line with a roster and one spare station for every five workers."""
    tasks = random_tasks(size, random.Random(f"{size}/{seed}"))
    takt = math.ceil(sum(task["time"] for task in tasks) / workers / efficiency)
    return {
        "id": name,
        "cycle_time": max(takt, *(task["time"] for task in tasks)),
        "tasks": tasks,
        "stations": [{"id": f"S{number + 1}"} for number in range(workers + workers // 5)],
        "workers": [{"id": f"W{number + 1}"} for number in range(workers)],
    }


def running_plan(line: Json) -> Json:
    """An even plan that keeps the whole roster at work."""
    plan = retakt.balance(line | {"cycle_time": None, "demand": None}, iterations=300_000)
    return plan.model_dump(mode="json", include={"stations"})


def change(kind: str, line: Json, plan: Json, rng: random.Random) -> Json:
    """An event of this kind that the plan is unlikely to absorb."""
    station = rng.choice(plan["stations"][:-1] or plan["stations"])
    place = station["workplaces"][0]
    match kind:
        case "absence":
            return event("worker.absent", line["id"], {"worker": place["workers"][0]})
        case "breakdown":
            return event("station.down", line["id"], {"station": station["id"]})
        case "demand":
            cycle = retakt.check(line, plan).kpis.cycle_time
            return event("demand.changed", line["id"], {"cycle_time": math.floor(0.95 * cycle)})
    last = place["tasks"][-1]["id"]
    new = {"id": "new", "time": line["cycle_time"] // 2, "after": [last]}
    followers = [task for task in line["tasks"] if last in task["after"]]
    update = [{"id": task["id"], "after": [*task["after"], "new"]} for task in followers]
    return event("product.revised", line["id"], {"revision": "B", "add": [new], "update": update})


def rebalance_suite() -> Iterator[Json]:
    for size, workers in ((60, 10), (150, 16), (400, 30), (1000, 60)):
        for kind in CHANGES:
            line = random_line(f"random-{size}-{kind}", size, workers)
            plan = running_plan(line)
            if kind == "demand":
                line["workers"].append({"id": "spare"})
            yield event("line.defined", line["id"], {"line": line | {"policy": {"worker_value": 0}}, "plan": plan})
            yield change(kind, line, plan, random.Random(size))


def changes_suite() -> Iterator[Json]:
    """A hundred changes, to lines of many sizes that are nearly full."""
    rng = random.Random(0)
    for number in range(25):
        size = rng.choice([60, 100, 150, 300, 500, 1000])
        workers = max(8, size // rng.choice([6, 10, 16]))
        line = random_line("line", size, workers, seed=number, efficiency=rng.uniform(0.97, 0.99) * (1 - 1 / workers))
        plan = running_plan(line)
        for kind in CHANGES:
            spare = [{"id": f"spare{n}"} for n in range(math.ceil(workers / 18) if kind == "demand" else 0)]
            fields = {"id": f"change-{number}-{size}-{kind}", "workers": line["workers"] + spare}
            changed = line | fields | {"policy": {"worker_value": 0}}
            yield event("line.defined", changed["id"], {"line": changed, "plan": plan})
            yield change(kind, changed, plan, rng)


def fewest_workers_suite() -> Iterator[Json]:
    for size in (30, 100, 300, 1000):
        for takt in (90, 120, 200):
            tasks = random_tasks(size, random.Random(size))
            line = {"id": f"random-{size}-{takt}", "cycle_time": takt, "tasks": tasks}
            yield event("line.defined", line["id"], {"line": line})


SUITES = {"rebalance": rebalance_suite, "changes": changes_suite, "fewest-workers": fewest_workers_suite}
