"""A generated year on a restricted line with three rotating crews, and the time that an outlook takes.

Each shift has its own demand. Each crew has its own skills, and its people are away now and then. The year is run with
five days known ahead, with each shift known only an hour before it, and with each shift planned for itself alone.
"""

import argparse
import math
import multiprocessing
import os
import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime, timedelta
from itertools import islice
from typing import NamedTuple

import retakt
from benchmarks.instances import Json, event, random_line
from retakt.model.calendar import Calendar
from retakt.replaying import Replay
from retakt.studies.outlook import outlook

FIRST_DAY = date(2026, 1, 5)
CREWS = "ABC"
CALENDAR = {
    "time_zone": "Europe/Berlin",
    "rotation_start": FIRST_DAY.isoformat(),
    "shifts": [
        {"name": name, "start": f"{hour:02}:00", "end": f"{(hour + 8) % 24:02}:00", "crew": list(CREWS[n:] + CREWS[:n])}
        | {
            "days": ["mon", "tue", "wed", "thu", "fri"],
            "breaks": [{"start": f"{(hour + 4) % 24:02}:00", "minutes": 30}],
        }
        for n, (name, hour) in enumerate([("early", 6), ("late", 14), ("night", 22)])
    ],
}
HORIZON = 27_000
#: The shares of tasks that need a skill, are held to a zone of five stations, are pinned, and need a scarce tool.
_SKILLED, _ZONED, _PINNED, _EQUIPPED = 0.5, 0.2, 0.03, 0.05
#: Each person knows this share of the skills. Each skill has at least this many people in every crew.
_KNOWN, _LEAST_WHO_KNOW = 0.6, 4
_TASKS_A_WORKER, _SPARE = 8, 2
#: The chance that someone's absence begins in a shift, and the share of absences that are booked ahead.
_AWAY, _BOOKED = 0.015, 0.5


class Way(NamedTuple):
    notice: timedelta
    look_ahead: int


WAYS = {
    "five days known": Way(timedelta(days=5), 14),
    "one shift known": Way(timedelta(hours=1), 14),
    "shift by shift": Way(timedelta(hours=1), 0),
}


def line_with_crews(layout: str, size: int, seed: int) -> Json:
    """Its takt is that of the busiest shift. Skills, zones and tools follow the order of the work."""
    people, rng = size // _TASKS_A_WORKER + _SPARE, random.Random(seed)
    tasks = random_line("line", size, people, seed)["tasks"]
    stations, skills = [f"S{n + 1}" for n in range(people + _SPARE)], [f"skill {n}" for n in range(size // 10)]
    total, done = sum(task["time"] for task in tasks), 0
    for task in tasks:
        place, done = done / total, done + task["time"]
        if rng.random() < _SKILLED:
            task["skills"] = [skills[int(place * len(skills))]]
        if (draw := rng.random()) < _PINNED + _ZONED:
            reach, middle = 0 if draw < _PINNED else 2, int(place * len(stations))
            task["stations"] = stations[max(0, middle - reach) : middle + reach + 1]
        if rng.random() < _EQUIPPED:
            task["equipment"] = [f"tool {int(place * len(skills) / 2)}"]
    workers = []
    for crew in CREWS:
        who = {s: {n for n in range(people) if rng.random() < _KNOWN} for s in skills}
        who = {skill: some.union(rng.sample(range(people), _LEAST_WHO_KNOW)) for skill, some in who.items()}
        workers += [
            {"id": f"{crew}{n + 1}", "crew": crew, "skills": [s for s in skills if n in who[s]]} for n in range(people)
        ]
    tools = {tool: 2 for task in tasks for tool in task.get("equipment", ())}
    places = {"stations": [{"id": name} for name in stations], "equipment": tools, "calendar": CALENDAR}
    takt = round(total / (people - _SPARE))
    return {"id": "line", "layout": layout, "cycle_time": takt, "tasks": tasks, "workers": workers} | places


def news(line: Json, shifts: int, notice: timedelta, seed: int) -> Iterator[tuple[datetime, str, Json]]:
    """Demand follows the seasons, with noise that lasts for days and noise of each shift's own."""
    calendar, rng, drift = Calendar.read(CALENDAR), random.Random(seed), 0.0
    back: dict[str, datetime] = {}
    for number, start in enumerate(islice(calendar.starts(FIRST_DAY), shifts)):
        drift = 0.93 * drift + rng.gauss(0, 0.015)
        level = min(1, 0.85 * (1 + 0.1 * math.sin(2 * math.pi * number / 780) + drift + rng.gauss(0, 0.05)))
        entry = {"start": start.isoformat(), "units": round(level * HORIZON / line["cycle_time"])}
        yield start - notice, "schedule.changed", {"shifts": [entry]}
        crew = calendar.crew_of(calendar.shift_at(start), start.date())
        for worker in (each["id"] for each in line["workers"] if each["crew"] == crew):
            if back.get(worker, start) <= start and rng.random() < _AWAY:
                until = back[worker] = start + timedelta(days=rng.randint(0, 3), hours=8)
                told = start - (notice if rng.random() < _BOOKED else timedelta(hours=1))
                yield told, "worker.absent", {"worker": worker, "from": start.isoformat(), "until": until.isoformat()}


def story(line: Json, shifts: int, notice: timedelta, seed: int) -> list[Json]:
    defined = datetime.combine(FIRST_DAY, datetime.min.time(), UTC) - timedelta(days=1)
    dated = sorted(news(line, shifts, notice, seed), key=lambda each: each[0])
    return [
        event(type_, line["id"], data, number) | {"time": max(defined, when).isoformat()}
        for number, (when, type_, data) in enumerate([(defined, "line.defined", {"line": line}), *dated])
    ]


def live(way: str, size: int, shifts: int, time_limit: float, seed: int) -> Counter:
    line = line_with_crews("straight", size, seed) | {"policy": {"look_ahead": WAYS[way].look_ahead}}
    *_, last = islice(Calendar.read(CALENDAR).starts(FIRST_DAY), shifts)
    totals, worked = Counter(), {}
    for each in retakt.replay(story(line, shifts, WAYS[way].notice, seed), until=last, time_limit=time_limit):
        assert each.type != "retakt.event.rejected", each.data.reason
        if each.type == "retakt.plan.published":
            totals.update(moves=each.data.changes.tasks_moved, worker_moves=each.data.changes.workers_moved)
        elif each.type == "retakt.kpis.updated" and (running := each.data.shifts.running):
            worked.setdefault(running.start, each.data)
    totals["shifts"], totals["worker_shifts"] = len(worked), sum(kpis.workers_assigned for kpis in worked.values())
    totals["missed"] = sum(kpis.status != "meets_takt" for kpis in worked.values())
    return totals


def on_a_core_each() -> ProcessPoolExecutor:
    cores, free = os.sched_getaffinity(0), multiprocessing.SimpleQueue()
    for core in cores:
        free.put(core)
    return ProcessPoolExecutor(len(cores), initializer=_keep_to_a_core, initargs=(free,))


def _keep_to_a_core(free: "multiprocessing.SimpleQueue[int]") -> None:
    os.sched_setaffinity(0, {free.get()})


def time_an_outlook(layout: str, seed: int) -> str:
    line = line_with_crews(layout, 300, seed)
    events = story(line, 15, timedelta(days=7), seed)
    lines = Replay(now := datetime.fromisoformat(events[0]["time"]), threads=2)
    for each in (each for each in events if each["time"] == events[0]["time"]):
        list(lines.feed(each, ""))
    started = time.monotonic()
    shifts = outlook(lines.states[line["id"]], now, time.monotonic).shifts
    return f"{layout}, 300 tasks: {time.monotonic() - started:.1f} s; {dict(Counter(each.status for each in shifts))}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["year", "outlook"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--tasks", type=int, default=80)
    parser.add_argument("--shifts", type=int, default=780)
    parser.add_argument("--time-limit", type=float, default=0.15)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    options = parser.parse_args()
    retakt.warm_up()
    if options.part == "outlook":
        for layout in ("straight", "sided"):
            print(*(time_an_outlook(layout, seed) for seed in options.seeds), sep="\n", flush=True)
        return
    with on_a_core_each() as pool:
        runs = {
            (seed, way): pool.submit(live, way, options.tasks, options.shifts, options.time_limit, seed)
            for seed in options.seeds
            for way in options.ways
        }
        for (seed, way), run in runs.items():
            print(f"seed {seed}, {way}: {', '.join(f'{n:,} {name}' for name, n in run.result().items())}", flush=True)


if __name__ == "__main__":
    main()
