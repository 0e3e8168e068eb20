"""A plan as arrays. A *place* is a step of the flow: a station, or on a U-line one leg of it."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.compiling.structs import Struct
from retakt.model.assignment import Assignment, StationPlan
from retakt.model.parts import Worker
from retakt.model.scenario import Scenario
from retakt.rules.changeovers import Changeover, after_each
from retakt.rules.floor import Floor
from retakt.rules.layout_rules import flow_positions
from retakt.rules.schedule import Schedule
from retakt.rules.timing import duration
from retakt.solver.arrays import Links, pack

_DISTRIBUTIONS = ("normal", "lognormal", "triangular")
_LEVEL_PERIOD = 2_520


class Factory(Struct, constant=True):
    """Tasks are in flow order. Times are working time, which leaves out the breaks."""

    horizon: float
    pace: float
    is_paced: bool
    has_windows: bool
    window: Floats
    """By station, in beats, with those that its replicas add."""
    scheduled: bool
    buffer: int
    most_beats: int
    tasks_at: Links
    station: Ints
    """Of each place."""
    offset: Ints
    """In beat t, a place takes up unit t less this."""
    replicas: Ints
    workers: Ints
    identity: Ints
    """Each task's index in the line, which does not depend on the plan."""
    mean: Floats
    """By task, replica and model."""
    variation: Floats
    distribution: Ints
    attended: Floats
    rework: Floats
    team: Ints
    awaits: Links
    lag: Floats
    """For each task that is awaited: the changeover between the two."""
    changeover: Floats
    """By task and model: the changeovers of its workers after it."""
    way_back: Floats
    """On a scheduled line: the longest of those, for the workers whose last task it is."""
    closes: Ints
    """For how many workers a task is the last."""
    shares: Floats
    """Cumulative."""
    sequence: Ints
    """The models in turn. If empty, they are drawn by their shares."""
    break_at: Floats
    break_length: Floats


def build(floor: Floor, plan: Assignment, scenario: Scenario, cycle_time: float) -> Factory:
    """For a valid plan with no empty station, and a scenario with its horizon and pace."""
    assert scenario.horizon
    assert scenario.pace
    work = {name: each for station in plan.stations for name, each in _work(floor, station).items()}
    positions, station_of = flow_positions(plan), {t: i for i, s in enumerate(plan.stations) for t in s.tasks}
    names = sorted(work, key=positions.__getitem__)
    index, tasks = {name: i for i, name in enumerate(names)}, [floor.tasks[name] for name in names]
    places = [[index[name] for name in group] for _, group in groupby(names, positions.__getitem__)]
    stations = np.array([station_of[names[place[0]]] for place in places])
    replicas = np.array(
        [len(station.workplaces[0].workers) if not floor.line.is_scheduled else 1 for station in plan.stations]
    )
    mean = np.zeros((len(tasks), replicas.max(), len(floor.shares)))
    for row, task in zip(mean, tasks, strict=True):
        for replica, team in enumerate(work[task.id].teams):
            row[replica] = [max(duration(task, model, worker) for worker in team) for model in floor.shares]
    if scenario.flow == "unpaced":  # Inside a U, the buffers start half full of the units between its two legs.
        steps = replicas[stations[1:]] + scenario.buffer // 2 * (floor.line.layout == "u")
    else:
        steps = replicas[stations[:-1]]
    horizon, break_at, break_length = _working_time(scenario, scenario.horizon)
    identity = {name: number for number, name in enumerate(floor.tasks)}
    return Factory(
        horizon=horizon,
        pace=scenario.pace,
        is_paced=scenario.flow == "paced",
        has_windows=scenario.flow == "windows",
        window=np.array([floor.window_at(station.id) for station in plan.stations]) + replicas - 1.0,
        scheduled=floor.line.is_scheduled,
        buffer=scenario.buffer,
        most_beats=int(beats(scenario, cycle_time) * 100 + steps.sum() + 100),
        tasks_at=pack(places),
        station=stations,
        offset=np.cumsum([0, *steps]),
        replicas=replicas,
        workers=np.array([len(station.workers) for station in plan.stations]),
        identity=np.array([identity[name] for name in names]),
        mean=mean,
        variation=np.array([[task.variation(model) for model in floor.shares] for task in tasks]),
        distribution=np.array([_DISTRIBUTIONS.index(task.distribution) for task in tasks]),
        attended=np.array([math.inf if task.attended_time is None else float(task.attended_time) for task in tasks]),
        rework=np.array([float(scenario.rework_by_task.get(name, scenario.rework)) for name in names]),
        team=np.array([task.workers for task in tasks]),
        awaits=pack([[index[other] for other in work[name].awaits] for name in names]),
        lag=np.array([lag for name in names for lag in work[name].awaits.values()], np.float64),
        changeover=np.array([work[name].changeovers for name in names], np.float64),
        way_back=np.array([max(work[name].ways_back, default=0) for name in names], np.float64),
        closes=np.array([len(work[name].ways_back) for name in names]),
        shares=np.cumsum(list(floor.shares.values())),
        sequence=_sequence(floor, scenario),
        break_at=break_at,
        break_length=break_length,
    )


def beats(scenario: Scenario, cycle_time: float) -> float:
    """About how many units one replication starts."""
    assert scenario.horizon
    return scenario.horizon / (scenario.pace if scenario.flow in ("paced", "windows") and scenario.pace else cycle_time)


class _Work(NamedTuple):
    """How a plan has one task done."""

    teams: list[list[Worker]]
    """One for each replica."""
    changeovers: list[float]
    """After it, by model."""
    awaits: dict[str, float]
    """The tasks that it waits for, with the changeover from each."""
    ways_back: list[float]
    """One for each worker of a schedule whose last task it is."""


def _work(floor: Floor, station: StationPlan) -> dict[str, _Work]:
    """In working order."""
    none = Changeover()
    if not floor.line.is_scheduled:
        teams, tasks = [[floor.worker(name)] for name in station.workers], [floor.tasks[t] for t in station.tasks]
        by_model = [after_each(floor, tasks, model) for model in floor.shares]
        return {t.id: _Work(teams, [each.get(t.id, none).total for each in by_model], {}, []) for t in tasks}
    schedule = Schedule(floor, station)
    last = {lane: task for job, _ in schedule.waits for task in job for lane in schedule.lanes[task]}
    return {
        task: _Work(
            [schedule.team(task)],
            [sum(each.get(task, none).total for each in schedule.changeovers)] * len(floor.shares),
            awaited,
            [schedule.way_back(lane) for lane in last if last[lane] == task],
        )
        for job, awaited in schedule.waits
        for task in job
    }


def _working_time(scenario: Scenario, horizon: float) -> tuple[float, Floats, Floats]:
    """The horizon less the breaks; and when, in working time, each break comes and how long it is."""
    at: list[float] = []
    lengths: list[float] = []
    resumed = 0.0
    for pause in sorted(scenario.breaks, key=lambda pause: pause.start):
        start, end = max(pause.start, resumed), min(pause.start + pause.duration, horizon)
        if end > start:
            at.append(start - sum(lengths))
            lengths.append(end - start)
            resumed = end
    return horizon - sum(lengths), np.array(at, np.float64), np.array(lengths, np.float64)


def _sequence(floor: Floor, scenario: Scenario) -> Ints:
    if isinstance(scenario.sequence, str):
        return _level(np.array(list(floor.shares.values())), _LEVEL_PERIOD * (scenario.sequence == "level"))
    return np.array(list(map(list(floor.shares).index, scenario.sequence)), np.int64)


def _level(shares: Floats, length: int) -> Ints:
    """Each unit is of the model that is furthest behind its share."""
    sequence, built = np.zeros(length, np.int64), np.zeros(len(shares))
    for unit in range(length):
        sequence[unit] = np.argmax(shares * (unit + 1) - built)
        built[sequence[unit]] += 1
    return sequence
