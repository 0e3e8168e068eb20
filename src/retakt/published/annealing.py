"""Simaria's simulated annealing: two stages from the RPW balance (section 4.3), and the smoothing of section 4.6.2.

Left open by the thesis: objectives are in per cent, which suits its temperatures; the taboo list holds ten
balances; guided moves give way to random ones after twenty failures; smoothing makes 75% guided moves.
"""

import math

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.model.published import Annealing
from retakt.published import rpw
from retakt.published.kit.instance import Instance
from retakt.published.kit.stations import Stations, copy, heaviest, new_stations, rate, take_up
from retakt.published.kit.study import Balance, Study
from retakt.published.kit.walk import Walk, move, move_at_random, new_walk, task_at, undo
from retakt.solver.arrays import NOWHERE
from retakt.solver.random_numbers import below, uniform

#: What a stage improves.
EFFICIENCY, EVENNESS, CYCLE = range(3)
_GUIDED_TRIES, _MOST_TRIES = 20, 300
#: A stage is frozen after this many levels in a row reject this share of their neighbours.
_FROZEN_LEVELS, _FROZEN_SHARE = 5, 0.85
_MOVES_A_CALL = 25


def fewest_workers(study: Study, cycle: float) -> Balance:
    return _anneal(study, _anneal(study, rpw.fewest_workers(study, cycle), cycle, EFFICIENCY), cycle, EVENNESS)


def smooth(study: Study, balance: Balance, cycle: float) -> Balance:
    """Shorten the cycle of a straight line, with no more workers."""
    return _anneal(study, balance, cycle, CYCLE)


def _anneal(study: Study, start: Balance, cycle: float, stage: int) -> Balance:
    instance, settings = study.instance, study.parameters(Annealing)
    stations, walk = new_stations(instance, cycle), new_walk(start.station, study.rng, study.dice)
    moves, workers = math.ceil(settings.moves_per_task * instance.tasks), _start(instance, stations, start.station)
    temperature, cold_levels = settings.initial_temperature, 0
    while temperature >= settings.final_temperature and cold_levels < _FROZEN_LEVELS and not study.budget.spent:
        accepted = 0
        for call in study.rounds(math.ceil(moves / _MOVES_A_CALL), _MOVES_A_CALL):
            count = min(_MOVES_A_CALL, moves - call * _MOVES_A_CALL)
            accepted += _wander(instance, stations, walk, stage, count, temperature, settings.transfer_share, workers)
        cold_levels = cold_levels + 1 if accepted <= (1 - _FROZEN_SHARE) * moves else 0
        temperature *= settings.cooling
    return Balance(walk.best, start.order)


@kernel
def _start(instance: Instance, stations: Stations, station: Ints) -> int:
    take_up(instance, stations, station)
    return rate(instance, stations)[0]


@kernel
def _wander(
    instance: Instance,
    stations: Stations,
    walk: Walk,
    stage: int,
    moves: int,
    temperature: float,
    share: float,
    most_workers: int,
) -> int:
    """Returns how many of the neighbours were accepted."""
    value, accepted = _value(instance, stations, stage, most_workers), 0
    walk.best_value = min(walk.best_value, value)
    for _ in range(moves):
        for attempt in range(_MOST_TRIES):
            if _neighbour(instance, stations, walk, stage, share, attempt < _GUIDED_TRIES):
                new_value = _value(instance, stations, stage, most_workers)
                if new_value - value < -temperature * math.log(uniform(walk.dice)):
                    value, accepted = new_value, accepted + 1
                    break
                undo(instance, stations, walk)
                if new_value < math.inf:
                    break
        if value < walk.best_value:
            walk.best_value = value
            copy(stations.station, walk.best)
    return accepted


@routine
def _value(instance: Instance, stations: Stations, stage: int, most_workers: int) -> float:
    """To be minimised. After the first stage, a balance with more workers is not allowed."""
    workers, efficiency, unevenness = rate(instance, stations)
    if stage == EFFICIENCY:
        return -100 * efficiency
    if workers > most_workers:
        return math.inf
    if stage == EVENNESS:
        return 100 * unevenness + 1_000 * workers
    return 100 * _pace(instance, stations, _bottleneck(instance, stations)) / stations.cycle


@inline
def _pace(instance: Instance, stations: Stations, station: int) -> float:
    return heaviest(instance, stations, station) / max(1, stations.replicas[station])


@routine
def _bottleneck(instance: Instance, stations: Stations) -> int:
    slowest = 0
    for station in range(stations.count):
        if _pace(instance, stations, station) > _pace(instance, stations, slowest):
            slowest = station
    return slowest


@routine
def _neighbour(instance: Instance, stations: Stations, walk: Walk, stage: int, share: float, is_guided: bool) -> bool:
    is_swap = (uniform(walk.dice) < share) == (stage == EVENNESS)
    task = below(walk.dice, instance.tasks)
    if stage == EVENNESS and is_guided:
        return _even_out(instance, stations, walk, stations.station[task], is_swap)
    if stage == CYCLE:
        is_swap = below(walk.dice, 2) == 0
        if is_guided and below(walk.dice, 4):
            task, partner = task_at(stations, walk, _bottleneck(instance, stations)), task
            if is_swap:
                is_shorter = instance.length[partner] < instance.length[task]
                return is_shorter and move(instance, stations, walk, task, stations.station[partner], partner)
    return move_at_random(instance, stations, walk, task, is_swap)


@routine
def _odd_idle(instance: Instance, stations: Stations, station: int, model: int) -> float:
    """How far a model's weighted idle time at a station lies above the mean of all models."""
    paid, mean = stations.replicas[station] * stations.cycle, 0.0
    for each in range(instance.models):
        mean += instance.shares[each] * (paid - stations.loads.total[station, 0, each]) / instance.models
    return instance.shares[model] * (paid - stations.loads.total[station, 0, model]) - mean


@routine
def _even_out(instance: Instance, stations: Stations, walk: Walk, station: int, is_swap: bool) -> bool:
    """The guided moves of section 4.3.2.1: give the model that is most out of line more work here, or less."""
    model = 0
    for each in range(instance.models):
        if abs(_odd_idle(instance, stations, station, each)) > abs(_odd_idle(instance, stations, station, model)):
            model = each
    sign, work = 1 if _odd_idle(instance, stations, station, model) > 0 else -1, instance.work[:, model]
    ours, other = NOWHERE, below(walk.dice, instance.tasks)
    for task in range(instance.tasks):
        if stations.station[task] == station and (ours == NOWHERE or sign * work[task] < sign * work[ours]):
            ours = task
    target = stations.station[other]
    if is_swap:
        return sign * work[other] > sign * work[ours] and move(instance, stations, walk, ours, target, other)
    if sign > 0:
        return work[other] == instance.length[other] and move(instance, stations, walk, other, station, NOWHERE)
    return _odd_idle(instance, stations, target, model) > 0 and move(instance, stations, walk, ours, target, NOWHERE)
