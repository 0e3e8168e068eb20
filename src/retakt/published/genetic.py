"""Simaria's genetic algorithm (section 4.4). A chromosome gives each task's station.

Left open by the thesis: a new station opens straight after the first one that the task could be at, and takes
with it the successors that stand in the way. A child that cannot be repaired so is a copy of its parent. The
best balance is the fittest of those with the fewest workers.
"""

import numpy as np

from retakt.compiling.kernels import Ints, kernel, routine
from retakt.model.published import Genetic
from retakt.published.kit.instance import Instance, priority_rules
from retakt.published.kit.stations import (
    Stations,
    assign,
    begin,
    best_option,
    fits,
    holds,
    list_options,
    new_stations,
    put,
    rate,
    take_up,
)
from retakt.published.kit.study import Balance, Study
from retakt.solver.arrays import NOWHERE
from retakt.solver.random_numbers import Dice, below

_LEAST_GAIN = 0.01
_MOST_MUTATED = 0.1
#: The chance that a parent stays, when its child is worse than everyone before.
_PARENT_STAYS = 0.8


def fewest_workers(study: Study, cycle: float) -> Balance:
    instance, settings, rng = study.instance, study.parameters(Genetic), study.rng
    stations, rules = new_stations(instance, cycle), priority_rules(instance)
    child, latest = np.zeros((2, instance.tasks), np.int64)
    best: tuple[tuple[int, float], Ints] = (len(child) * 100, 0.0), child

    def fitness_of(workers: int, efficiency: float, unevenness: float) -> float:
        nonlocal best
        fitness = settings.efficiency_weight * efficiency - unevenness
        if (workers, -fitness) < best[0]:
            best = (workers, -fitness), stations.station.copy()
        return fitness

    born = [
        (fitness_of(*_construct(instance, stations, rules, study.dice)), stations.station.copy())
        for _ in study.rounds(settings.population)
    ]
    fitness, genes = (np.array(column) for column in zip(*born, strict=True))
    record, stalled, worst = fitness.max(), 0, fitness.min()
    for _ in study.rounds(settings.generations, 0):
        rivals = rng.integers(len(genes), size=(2, len(genes) + 1))
        parents = np.where(fitness[rivals[0]] >= fitness[rivals[1]], rivals[0], rivals[1]).tolist()
        new_genes, new_fitness, chances = genes[parents[:-1]], fitness[parents[:-1]], rng.random((3, len(genes) + 1))
        for index in study.rounds(len(genes)):
            one, other, point = genes[parents[index]], genes[parents[index ^ 1]], chances[0, index & ~1]
            mutations = 1 + int(rng.random() * _MOST_MUTATED * len(one)) if chances[1, index] < settings.mutation else 0
            value = fitness_of(*_breed(instance, stations, one, other, point, mutations, child, latest, study.dice))
            if value >= worst or chances[2, index] >= _PARENT_STAYS:
                new_genes[index], new_fitness[index] = stations.station, value
        weakest, fittest = new_fitness.argmin(), fitness.argmax()
        new_genes[weakest], new_fitness[weakest] = genes[fittest], fitness[fittest]
        genes, fitness, worst, stalled = new_genes, new_fitness, min(worst, new_fitness.min()), stalled + 1
        if fitness.max() > record + _LEAST_GAIN * abs(record):
            record, stalled = fitness.max(), 0
        if stalled == settings.patience:
            break
    return Balance(best[1], np.arange(instance.tasks))


@kernel
def _construct(instance: Instance, stations: Stations, rules: Ints, dice: Dice) -> tuple[int, float, float]:
    """Choose each task by a priority rule drawn afresh."""
    begin(instance, stations)
    count = list_options(instance, stations)
    while count:
        assign(instance, stations, best_option(stations, count, rules[below(dice, len(rules))]))
        count = list_options(instance, stations)
    return rate(instance, stations)


@kernel
def _breed(
    instance: Instance,
    stations: Stations,
    one: Ints,
    other: Ints,
    point: float,
    mutations: int,
    child: Ints,
    latest: Ints,
    dice: Dice,
) -> tuple[int, float, float]:
    """Leaves in `stations` a child with the first stations of one parent and the last of the other."""
    take_up(instance, stations, one)
    last_copied = int(point * stations.count)
    for task in range(instance.tasks):
        child[task] = one[task] if one[task] <= last_copied else other[task] if other[task] > last_copied else NOWHERE
    for _ in range(mutations):
        child[below(dice, instance.tasks)] = NOWHERE
    take_up(instance, stations, child)
    for task in range(instance.tasks):
        if child[task] != NOWHERE and not _is_worth_keeping(instance, stations, child[task]):
            child[task] = NOWHERE
    take_up(instance, stations, child if _reassign(instance, stations, child, latest) else one)
    return rate(instance, stations)


@routine
def _is_worth_keeping(instance: Instance, stations: Stations, station: int) -> bool:
    mean_load = 0.0
    for model in range(instance.models):
        mean_load += instance.shares[model] * stations.loads.total[station, 0, model]
    return mean_load >= stations.cycle / 2 and holds(instance, stations, station)


@routine
def _reassign(instance: Instance, stations: Stations, child: Ints, latest: Ints) -> bool:
    """Give each task that is NOWHERE the first station that can take it. Returns whether all stations hold."""
    _renumber(instance, stations, child, latest)
    for task in range(instance.tasks):
        if child[task] == NOWHERE:
            first = 0
            for link in range(instance.before.start[task], instance.before.start[task + 1]):
                first = max(first, child[instance.before.items[link]])
            station = first
            while station <= latest[task] and not fits(instance, stations, task, station, 0):
                station += 1
            if station <= latest[task]:
                child[task] = station
                put(instance, stations, task, station, 0)
            else:
                _open_after(instance, stations, child, latest, task, first)
    are_held = True
    for station in range(stations.count):
        are_held &= holds(instance, stations, station)
    return are_held


@routine
def _open_after(instance: Instance, stations: Stations, child: Ints, latest: Ints, task: int, station: int) -> None:
    for other in range(task + 1, instance.tasks):
        for link in range(instance.before.start[other], instance.before.start[other + 1]):
            if child[other] == station and child[instance.before.items[link]] == NOWHERE:
                child[other] = NOWHERE
    for other in range(instance.tasks):
        child[other] += child[other] > station
    child[task] = station + 1
    _renumber(instance, stations, child, latest)


@routine
def _renumber(instance: Instance, stations: Stations, child: Ints, latest: Ints) -> None:
    """Drop the empty stations, and find the last station at which each task could be."""
    take_up(instance, stations, child)
    number, count = stations.options, 0
    for station in range(stations.count):
        number[station], count = count, count + (stations.replicas[station] > 0)
    for task in range(instance.tasks - 1, -1, -1):
        latest[task] = max(0, count - 1)
        for link in range(instance.after.start[task], instance.after.start[task + 1]):
            latest[task] = min(latest[task], latest[instance.after.items[link]])
        if child[task] != NOWHERE:
            child[task] = latest[task] = number[child[task]]
    take_up(instance, stations, child)
