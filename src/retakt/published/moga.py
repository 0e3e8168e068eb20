"""The multi-objective genetic algorithm of Gamberini et al. (section 6). A chromosome is an order of the tasks.

Left open by the paper, which cites other work for them: a station is closed before a task that is not desirable
there, and by a chance of one in ten before one that is not sure. The crossover keeps both ends of one parent,
with the tasks between in the other's order. The scramble keeps a random head and draws the rest anew (Leu et al.,
1994). The local search ends after `local_tries` scrambles in a row that do not improve.
"""

import numpy as np

from retakt.compiling.kernels import Ints, kernel, routine
from retakt.model.published import Moga
from retakt.published.kit.frontier import mark, restart
from retakt.published.kit.instance import Instance
from retakt.published.kit.stations import copy
from retakt.published.kit.stochastic import (
    CRITICAL,
    DESIRABLE,
    Elite,
    Pass,
    assign,
    begin,
    class_of,
    close,
    is_assignable,
    is_empty,
    new_elite,
    new_pass,
    offer,
    risk,
)
from retakt.published.kit.study import Study
from retakt.solver.random_numbers import Dice, below


def front(study: Study, cycle: float) -> Elite:
    instance, settings, rng, dice = study.instance, study.parameters(Moga), study.rng, study.dice
    run, elite, size = new_pass(study, cycle), new_elite(study), settings.population
    scale = (settings.similarity_weight or (15_000 if instance.tasks <= 200 else 150_000)) * study.problem.scale.ticks
    genes, trial, figures = np.zeros((size, instance.tasks), np.int64), np.zeros_like(run.order), np.zeros((size, 2))
    for index in range(size):
        _scramble(instance, run, genes[index], 0, dice)
        figures[index] = _improve(instance, run, elite, genes[index], trial, dice, 0, 0.0, 0.0)
    for _ in study.rounds(settings.generations, 0):
        share = rng.random(size)
        weights = np.column_stack([share - 1, share * scale])
        fitness = weights @ figures.T
        wheels = np.cumsum(fitness - fitness.min(axis=1, keepdims=True) + 1e-9, axis=1)
        parents = (wheels < rng.random((2, size, 1)) * wheels[:, -1:]).sum(axis=2)
        old, genes = genes, genes[parents[0]]
        elites = rng.permutation(elite.count)[: min(settings.elites, size)]
        genes[: len(elites)] = elite.order[elites]
        for index in study.rounds(size, 3 + 2 * settings.local_tries):
            if index >= len(elites) and rng.random() < settings.crossover:
                _cross(genes[index], old[parents[1, index]], trial, dice)
            if index >= len(elites) and rng.random() < settings.mutation:
                _scramble(instance, run, genes[index], int(rng.integers(instance.tasks)), dice)
            tries = settings.local_tries
            figures[index] = _improve(instance, run, elite, genes[index], trial, dice, tries, *weights[index])
    return elite


@kernel
def _cross(genes: Ints, other: Ints, is_between: Ints, dice: Dice) -> None:
    one, another = below(dice, len(genes) + 1), below(dice, len(genes) + 1)
    turn = min(one, another)
    is_between.fill(0)
    for index in range(turn, max(one, another)):
        is_between[genes[index]] = 1
    for task in other:
        if is_between[task]:
            genes[turn], turn = task, turn + 1


@kernel
def _scramble(instance: Instance, run: Pass, genes: Ints, head: int, dice: Dice) -> None:
    restart(instance, run.frontier)
    for turn in range(instance.tasks):
        if turn >= head:
            genes[turn] = run.frontier.items[below(dice, run.frontier.count)] >> 1
        mark(instance, run.frontier, genes[turn], 1)


@routine
def _build(instance: Instance, run: Pass, genes: Ints, dice: Dice) -> None:
    begin(instance, run)
    for task in genes:
        kind = class_of(instance, run, task, risk(instance, run, task))
        is_refused = kind == CRITICAL or (kind == DESIRABLE and below(dice, 10) == 0)
        if not is_empty(run) and (is_refused or not is_assignable(instance, run, task)):
            close(run)
        assign(instance, run, task)
    close(run)


@kernel
def _improve(
    instance: Instance,
    run: Pass,
    elite: Elite,
    genes: Ints,
    trial: Ints,
    dice: Dice,
    tries: int,
    for_cost: float,
    for_similarity: float,
) -> tuple[float, float]:
    """The local search on f (equation 6). Returns the cost and the similarity that it ends with."""
    _build(instance, run, genes, dice)
    offer(elite, run)
    cost, similarity, failures = run.cost, run.similarity, 0
    while failures < tries:
        copy(genes, trial)
        _scramble(instance, run, trial, below(dice, instance.tasks), dice)
        _build(instance, run, trial, dice)
        failures += 1
        if for_cost * (run.cost - cost) + for_similarity * (run.similarity - similarity) > 0:
            cost, similarity, failures = run.cost, run.similarity, 0
            copy(trial, genes)
            offer(elite, run)
    return cost, similarity
