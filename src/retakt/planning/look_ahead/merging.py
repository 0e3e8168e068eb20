"""One floor that stands for several shifts, so that the ordinary search finds a pattern for them all.

It has the shortest of their takts. Each of its workers stands for one person of each crew, and can do only what all of
those can.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from retakt.model.assignment import Assignment
from retakt.model.parts import Demand, Need, Worker
from retakt.planning.look_ahead.matching import cheapest_matching
from retakt.rules.floor import Floor
from retakt.rules.timing import duration
from retakt.solver.abilities import Abilities

#: What counts when two people are paired. Sharing all that either can do counts 1.
_KNOWS_THE_PLACE, _HAD_THE_STATION, _HAS_A_PLACE = 2.0, 0.3, 1.0


def merged(floors: Sequence[Floor], plan: Assignment, last_stations: Mapping[str, str]) -> Floor:
    """The first floor, with `plan` as a guide to who stands in for whom. Its workers keep their ids."""
    first, line = floors[0], floors[0].line
    takt = min((floor.line.takt for floor in floors if floor.line.takt), default=None)
    if takt and any(floor.line.demand for floor in floors):
        models = dict.fromkeys(model for floor in floors for model in floor.shares)
        units = {model: sum(floor.shares.get(model, 0) for floor in floors) for model in models}
        line = line.replacing(demand=Demand(horizon=takt * len(floors), units=units), cycle_time=None)
    elif takt:
        line = line.replacing(cycle_time=takt)
    if first.present is None:
        return Floor(line, first.absent, first.down)
    people, seen, abilities = first.present, [first.present], Abilities(first)
    for floor in floors[1:]:
        if floor.present and floor.present not in seen:
            seen.append(floor.present)
            pairs = _paired(abilities, people, floor.present, plan, last_stations)
            people = [_weaker(first, people[one], floor.present[other]) for one, other in pairs]
    return Floor(line.replacing(workers=people), down=first.down)


def _paired(
    abilities: Abilities, ours: list[Worker], theirs: list[Worker], plan: Assignment, last_stations: Mapping[str, str]
) -> list[tuple[int, int]]:
    we_can, they_can = (1.0 - abilities.unable(crew) for crew in (ours, theirs))
    rarity = 1 / np.maximum(1, they_can.sum(axis=0))
    shared = (we_can * rarity) @ they_can.T
    either = (we_can @ rarity)[:, None] + they_can @ rarity - shared
    held = {name: {step.id for step in place.tasks} for _, place in plan.workplaces() for name in place.workers}
    holds = np.zeros_like(we_can)
    for row, worker in enumerate(ours):
        holds[row, [abilities.column[task] for task in held.get(worker.id, ())]] = 1
    has_a_place, at = holds.any(axis=1, keepdims=True), plan.worker_stations()
    lacking = holds @ (1 - they_can.T)
    is_same_station = np.array([[at.get(a.id, "") == last_stations.get(b.id) for b in theirs] for a in ours])
    merit = shared / np.maximum(either, 1e-9) + _HAD_THE_STATION * is_same_station
    return cheapest_matching(-merit - has_a_place * (_HAS_A_PLACE + _KNOWS_THE_PLACE / (1 + lacking)))


def _weaker(floor: Floor, one: Worker, other: Worker) -> Worker:
    own_times = filter(floor.tasks.__contains__, one.task_times | other.task_times)
    own_limits = filter(floor.line.capacities.__contains__, one.limits | other.limits)
    both = one, other
    shared = [skill for skill in dict.fromkeys([*one.skills, *one.levels]) if all(w.has(Need(skill)) for w in both)]
    levels = {skill: min(w.level_in(skill) for w in both) for skill in shared}
    return one.replacing(
        skills=shared,
        levels={skill: level for skill, level in levels.items() if level < math.inf},
        cannot=sorted({*one.cannot, *other.cannot} & floor.tasks.keys()),
        time_factor=max(one.time_factor, other.time_factor),
        task_times={t: max(duration(floor.tasks[t], m, w) for m in floor.shares for w in both) for t in own_times},
        limits={c: min(w.limits.get(c, floor.line.capacities[c].limit) for w in both) for c in own_limits},
    )
