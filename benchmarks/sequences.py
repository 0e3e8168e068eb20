"""Sequencing beside CP-SAT and a level sequence; a very large sequence; and balancing with sequences."""

import argparse
import json
import random
import resource
import time
from pathlib import Path

from ortools.sat.python import cp_model

import retakt
from benchmarks.instances import Json
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.launches import sequence_of
from retakt.rules.overload import overload, posts_of

#: Those of the Nissan engine line in Bautista and Cano (2011): a unit is within reach for 195 s.
TAKT, WINDOW = 175, 195 / 175


def engine_line(stations: int, models: int, units: int, seed: int) -> tuple[Json, Json]:
    """One task at each station. Its mean time is 90% to 100% of the takt, and its models differ by about a tenth."""
    rng, names = random.Random(f"{stations}/{models}/{seed}"), [f"M{number + 1}" for number in range(models)]
    demand = dict.fromkeys(names, 1)
    for model in rng.choices(names, [rng.uniform(1, 3) for _ in names], k=units - models):
        demand[model] += 1
    tasks = []
    for number in range(stations):
        times = {model: rng.gauss(1, 0.08) for model in names}
        scale = rng.uniform(0.9, 1) * TAKT * units / sum(times[model] * demand[model] for model in names)
        tasks.append({"id": str(number), "time": {model: round(scale * time) for model, time in times.items()}})
    places = [
        {"id": f"S{t['id']}", "workplaces": [{"workers": [f"W{t['id']}"], "tasks": [{"id": t["id"]}]}]} for t in tasks
    ]
    line = {"id": "engine", "window": WINDOW, "demand": {"horizon": TAKT * units, "units": demand}, "tasks": tasks}
    return line, {"stations": places}


def by_cp_sat(line: Json, start: list[str], seconds: float) -> list[str]:
    """A Boolean for each place and model, and a delay and an overload for each place and station.

    It starts from the given sequence.
    """
    model, units, late = cp_model.CpModel(), line["demand"]["units"], round((line["window"] - 1) * TAKT)
    is_at = [{name: model.new_bool_var("") for name in units} for _ in start]
    for place, first in zip(is_at, start, strict=True):
        model.add_exactly_one(place.values())
        for name, chosen in place.items():
            model.add_hint(chosen, name == first)
    for name, count in units.items():
        model.add(sum(place[name] for place in is_at) == count)
    left = []
    for task in line["tasks"]:
        before, delay = 0, 0
        for place, first in zip(is_at, start, strict=True):
            after, over = model.new_int_var(0, late, ""), model.new_int_var(0, max(task["time"].values()), "")
            model.add(after >= before + sum(task["time"][name] * place[name] for name in units) - TAKT - over)
            behind = max(0, delay + task["time"][first] - TAKT)
            model.add_hint(after, delay := min(behind, late))
            model.add_hint(over, behind - delay)
            before, left = after, [*left, over]
    model.minimize(sum(left))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start
    return [next(name for name in units if solver.value(place[name])) for place in is_at]


def beside_peers(lines: int, seconds: float) -> None:
    print(f"| Line | Level | CP-SAT, {seconds:g} s | Retakt | Its seconds | Bound |\n" + "|---" * 6 + "|")
    for seed in range(lines):
        line, plan = engine_line(21, 9, 270, seed)
        floor, started = Floor(retakt.Line.read(line)), time.monotonic()
        ours, took = retakt.sequence(line, plan, time_limit=1), time.monotonic() - started
        level, posts = sequence_of(floor, None), posts_of(floor, Assignment.read(plan))
        figures = [overload(posts, each, TAKT) for each in (level, by_cp_sat(line, level, seconds), ours.sequence)]
        print(f"| {seed} | {' | '.join(f'{each:.0f}' for each in figures)} | {took:.2f} | {ours.bound:.0f} |")


def very_large() -> None:
    line, plan = engine_line(100, 50, 2_000, 0)
    floor, started = Floor(retakt.Line.read(line)), time.monotonic()
    ours, took = retakt.sequence(line, plan, time_limit=4), time.monotonic() - started
    level = overload(posts_of(floor, Assignment.read(plan)), sequence_of(floor, None), TAKT)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"2,000 units: overload {ours.overload:,.0f} (level: {level:,.0f}) in {took:.1f} s and {memory:.0f} MB")


def balanced(suite: Path, plans: Path | None) -> None:
    """The straight lines of a suite, with a window of 1.5, no overload and 2 s a line."""
    lines = [json.loads(text)["data"]["line"] for text in suite.read_text().splitlines()]
    lines = [line | {"window": 1.5} for line in lines if line.get("layout", "straight") == "straight"]
    found = [retakt.balance(line, mix="sequenced", time_limit=2) for line in lines]
    right = sum(plan.status == "meets_takt" and not plan.kpis.overload for plan in found)
    workers, longest = sum(plan.kpis.workers_assigned for plan in found), max(plan.search.seconds for plan in found)
    print(
        f"{right} of {len(lines)} lines meet the takt with no overload: {workers} workers, in at most {longest:.1f} s"
    )
    if plans:
        plans.write_text("".join(plan.model_dump_json() + "\n" for plan in found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=4, help="engine lines to sequence")
    parser.add_argument("--peer-seconds", type=float, default=30)
    parser.add_argument("--suite", type=Path, help="events that define mixed-model lines; only they are then balanced")
    parser.add_argument("--plans", type=Path, help="where to write their plans")
    arguments = parser.parse_args()
    if arguments.suite:
        return balanced(arguments.suite, arguments.plans)
    retakt.sequence(*engine_line(3, 2, 4, 0))
    very_large()
    return beside_peers(arguments.lines, arguments.peer_seconds)


if __name__ == "__main__":
    main()
