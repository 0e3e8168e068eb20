"""The motorcycle line; and rebalancing on each layout, against the moves that the exact model proves fewest."""

import argparse
import random
from collections.abc import Iterator

import retakt
from benchmarks.instances import Json, change, event, random_line, running_plan
from benchmarks.variation import MOTORCYCLE


def last_plan(events: list[Json], **policy: object) -> retakt.Plan:
    return [each.data for each in retakt.replay(events, **policy) if each.type == "retakt.plan.published"][-1]


def motorcycle() -> None:
    for limit in (1, 10):
        plans = [retakt.balance(MOTORCYCLE, time_limit=limit, seed=seed) for seed in range(10)]
        slowest = max(plan.search.seconds for plan in plans)
        print(f"limit {limit} s, ten seeds: cycles {[plan.cycle_time for plan in plans]}, in at most {slowest:.2f} s")
    definition = event("line.defined", "motorcycle", {"line": MOTORCYCLE, "plan": plans[0].model_dump()})
    for worker in ("W1", "W4", "W8"):
        plan = last_plan([definition, event("worker.absent", "motorcycle", {"worker": worker})])
        people, moves = plan.kpis.workers_assigned, plan.changes.tasks_moved
        print(f"without {worker}: {people} people, cycle {plan.cycle_time:g}, {moves} moves")


def laid_out(layout: str, size: int, seed: int) -> Json:
    line, rng = random_line(layout, size, max(4, size // 5), seed, efficiency=0.72), random.Random(seed)
    line["policy"] = {"worker_value": 0, "worker_move_cost": 0}
    if layout in ("sided", "multi_manned"):
        line["stations"] = line["stations"][: len(line["workers"]) // 2 + 1]
    for index, task in enumerate(line["tasks"]):
        if layout == "twin":
            half = size // 2
            task["leg"] = "front" if index < half else "back"
            task["after"] = [other for other in task["after"] if (int(other) <= half) == (index < half)]
        elif layout == "sided" and rng.random() < 0.4:
            task["side"] = rng.choice("LR")
        elif layout == "multi_manned":
            task |= {"position": f"P{rng.randrange(8)}", "workers": 1 + (rng.random() < 0.05)}
    more = {"max_workers_per_station": 3, "position_conflicts": [["P0", "P1"], ["P2", "P3"]]}
    return line | {"layout": "u" if layout == "twin" else layout} | (more if layout == "multi_manned" else {})


def disruptions(layout: str, seeds: int) -> Iterator[list[Json]]:
    for size, seed in ((size, seed) for size in (20, 35, 50) for seed in range(seeds)):
        line = laid_out(layout, size, seed)
        plan = running_plan(line)
        tight = line | {"cycle_time": retakt.check(line, plan).kpis.cycle_time + 3}
        reserve = tight | {"workers": [*line["workers"], {"id": "spare"}]}
        for kind, its_line in (("absence", line), ("demand", reserve), ("revision", reserve)):
            definition = event("line.defined", layout, {"line": its_line, "plan": plan})
            yield [definition, change(kind, its_line, plan, random.Random(seed))]


def rebalancing(seeds: int, proof_limit: float) -> None:
    for layout in ("u", "twin", "sided", "multi_manned"):
        total = proven = matched = moves = 0
        for events in disruptions(layout, seeds):
            exact, total = last_plan(events, method="exact", time_limit=proof_limit), total + 1
            if exact.version == 2 and exact.search.optimal and exact.status == "meets_takt":
                found = last_plan(events, time_limit=1)
                proven, moves = proven + 1, moves + exact.changes.tasks_moved
                matched += found.status == "meets_takt" and found.changes.tasks_moved == exact.changes.tasks_moved
        print(f"{layout}: {proven} of {total} proven, with {moves} moves; the search matched {matched}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--proof-limit", type=float, default=3)
    options = parser.parse_args()
    retakt.warm_up()
    motorcycle()
    rebalancing(options.seeds, options.proof_limit)


if __name__ == "__main__":
    main()
