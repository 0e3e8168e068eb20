"""Loans on generated plants of restricted lines with 8% absent: against none, a greedy rule, and the optimum."""

import argparse
import copy
import random
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import product

import numpy as np

import retakt
from benchmarks.instances import Json, event
from benchmarks.planted import planted
from retakt.model.assignment import Assignment
from retakt.model.events import Event
from retakt.plant.advice import STAFFING_SECONDS, staffing, terms_for, transfer_of
from retakt.plant.loan_steps import events_for
from retakt.plant.site import Member, Site
from retakt.replaying import Replay
from retakt.rules.floor import Floor
from retakt.rules.validity import faults

ABSENT = 0.08


def generated(name: str, layouts: list[str], size: int, trades: int, people: int, rng: random.Random) -> list[Json]:
    """Planted lines whose skills are the plant's trades. Every second line could free someone by moving tasks.

    Those of `people` who have no station are in turn floaters and spare hands, with four trades each.
    """
    lines, pool = [], [f"trade {number}" for number in range(trades)]
    for number, layout in enumerate(layouts):
        case, trade = planted(layout, size, ("absence", "breakdown")[number % 2], rng.randrange(10**6)), {}
        line = case.line | {"id": f"L{number + 1}", "plant": name, "priority": rng.choice([1, 1, 2])}
        for part in (*line["tasks"], *line["workers"]):
            part["skills"] = sorted({trade.setdefault(skill, rng.choice(pool)) for skill in part.get("skills", ())})
        for worker in line["workers"]:
            worker["id"] = f"{line['id']}-{worker['id']}"
        for place in (place for station in case.today["stations"] for place in station["workplaces"]):
            place["workers"] = [f"{line['id']}-{worker}" for worker in place["workers"]]
        lines.append({"line": line, "plan": case.today})
    for number in range(people - sum(len(each["line"]["workers"]) for each in lines)):
        extra = {"id": f"X{number}", "skills": rng.sample(pool, min(4, trades // 2)), "floater": number % 2 == 0}
        rng.choice(lines)["line"]["workers"].append(extra)
    return lines


def morning(lines: list[Json], rng: random.Random) -> Replay:
    """After each line's own decisions on its absences."""
    plant = Replay(datetime.now(UTC), threads=2)
    events = [event("line.defined", each["line"]["id"], each) for each in lines]
    everyone = [(each["line"]["id"], worker["id"]) for each in lines for worker in each["line"]["workers"]]
    events += [event("worker.absent", line, {"worker": w}, w) for line, w in everyone if rng.random() < ABSENT]
    return carried_out(plant, events)


def carried_out(plant: Replay, events: list) -> Replay:
    after = copy.copy(plant)
    vars(after).update({name: copy.copy(value) for name, value in vars(plant).items()})
    rejected = [out for each in events for out in after.feed(each, "") if out.type == "retakt.event.rejected"]
    assert not rejected, rejected[0].data.reason
    return after


def site_of(plant: Replay) -> Site:
    return Site("plant", plant.states.values(), plant.now)


def loss(plant: Replay) -> float:
    return sum(line.priority * line.units_short for line in site_of(plant).overview().lines)


def greedy(site: Site, plans: dict[str, Json]) -> list[Event]:
    """The line that loses most goes first. For each absentee it takes the idle person who has most of their skills."""
    overview, transfers = site.overview(), []
    idle = [*overview.floaters, *(name for line in overview.lines if not line.units_short for name in line.spare)]
    for line in sorted(
        (each for each in overview.lines if each.units_short), key=lambda e: -e.priority * e.units_short
    ):
        floor = site.members[line.line].floor
        for _, place in Assignment.read(plans[line.line]).workplaces():
            if idle and place.workers[0] in line.absent:
                needed = {skill for step in place.tasks for skill in floor.tasks[step.id].skills}
                idle.remove(name := max(idle, key=lambda name: len(needed & set(site.lendable[name][0].skills))))
                transfers.append(transfer_of(site, site.lendable[name][0].replacing(floater=False), line.line))
    return [each for terms in terms_for(site, transfers) for each in events_for(terms)]


def large(seeds: int) -> None:
    print("| Plant | Absent | No loans | Greedy rule | Retakt | Advised | Loans | Seconds |\n" + "|---" * 8 + "|")
    for seed in range(seeds):
        rng = random.Random(f"large/{seed}")
        lines = generated("plant", ["straight", "straight", "u", "straight", "sided"] * 4, 144, 16, 400, rng)
        plant, started = morning(lines, rng), time.monotonic()
        advice = staffing(site := site_of(plant), STAFFING_SECONDS, 2, time.monotonic)
        seconds, priority = time.monotonic() - started, {each.line: each.priority for each in advice.lines}
        advised = {each.line: each.units_short for each in (*advice.lines, *advice.effects)}
        by_rule = greedy(site, {each["line"]["id"]: each["plan"] for each in lines})
        losses = [loss(each) for each in (plant, carried_out(plant, by_rule), carried_out(plant, advice.events))]
        figures = [
            sum(len(each.absent) for each in advice.lines),
            *losses,
            sum(priority[n] * advised[n] for n in advised),
        ]
        print(f"| {seed} | {' | '.join(f'{each:,.0f}' for each in figures)} | {len(advice.loans)} | {seconds:.1f} |")


def cycles_by_seats(floor: Floor) -> dict[tuple, float]:
    """The shortest cycle for each list of the skills that stations need, over every valid way to place the tasks."""
    anyone, stations, tasks, cycles = Floor(floor.line.replacing(workers=None)), floor.usable, floor.line.tasks, {}
    alone = {task.id: {model: task.standard_time(model) for model in floor.shares} for task in tasks}

    def placed(at: dict[str, int]) -> Iterator[dict[str, int]]:
        if len(at) == len(tasks):
            yield at
            return
        task = tasks[len(at)]
        for station in range(max((at[other] for other in task.after), default=0), len(stations)):
            yield from placed(at | {task.id: station}) if stations[station] in (task.stations or stations) else ()

    for at in placed({}):
        work = {stations[n]: [task for task in at if at[task] == n] for n in sorted(set(at.values()))}
        seats = tuple(sorted(tuple(sorted({s for t in each for s in floor.tasks[t].skills})) for each in work.values()))
        cycle = max(sum(alone[task][model] for task in each) for each in work.values() for model in floor.shares)
        if cycle < cycles.get(seats, float("inf")):
            places = {name: {"workers": [name], "tasks": [{"id": t} for t in each]} for name, each in work.items()}
            plan = Assignment.read({"stations": [{"id": name, "workplaces": [p]} for name, p in places.items()]})
            cycles |= {} if faults(anyone, plan) else {seats: cycle}
    return cycles


def short_by_crew(member: Member, people: list) -> list[float]:
    """By the bits of those who are on the line."""
    short = [member.units] * 2 ** len(people)
    for seats, cycle in cycles_by_seats(member.floor).items():
        crews = {0}
        for seat in seats:
            able = [1 << n for n, person in enumerate(people) if set(seat) <= set(person.skills)]
            crews = {crew | bit for crew in crews for bit in able if not crew & bit}
        for crew in crews:
            short[crew] = min(short[crew], member.units_short(cycle))
    for bit, crew in product(range(len(people)), range(len(short))):
        short[crew | 1 << bit] = min(short[crew | 1 << bit], short[crew])
    return short


def optimum(site: Site) -> float:
    """By trying every line for every person. A line may do worse only if all whom it lends go to a higher priority."""
    members, people = list(site.members.values()), [worker for worker, _ in site.lendable.values()]
    home = [None if worker.floater else members.index(member) for worker, member in site.lendable.values()]
    tables, priority = [short_by_crew(each, people) for each in members], [each.floor.line.priority for each in members]
    before = [table[sum(1 << n for n, at in enumerate(home) if at == line)] for line, table in enumerate(tables)]
    lines = np.indices([len(members)] * len(people), np.int8).reshape(len(people), -1)
    bits = 1 << np.arange(len(people))
    short = np.array([np.array(table)[bits @ (lines == line)] for line, table in enumerate(tables)])
    is_allowed = np.ones(lines.shape[1], np.bool_)
    for to, at in ((to, at) for to, at in zip(lines, home, strict=True) if at is not None):
        is_allowed &= (to == at) | (short[at] <= before[at] + 1e-6) | (np.array(priority)[to] > priority[at])
    return float((priority @ short)[is_allowed].min())


def small(plants: int) -> None:
    """Only mornings count on which loans can gain something."""
    right, seconds, seed = [], [], 0
    while len(right) < plants:
        rng = random.Random(f"small/{(seed := seed + 1)}")
        lines = generated("plant", ["straight"] * 3, 6, 5, 12, rng)
        for each in lines:
            each["line"]["policy"] |= {"cycle_slack": 0}
        plant = morning(lines, rng)
        if not loss(plant) or (best := optimum(site_of(plant))) > loss(plant) - 0.01:
            continue
        started = time.monotonic()
        advice = staffing(site_of(plant), STAFFING_SECONDS, 2, time.monotonic)
        seconds.append(time.monotonic() - started)
        right.append(abs((found := loss(carried_out(plant, advice.events))) - best) < 0.01)
        if not right[-1]:
            print(f"plant {seed}: {found:.2f} against {best:.2f}, from {loss(plant):.2f}")
    print(f"{sum(right)} of {plants} small plants at the optimum, in a median of {sorted(seconds)[plants // 2]:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", type=int, default=3, help="plants of 20 lines and 400 people")
    parser.add_argument("--small", type=int, default=40, help="plants of 3 lines and 12 people")
    arguments = parser.parse_args()
    retakt.warm_up()
    if arguments.large:
        large(arguments.large)
    if arguments.small:
        small(arguments.small)


if __name__ == "__main__":
    main()
