"""Restricted lines with walking and a limit on strain added. The small ones are compared with the exact model.

Each line must come with the plan that it runs today. That plan stays valid, but the events may have no answer.
"""

import argparse
import json
import random
from itertools import combinations
from pathlib import Path

import retakt
from benchmarks.instances import Json
from benchmarks.planted import CHANGES, LAYOUTS, planted
from benchmarks.suite import Result, read_suite, run
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.schedule import retimed

#: Tasks are shortened by this factor, and each step between two of the four corners takes this share of the takt.
_SHORTER, _STEP, _CORNERS = 0.9, 0.01, 4
#: The limit on strain is this many times the most that anyone has today. One person may have no more than today.
_HEADROOM = 1.15
_MOST_TASKS_FOR_EXACT = 60


def with_walking_and_strain(events: list[Json]) -> list[Json]:
    definition, *changes = events
    line, plan = retakt.Line.read(definition["data"]["line"]), Assignment.read(definition["data"]["plan"])
    rng, tasks = random.Random(line.id), []
    # People who share a unit work at corners of their own, as two tasks cannot be at one position at once.
    lane = {step.id: n for station in plan.stations for n, p in enumerate(station.workplaces) for step in p.tasks}
    for task in line.tasks:
        time = {model: round(_SHORTER * task.standard_time(model), 1) for model in line.shares}
        strain = round(max(time.values()) * rng.uniform(0.5, 1.5), 1)
        position = f"{lane[task.id]}/{rng.randrange(_CORNERS)}"
        tasks.append(task.changed(time=time, position=position, uses={"strain": strain}))
    walking: Json = {}
    for one, other in combinations(sorted({task.position for task in tasks}), 2):
        steps = abs(int(one[-1]) - int(other[-1])) + (one[0] != other[0])
        walking.setdefault(one, {})[other] = round(_STEP * steps * line.takt, 1)
    uses = {task.id: task.uses["strain"] for task in tasks}
    today = {w: round(sum(uses[step.id] for step in p.tasks), 1) for _, p in plan.workplaces() for w in p.workers}
    restricted = rng.choice(sorted(today))
    workers = [w.changed(limits={"strain": today[w.id]}) if w.id == restricted else w for w in line.workers]
    capacities = {"strain": {"per": "worker", "limit": round(_HEADROOM * max(today.values()), 1)}}
    line = line.changed(tasks=tasks, workers=workers, walking=walking, capacities=capacities)
    plan = retimed(Floor(line), plan) if line.is_scheduled else plan
    data = {
        name: each.model_dump(mode="json", exclude_defaults=True) for name, each in (("line", line), ("plan", plan))
    }
    return [definition | {"data": data}, *changes]


def is_proven(result: Result) -> bool:
    blockages = [event.data for event in result.outgoing if event.type == "retakt.line.blocked"]
    return result.plan.search.optimal if result.plan else blockages[-1].proven


def is_as_good(ours: Result, exact: Result) -> bool:
    """By the aims, in their order."""
    if ours.plan is None or exact.plan is None:
        return exact.plan is None
    if ours.status != exact.status:
        return ours.status == "meets_takt"
    is_on_pace = ours.status == "meets_takt" or ours.plan.cycle_time <= 1.02 * exact.plan.cycle_time
    return is_on_pace and ours.plan.search.cost <= exact.plan.search.cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="?", help="a path; by default generated lines of 60 and 150 tasks")
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--exact-limit", type=float, default=30)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--folder", type=Path, help="write the events and the last seed's plans here, for a judge")
    options = parser.parse_args()
    cases = [planted(layout, size, change) for layout in LAYOUTS for size in (60, 150) for change in CHANGES]
    given = read_suite(options.suite)[0] if options.suite else {case.line["id"]: case.events for case in cases}
    lines = {name: with_walking_and_strain(events) for name, events in given.items()}
    small = {
        name: each for name, each in lines.items() if len(each[0]["data"]["line"]["tasks"]) <= _MOST_TASKS_FOR_EXACT
    }
    exact = list(run(small, method="exact", time_limit=options.exact_limit))
    print(f"The exact model proves {sum(map(is_proven, exact))} of the {len(small)} small lines", flush=True)
    for seed in options.seeds:
        ours = {result.line: result for result in run(lines, time_limit=options.time_limit, seed=seed)}
        blocked = [result for result in ours.values() if result.plan is None]
        worse = [each.line for each in exact if not is_as_good(ours[each.line], each)]
        print(
            f"seed {seed}: {sum(r.status == 'meets_takt' for r in ours.values())} of {len(ours)} meet the takt; "
            f"{len(blocked)} blocked, {sum(map(is_proven, blocked))} of them proven; "
            f"{len(exact) - len(worse)} of {len(exact)} as good as the exact model",
            *worse,
            flush=True,
        )
    if options.folder:
        events = (json.dumps(event) for each in lines.values() for event in each)
        plans = (event.model_dump_json() for result in ours.values() for event in result.outgoing)
        for name, texts in (("events", events), ("plans", plans)):
            (options.folder / f"{name}.jsonl").write_text("".join(f"{text}\n" for text in texts), "utf-8")


if __name__ == "__main__":
    main()
