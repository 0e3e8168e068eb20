"""The chance that stations finish in time, and what it costs when they do not. Task times are independent."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from retakt.kpis.staffed import StaffedStation
from retakt.model.assignment import Workplace
from retakt.model.parts import Task, Worker
from retakt.rules.changeovers import Changeover, after_each
from retakt.rules.floor import Floor
from retakt.rules.schedule import Schedule
from retakt.rules.timing import duration
from retakt.rules.variation import Moments, skewness

#: Beyond this many models, a U-line's risk is worked out with the same model on both legs.
_MOST_PAIRED = 6


class Risk(NamedTuple):
    on_time: dict[str, float]
    """By station."""
    expected_cost: float


class _Outcome(NamedTuple):
    """Of one station, for one model and worker."""

    weight: float
    on_time: float
    unfinished: dict[str, float]


def assess(floor: Floor, stations: Sequence[StaffedStation], pace: float) -> Risk | None:
    """EC = m C + sum of p_i I_i (Gamberini et al., equation 1), with m the number of workers."""
    if not any(task.stddev for task in floor.line.tasks):
        return None
    on_time: dict[str, float] = defaultdict(float)
    cost = pace * sum(staffed.replicas for station in stations for staffed in station.workplaces)
    for station in stations:
        outcomes = (
            _scheduled(station.schedule, pace)
            if station.schedule
            else _loaded(floor, station.workplaces[0].place, pace)
        )
        for weight, chance, unfinished in outcomes:
            on_time[station.id] += weight * chance
            cost += weight * sum(risk * floor.at_stake[task] for task, risk in unfinished.items())
    return Risk({station: min(1.0, chance) for station, chance in on_time.items()}, cost)


def _moments(task: Task, model: str, worker: Worker) -> Moments:
    mean = duration(task, model, worker)
    stddev = mean * task.variation(model)
    return Moments(mean, stddev**2, skewness(task, model) * stddev**3)


def _loaded(floor: Floor, place: Workplace, pace: float) -> list[_Outcome]:
    shares, limit, outcomes = floor.shares, pace * len(place.workers), []
    pairs = [(model, model, share) for model, share in shares.items()]
    if len({step.leg == "back" for step in place.tasks}) == 2 and len(shares) <= _MOST_PAIRED:
        pairs = [(front, back, shares[front] * shares[back]) for front, back in product(shares, repeat=2)]
    for (front, back, share), name in product(pairs, place.workers):
        so_far, machines, unfinished = Moments(), [1.0], {}
        changeovers = after_each(floor, [floor.tasks[step.id] for step in place.tasks], front)
        for step in place.tasks:
            task = floor.tasks[step.id]
            whole = hands_on = _moments(task, back if step.leg == "back" else front, floor.worker(name))
            if task.attended_time is not None and task.attended_time < whole.mean:
                hands_on = Moments(task.attended_time)
                machines.append(whole.chance_within(limit))
            so_far = so_far.plus(hands_on)
            in_time = so_far.chance_within(limit) * (1.0 if hands_on is whole else machines[-1])
            unfinished[step.id] = (1 - in_time) * bool(whole.mean)
            so_far = so_far.plus(Moments(changeovers.get(step.id, Changeover()).total))
        outcomes.append(
            _Outcome(share / len(place.workers), so_far.chance_within(limit) * math.prod(machines), unfinished)
        )
    return outcomes


def _scheduled(schedule: Schedule, pace: float) -> list[_Outcome]:
    def outcome(model: str, share: float) -> _Outcome:
        tasks = schedule.floor.tasks
        ends = schedule.ends(lambda t: max(_moments(tasks[t], model, worker) for worker in schedule.team(t)))
        unfinished = {t: 1 - end.chance_within(pace) for t, end in ends.items() if tasks[t].standard_time(model)}
        return _Outcome(share, schedule.last_of(ends).chance_within(pace), unfinished)

    return [outcome(model, share) for model, share in schedule.floor.shares.items()]
