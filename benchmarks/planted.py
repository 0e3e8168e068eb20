"""Restricted lines with a planted answer: each person knows a few jobs, tools are fixed, and tasks are held.

Two plans come first: today's, and the answer to some event. The rules are then drawn at random from those that both
plans obey. So a plan that meets the takt exists before and after the event, and the answer's cost is an upper bound.
"""

import math
import random
from collections import defaultdict
from typing import NamedTuple

from benchmarks.instances import Json, event

LAYOUTS = ("straight", "u", "sided", "multi_manned")
CHANGES = ("absence", "demand", "breakdown")
TAKT = 100
#: The shares of tasks that need a skill, are pinned, are held to a zone, and need a tool.
_SKILLED, _PINNED, _ZONED, _EQUIPPED = 0.6, 0.08, 0.22, 0.15
_TASKS_A_WORKER = 8


class Spot(NamedTuple):
    station: int
    lane: int
    start: float
    is_back: bool = False


class Plan(NamedTuple):
    spots: list[Spot]
    """Of each task. Tasks are numbered in an order that obeys precedence."""
    crew: dict[tuple[int, int], str]
    """By station and lane."""


class Case(NamedTuple):
    line: Json
    today: Json
    changes: list[Json]
    """The events that `answer` answers."""
    answer: Json
    cost: int
    """The tasks and workers that the answer moves."""

    @property
    def events(self) -> list[Json]:
        return [event("line.defined", self.line["id"], {"line": self.line, "plan": self.today}), *self.changes]


def planted(layout: str, size: int, change: str, seed: int = 0) -> Case:
    name, rng = f"{layout}-{size}-{change}-{seed}", random.Random(f"{layout}/{size}/{change}/{seed}")
    answer, times, free_station = _answer(layout, size, rng)
    today, changes, takt = {"absence": _split, "demand": _merged, "breakdown": _relocated}[change](
        answer, free_station, rng
    )
    stations = max(spot.station for plan in (answer, today) for spot in plan.spots) + 2
    tasks = _tasks(layout, answer, times, rng)
    line = {"id": name, "layout": layout, "cycle_time": takt, "tasks": tasks, "policy": {"worker_value": 0}}
    line |= {"max_workers_per_station": 3} if layout == "multi_manned" else {}
    line |= {"workers": _roster(tasks, answer, today, rng)} | _places(tasks, answer, today, stations, rng)
    events = [event(type_, name, data, number) for number, (type_, data) in enumerate(changes)]
    was, now = ({worker: at for (at, _), worker in plan.crew.items()} for plan in (today, answer))
    cost = sum(a.station != b.station for a, b in zip(answer.spots, today.spots, strict=True))
    cost += sum(was.get(worker, at) != at for worker, at in now.items())
    return Case(line, _document(layout, today), events, _document(layout, answer), cost)


def _answer(layout: str, size: int, rng: random.Random) -> tuple[Plan, list[float], int]:
    """A plan that fills each workplace to 80% to 97% of the takt, and an empty station after one that is in use."""
    lanes = {"sided": (2,), "multi_manned": (2, 3)}.get(layout, (1,))
    workplaces, station, free = [], 0, []
    while len(workplaces) < max(3, size // _TASKS_A_WORKER) or station < 3:
        workplaces += [(station, lane) for lane in range(rng.choice(lanes))]
        free += [station + 1] if (is_followed_by_a_gap := not free or rng.random() < 0.15) else []
        station += 1 + is_followed_by_a_gap
    placed = []
    for number, (station, lane) in enumerate(workplaces):
        weights = [rng.lognormvariate(0, 0.6) for _ in range(len(range(number, size, len(workplaces))))]
        load, start = rng.uniform(0.8, 0.97) * TAKT, 0.0
        for turn, weight in enumerate(weights):
            time = max(0.1, math.floor(10 * load * weight / sum(weights)) / 10)
            placed.append((Spot(station, lane, start, layout == "u" and 2 * turn >= len(weights)), time))
            start = round(start + time, 1)
    placed.sort(key=lambda each: _flow(each[0]))
    crew = {workplace: f"W{number + 1}" for number, workplace in enumerate(workplaces)}
    in_use = {station for station, _ in workplaces}
    gap = rng.choice([station for station in free if station + 1 in in_use])
    return Plan([spot for spot, _ in placed], crew), [time for _, time in placed], gap


def _flow(spot: Spot) -> tuple[bool, int, float]:
    return spot.is_back, -spot.station if spot.is_back else spot.station, spot.start


def _split(answer: Plan, free: int, rng: random.Random) -> tuple[Plan, list[tuple[str, Json]], float]:
    """Today one station's work is spread over two. Someone falls ill, and it takes a chain of replacements."""
    late = (s.station == free - 1 and s.start >= TAKT / 4 and not s.is_back for s in answer.spots)
    spots = [spot._replace(station=free) if moves else spot for spot, moves in zip(answer.spots, late, strict=True)]
    crew, absent = dict(answer.crew), []
    for lane in sorted({spot.lane for spot in spots if spot.station == free}) or [None]:
        absent.append(newcomer := f"W{len(crew) + 1}")
        for workplace in rng.sample(sorted(key for key, name in crew.items() if name not in absent), 2):
            crew[workplace], newcomer = newcomer, crew[workplace]
        crew |= {} if lane is None else {(free, lane): newcomer}
    return Plan(spots, crew), [("worker.absent", {"worker": worker}) for worker in absent], TAKT


def _merged(answer: Plan, free: int, _: random.Random) -> tuple[Plan, list[tuple[str, Json]], float]:
    """Today the takt is twice as long, and one station does the work of two."""
    first, second = sorted((free - 1, free + 1), key=lambda at: -sum(at == station for station, _ in answer.crew))
    spots = [
        spot._replace(station=first, start=round(spot.start + TAKT * (spot.station > free), 1))
        if spot.station in (first, second)
        else spot
        for spot in answer.spots
    ]
    crew = {workplace: worker for workplace, worker in answer.crew.items() if workplace[0] != second}
    return Plan(spots, crew), [("demand.changed", {"cycle_time": TAKT})], 2 * TAKT


def _relocated(answer: Plan, free: int, _: random.Random) -> tuple[Plan, list[tuple[str, Json]], float]:
    """Today one station's work is at the next station, which then breaks down."""
    spots = [spot._replace(station=free) if spot.station == free - 1 else spot for spot in answer.spots]
    crew = {(free if at == free - 1 else at, lane): worker for (at, lane), worker in answer.crew.items()}
    return Plan(spots, crew), [("station.down", {"station": f"S{free + 1}"})], TAKT


def _tasks(layout: str, answer: Plan, times: list[float], rng: random.Random) -> list[Json]:
    tasks = []
    for index, (spot, time) in enumerate(zip(answer.spots, times, strict=True)):
        ended = [
            other
            for other in range(max(0, index - 12), index)
            if _flow(answer.spots[other])[:2] < _flow(spot)[:2]
            or answer.spots[other].start + times[other] <= spot.start + 1e-9
        ]
        after = sorted(rng.sample(ended, min(len(ended), rng.choice([1, 1, 1, 2, 2, 3]))))
        task = {"id": f"T{index + 1}", "time": time, "after": [f"T{other + 1}" for other in after]}
        if rng.random() < 0.3:
            task["time"] = {"A": time, "B": round(time * rng.uniform(0.6, 1), 1)}
        if rng.random() < _SKILLED:
            task["skills"] = [f"job {answer.crew[spot.station, spot.lane][1:]}{rng.choice('ab')}"]
        if layout == "sided" and rng.random() < 0.5:
            task["side"] = "LR"[spot.lane]
        tasks.append(task)
    return tasks


def _roster(tasks: list[Json], answer: Plan, today: Plan, rng: random.Random) -> list[Json]:
    """Each knows their work in both plans, and the job of someone else."""
    skills = defaultdict(set)
    for plan in (answer, today):
        for task, spot in zip(tasks, plan.spots, strict=True):
            skills[plan.crew[spot.station, spot.lane]].update(task.get("skills", ()))
    names = sorted({*answer.crew.values(), *today.crew.values()}, key=lambda name: int(name[1:]))
    known = {name: skills[name] | skills[rng.choice(names)] for name in names}
    return [{"id": name, "skills": sorted(known[name])} for name in names]


def _places(tasks: list[Json], answer: Plan, today: Plan, stations: int, rng: random.Random) -> Json:
    """Give the tasks their pins, zones and tools. Returns the line's stations, tools and groups."""
    at = [(one.station, other.station) for one, other in zip(answer.spots, today.spots, strict=True)]
    tools, fixed = max(2, len(tasks) // 20), defaultdict(set)
    for task, both in zip(tasks, at, strict=True):
        if (draw := rng.random()) < _PINNED + _ZONED:
            before, after = (0, 0) if draw < _PINNED else (rng.randint(0, 3), rng.randint(0, 3))
            zone = range(max(0, min(both) - before), min(stations, max(both) + after + 1))
            task["stations"] = [f"S{station + 1}" for station in zone]
        if rng.random() < _EQUIPPED and not task.get("side") and len({s.lane for s in answer.spots}) == 1:
            task["equipment"] = [tool := f"tool {rng.randint(1, tools)}"]
            for station in both:
                fixed[station].add(tool)
        elif rng.random() < _EQUIPPED / 3:  # A station has one copy, so on a schedule each task has a tool of its own.
            task["equipment"] = [tool := f"tool for {task['id']}"]
            for station in {*both, rng.randrange(stations)}:
                fixed[station].add(tool)
    groups: Json = {"together": [], "apart": []}
    for _ in range(len(tasks) // 4):
        one = rng.randrange(len(tasks) - 1)
        other = min(len(tasks) - 1, one + rng.randint(1, 10))
        shares = {a == b for a, b in zip(at[one], at[other], strict=True)}
        if len(shares) == 1:
            groups["together" if shares.pop() else "apart"].append([tasks[one]["id"], tasks[other]["id"]])
    return groups | {"stations": [{"id": f"S{n + 1}", "equipment": sorted(fixed[n])} for n in range(stations)]}


def _document(layout: str, plan: Plan) -> Json:
    steps = defaultdict(list)
    for index, spot in enumerate(plan.spots):
        extra = {"straight": {}, "u": {"leg": "back" if spot.is_back else "front"}}.get(layout, {"start": spot.start})
        steps[spot.station, spot.lane].append({"id": f"T{index + 1}"} | extra)
    stations = defaultdict(list)
    for (station, lane), tasks in sorted(steps.items()):
        side = {"side": "LR"[lane]} if layout == "sided" else {}
        stations[station].append(side | {"workers": [plan.crew[station, lane]], "tasks": tasks})
    return {"stations": [{"id": f"S{station + 1}", "workplaces": places} for station, places in stations.items()]}
