"""A generated year on one line: Retakt, beside a new balance when the plan no longer fits, every day, and never.

Demand follows the seasons with daily noise. People fall ill for a few days, and the product is revised monthly.
"""

import argparse
import math
import random
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import retakt
from benchmarks.instances import Json, event, random_line
from retakt.decide.decision import decide
from retakt.rules.floor import Floor

DAYS, TASKS, ROSTER, SHIFT = 260, 120, 16, 28_800
Stations = dict[str, str]


class Day(NamedTuple):
    stations: Stations
    moves: int
    workers: int
    meets_takt: bool


def mornings(line: Json, rng: random.Random) -> Iterator[list[Json]]:
    usual, noise, away = SHIFT / line["cycle_time"] * 0.85, 0.0, {}
    times = {task["id"]: task["time"] for task in line["tasks"]}
    for day in range(DAYS):
        noise = 0.8 * noise + rng.gauss(0, 0.025)
        units = round(usual * (1 + 0.15 * math.sin(2 * math.pi * day / DAYS) + noise))
        news = [("demand.changed", {"horizon": SHIFT, "units": {"all": units}})]
        for worker in (worker["id"] for worker in line["workers"]):
            if away.get(worker) == day:
                news.append(("worker.returned", {"worker": worker}))
            elif away.get(worker, -1) < day and rng.random() < 0.02:
                away[worker] = day + rng.randint(1, 5)
                news.append(("worker.absent", {"worker": worker}))
        if day % 21 == 20:
            changed = {task: max(1, round(times[task] * rng.uniform(0.7, 1.25))) for task in rng.sample(list(times), 6)}
            new = {"id": f"new {day}", "time": rng.randint(5, 25), "after": [rng.choice(list(times))]}
            times |= changed | {new["id"]: new["time"]}
            news.append(("product.revised", {"add": [new], "update": [{"id": t, "time": changed[t]} for t in changed]}))
        yield [event(type_, line["id"], data, f"{day}/{number}") for number, (type_, data) in enumerate(news)]


def fewest_moves(before: Stations, after: Stations) -> int:
    """Between two plans whose stations may be renamed, but keep their order."""
    shared = Counter((before[task], after[task]) for task in before.keys() & after)
    kept = [0] * (len(new := list(dict.fromkeys(after.values()))) + 1)
    for old in dict.fromkeys(before.values()):
        row = [0]
        for index, station in enumerate(new):
            row.append(max(row[-1], kept[index + 1], kept[index] + shared[old, station]))
        kept = row
    return shared.total() - kept[-1]


def afresh(floor: Floor, yesterday: Stations, limit: float) -> Day:
    plan = retakt.balance(floor.line.replacing(workers=floor.present), time_limit=limit)
    stations = plan.task_stations()
    return Day(stations, fewest_moves(yesterday, stations), plan.kpis.workers_assigned, plan.status == "meets_takt")


def unchanged(floor: Floor, yesterday: Stations) -> Day:
    """A new task joins its predecessor, and anyone present stands in for the absent."""
    stations = {task.id: yesterday.get(task.id) or yesterday[task.after[0]] for task in floor.line.tasks}
    loads = Counter()
    for task in floor.line.tasks:
        loads[stations[task.id]] += task.time
    workers = min(len(loads), len(floor.present))
    return Day(stations, 0, workers, workers == len(loads) and floor.meets_takt(max(loads.values())))


def live(seed: int, limit: float, policy: Json) -> dict[str, list[Day]]:
    line, now = random_line("line", TASKS, ROSTER, seed), datetime(2026, 1, 5, 6, tzinfo=UTC)
    state, days = None, {"Retakt": [], "when needed": [], "from scratch": [], "never": []}
    definition = event("line.defined", "line", {"line": line | {"policy": {"time_limit": limit} | policy}})
    for number, events in enumerate(mornings(line, random.Random(seed))):
        events = list(map(retakt.Event.read, [definition] * (number == 0) + events))
        state, outgoing = decide(state, events, now + timedelta(days=number), threads=2)
        floor, kpis, stations = state.facts.floor(), outgoing[-1].data, state.standing.plan.task_stations()
        days["Retakt"].append(Day(stations, kpis.tasks_moved, kpis.workers_assigned, kpis.status == "meets_takt"))
        days["from scratch"].append(afresh(floor, days["from scratch"][-1].stations if number else {}, limit))
        kept = unchanged(floor, days["when needed"][-1].stations if number else stations)
        days["when needed"].append(kept if kept.meets_takt else afresh(floor, kept.stations, limit))
        days["never"].append(unchanged(floor, days["never"][-1].stations if number else stations))
    return days


def flips(days: list[Day]) -> int:
    """Moves that take a task back to where it was two days before."""
    steps = zip(days, days[1:], days[2:], strict=False)
    return sum(
        a.stations.get(t) == at != b.stations[t] for a, b, c in steps for t, at in c.stations.items() if t in b.stations
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--time-limit", type=float, default=retakt.Policy().time_limit)
    parser.add_argument("--worker-value", type=float, help="in place of the default policy's")
    options = parser.parse_args()
    policy = {} if options.worker_value is None else {"worker_value": options.worker_value}
    for seed in options.seeds:
        years = live(seed, options.time_limit, policy)
        for name, days in years.items():
            print(
                f"seed {seed}, {name}: {sum(day.moves for day in days)} moves on {sum(day.moves > 0 for day in days)} "
                f"days; takt missed on {sum(not day.meets_takt for day in days)}; "
                f"{sum(day.workers for day in days)} worker-days"
            )
        quarters = [slice(*ends) for ends in pairwise(range(0, DAYS + 1, DAYS // 4))]
        for measure in ("moves", "workers"):
            ours, theirs = ([getattr(day, measure) for day in years[name]] for name in ("Retakt", "from scratch"))
            shares = ", ".join(f"{sum(ours[quarter]) / sum(theirs[quarter]):.1%}" for quarter in quarters)
            print(f"  {measure} against from scratch: {sum(ours) / sum(theirs):.1%}; by quarter {shares}")
        print(f"  moves that undo the day before's: {flips(years['Retakt'])}", flush=True)


if __name__ == "__main__":
    main()
