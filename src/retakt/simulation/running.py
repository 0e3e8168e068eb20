"""Replications, and what they add up to."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from retakt.compiling.kernels import Floats
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse, unknown
from retakt.model.errors import InvalidInput, Mistake
from retakt.model.line_fields import SECONDS_PER
from retakt.model.scenario import Comparison, Estimate, Scenario, Simulation, StationOutcome
from retakt.model.sequences import why_not_sequenced
from retakt.rules.floor import Floor
from retakt.rules.launches import sequence_of
from retakt.rules.pace import cycle_time
from retakt.simulation.factory import beats, build
from retakt.simulation.flows import BOTTLENECK, BUSY, CYCLES, ON_TIME, WAITING, new_replication, replicate

_SHIFT_SECONDS = 28_800
#: Task times drawn: in one replication, in a whole simulation, and for the forecast in a plan's KPIs.
_MOST_IN_ONE, _MOST_IN_ALL, _FOR_A_FORECAST = 2e8, 5e9, 1e6
#: Student's t at 97.5% for 1 to 4 degrees of freedom. Beyond them an expansion is good to three digits.
_STUDENT = (12.706, 4.303, 3.182, 2.776)

#: Told how many replications are done. It may end the simulation by raising.
Watcher = Callable[[int], object]


class _Runs(NamedTuple):
    simulation: Simulation
    units: Floats


def simulate(floor: Floor, plan: Assignment, scenario: Scenario, watch: Watcher = bool) -> Simulation:
    """For a valid plan. Raises `InvalidInput`."""
    return _run(floor, plan, scenario, watch).simulation


def compare(
    floor: Floor, first: Assignment, second: Assignment, scenario: Scenario, watch: Watcher = bool
) -> Comparison:
    one, other = _run(floor, first, scenario, watch), _run(floor, second, scenario, watch)
    return Comparison(first=one.simulation, second=other.simulation, units_gained=estimate(other.units - one.units))


def forecast(floor: Floor, plan: Assignment, scenario: Scenario) -> Estimate | None:
    """Units, from as many of the replications as fit in a few hundredths of a second. None if one does not."""
    if not (cycle := cycle_time(floor, plan)):
        return None
    rework = {task: chance for task, chance in scenario.rework_by_task.items() if task in floor.tasks}
    scenario = _completed(floor, scenario.replacing(rework_by_task=rework), cycle)
    affordable = _FOR_A_FORECAST / max(1.0, _draws(floor, scenario, cycle))
    if affordable < 0.2:
        return None
    return simulate(
        floor, plan, scenario.replacing(replications=min(scenario.replications, math.ceil(affordable)))
    ).units


def estimate(values: Floats) -> Estimate:
    mean, freedom = float(values.mean()), len(values) - 1
    stddev = float(values.std(ddof=1)) if freedom else 0.0
    t = (
        _STUDENT[freedom - 1]
        if freedom <= len(_STUDENT)
        else 1.96 + 2.372 / freedom + 2.82 / freedom**2 + 2.9 / freedom**3
    )
    half = t * stddev / math.sqrt(len(values))
    return Estimate(mean=mean, stddev=stddev, low=mean - half, high=mean + half)


def _completed(floor: Floor, scenario: Scenario, cycle: float) -> Scenario:
    line = floor.line
    horizon = line.demand.horizon if line.demand else _SHIFT_SECONDS / SECONDS_PER[line.time_unit]
    return scenario.replacing(horizon=scenario.horizon or horizon, pace=scenario.pace or max(cycle, line.takt or 0))


def _for_windows(floor: Floor, plan: Assignment, scenario: Scenario) -> Scenario:
    """At the takt, and by default for one run of the plan's own sequence."""
    line, sequence = floor.line, scenario.sequence
    refuse(Mistake("flow", reason) for reason in why_not_sequenced(line))
    assert line.demand
    assert line.takt
    if "sequence" not in scenario.model_fields_set and (plan.sequence or line.demand.sequence):
        sequence = sequence_of(floor, plan)
    pace, units = scenario.pace or line.takt, line.demand.total if isinstance(sequence, str) else len(sequence)
    return scenario.replacing(sequence=sequence, pace=pace, horizon=scenario.horizon or units * pace)


def _draws(floor: Floor, scenario: Scenario, cycle: float) -> float:
    return beats(scenario, cycle) * len(floor.tasks) / (1 - scenario.rework)


def _run(floor: Floor, plan: Assignment, scenario: Scenario, watch: Watcher) -> _Runs:
    plan = plan.assignment.replacing(stations=[station for station in plan.stations if station.tasks])
    scenario = _for_windows(floor, plan, scenario) if scenario.flow == "windows" else scenario
    refuse(unknown("sequence", "model", [] if isinstance(scenario.sequence, str) else scenario.sequence, floor.shares))
    if not (cycle := cycle_time(floor, plan)):
        raise InvalidInput.at("tasks", "all take no time, so there is nothing to simulate")
    refuse(unknown("rework_by_task", "task", scenario.rework_by_task, floor.tasks))
    scenario = _completed(floor, scenario, cycle)
    draws, count = _draws(floor, scenario, cycle), scenario.replications
    if draws > _MOST_IN_ONE or max(draws, 500 * len(plan.stations)) * count > _MOST_IN_ALL:
        raise InvalidInput.at("horizon", "the simulation would be too long; shorten it, or ask for fewer replications")
    factory = build(floor, plan, scenario, cycle)
    state = new_replication(factory)
    totals, counts = np.zeros((count, 5)), np.zeros((count, *state.by_station.shape))
    for number in range(count):
        replicate(factory, state, scenario.seed, number, scenario.flow == "unpaced")
        totals[number] = state.units, state.flow_time, state.unfinished, state.offline_time, state.duration
        counts[number] = state.by_station
        watch(number + 1)
    units, flow_time, unfinished, offline_time, duration = totals.T
    paid = duration[:, None] * factory.workers
    busy, waiting = (_share(counts[:, row], paid).clip(max=1) for row in (BUSY, WAITING))
    bottleneck = _share(counts[:, BOTTLENECK], counts[:, BOTTLENECK].sum(axis=1, keepdims=True))
    on_time = 1 - _share(counts[:, CYCLES] - counts[:, ON_TIME], counts[:, CYCLES])
    figures = {"utilization": busy, "waiting": waiting, "idle": (1 - busy - waiting).clip(min=0)}
    figures |= {"bottleneck": bottleneck, "on_time": on_time}
    simulation = Simulation(
        scenario=scenario,
        units=estimate(units),
        flow_time=estimate(flow_time[units > 0] / units[units > 0]) if units.any() else None,
        unfinished_units=estimate(unfinished),
        offline_time=estimate(offline_time),
        stations=[
            StationOutcome(id=station.id, **{name: estimate(values[:, index]) for name, values in figures.items()})
            for index, station in enumerate(plan.stations)
        ],
    )
    return _Runs(simulation, units)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, 1))
