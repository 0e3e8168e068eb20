"""The chance that stations finish in time, and what it costs when they do not. Task times are independent."""

import math
from collections.abc import Mapping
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
#: A smaller chance of being late counts as none.
_NEGLIGIBLE = 1e-12


class _End(NamedTuple):
    """When a task is done."""

    task: str
    hands_on: Moments
    machine: Moments | None = None
    """Its whole time, where a machine does the rest."""


class _Case(NamedTuple):
    """One station with one model, or a pair on a U, and one of its replicas."""

    models: tuple[str, ...]
    replicas: int
    ends: list[_End]
    """Of the tasks that the model needs."""
    last_end: Moments
    is_a_row: bool
    """Whether each task ends after the one before, so that none is late if a later one is in time."""


#: A station's random times. They depend neither on the pace nor on the models' shares.
Exposure = list[_Case]


class Risk(NamedTuple):
    on_time: dict[str, float]
    """By station."""
    off_line_cost: float
    """The sum of p_i I_i in EC = m C + sum of p_i I_i (Gamberini et al., equation 1), with m the number of workers."""


def exposure_of(floor: Floor, station: StaffedStation) -> Exposure:
    if station.schedule:
        return [_scheduled(station.schedule, model) for model in floor.shares]
    place = station.workplaces[0].place
    cases: list[tuple[str, ...]] = [(model,) for model in floor.shares]
    if len({step.leg == "back" for step in place.tasks}) == 2 and len(floor.shares) <= _MOST_PAIRED:
        cases = list(product(floor.shares, repeat=2))
    return [_loaded(floor, place, models, floor.worker(name)) for models, name in product(cases, place.workers)]


def assess(
    exposures: Mapping[str, Exposure], shares: Mapping[str, float], at_stake: Mapping[str, float], pace: float
) -> Risk:
    on_time, cost = dict.fromkeys(exposures, 0.0), 0.0
    for station, cases in exposures.items():
        for case in cases:
            weight = math.prod(map(shares.__getitem__, case.models)) / case.replicas
            limit = pace * case.replicas
            in_time, loss = _outcome(case, limit, at_stake)
            on_time[station] += weight * in_time
            cost += weight * loss
    return Risk({station: min(1.0, chance) for station, chance in on_time.items()}, cost)


def _outcome(case: _Case, limit: float, at_stake: Mapping[str, float]) -> tuple[float, float]:
    """Return the chance that all is done within the limit, and the expected cost of what is not."""
    in_time, loss = case.last_end.chance_within(limit), 0.0
    if case.is_a_row and 1 - in_time < _NEGLIGIBLE:
        return in_time, loss
    for task, hands_on, machine in reversed(case.ends):
        by_machine = machine.chance_within(limit) if machine else 1.0
        risk = 1 - hands_on.chance_within(limit) * by_machine
        if case.is_a_row and risk < _NEGLIGIBLE:
            break
        in_time *= by_machine
        loss += risk * at_stake[task]
    return in_time, loss


def _moments(task: Task, model: str, worker: Worker) -> Moments:
    mean = duration(task, model, worker)
    stddev = mean * task.variation(model)
    return Moments(mean, stddev**2, skewness(task, model) * stddev**3)


def _loaded(floor: Floor, place: Workplace, models: tuple[str, ...], worker: Worker) -> _Case:
    front, back = models[0], models[-1]
    changeovers = after_each(floor, [floor.tasks[step.id] for step in place.tasks], front)
    so_far, ends = Moments(), []
    for step in place.tasks:
        task = floor.tasks[step.id]
        whole = _moments(task, back if step.leg == "back" else front, worker)
        if task.attended_time is not None and task.attended_time < whole.mean:
            so_far = so_far.plus(Moments(task.attended_time))
            ends.append(_End(step.id, so_far, machine=whole))
        elif whole.mean:
            so_far = so_far.plus(whole)
            ends.append(_End(step.id, so_far))
        if changeovers:
            so_far = so_far.plus(Moments(changeovers.get(step.id, Changeover()).total))
    return _Case(models, len(place.workers), ends, so_far, is_a_row=not any(end.machine for end in ends))


def _scheduled(schedule: Schedule, model: str) -> _Case:
    tasks = schedule.floor.tasks
    ends = schedule.ends(lambda t: max(_moments(tasks[t], model, worker) for worker in schedule.team(t)))
    needed = [_End(task, end) for task, end in ends.items() if tasks[task].standard_time(model)]
    return _Case((model,), 1, needed, schedule.last_of(ends), is_a_row=False)
