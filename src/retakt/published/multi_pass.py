"""The multiple single-pass heuristic of Gamberini et al. (section 5).

At each step one of four rules is drawn. HP1 to HP3 rank the assignable tasks by TOPSIS on a cost attribute and
the similarity factor; HP4 chooses at random. Each run sweeps the weight between the two attributes from 0 to 1.

Left open by the paper: TOPSIS scales each attribute by its Euclidean norm; HP1 gives a critical task only to an
empty station; the early part of a station, for HP3, is the first half of the cycle.
"""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.model.published import MultiPass
from retakt.published.kit.instance import Instance
from retakt.published.kit.stochastic import (
    CRITICAL,
    Elite,
    Pass,
    assign,
    begin,
    class_of,
    close,
    is_assignable,
    is_empty,
    likeness,
    new_elite,
    new_pass,
    offer,
    preference,
    risk,
)
from retakt.published.kit.study import Study
from retakt.solver.arrays import NOWHERE
from retakt.solver.random_numbers import Dice, below, uniform

HP1, HP2, HP3, HP4 = range(4)


class Ranking(Struct):
    odds: Floats
    """The chance of each rule or an earlier one."""
    dice: Dice
    task: Ints
    attributes: Floats
    """By attribute and candidate. More is better."""


def front(study: Study, cycle: float) -> Elite:
    instance, settings = study.instance, study.parameters(MultiPass)
    run, elite, odds = new_pass(study, cycle), new_elite(study), np.cumsum(settings.mix) / sum(settings.mix)
    ranking = Ranking(
        odds=odds, dice=study.dice, task=np.zeros_like(run.order), attributes=np.zeros((2, len(run.order)))
    )
    for search in study.rounds(settings.runs * settings.searches, 4):
        _search(instance, run, elite, ranking, search % settings.searches / (settings.searches - 1))
    return elite


@kernel
def _search(instance: Instance, run: Pass, elite: Elite, ranking: Ranking, for_similarity: float) -> None:
    begin(instance, run)
    while run.frontier.count:
        rule, chance = HP1, uniform(ranking.dice)
        while rule < HP4 and chance > ranking.odds[rule]:
            rule += 1
        count = _list_candidates(instance, run, ranking, rule)
        if count == 0:
            close(run)
        elif rule == HP4:
            assign(instance, run, ranking.task[below(ranking.dice, count)])
        else:
            assign(instance, run, _topsis(instance, run, ranking, count, for_similarity, rule))
    close(run)
    offer(elite, run)


@routine
def _list_candidates(instance: Instance, run: Pass, ranking: Ranking, rule: int) -> int:
    """Returns how many there are, or 0 if the rule closes the station."""
    count, goes_on = 0, is_empty(run) or rule >= HP3
    for index in range(run.frontier.count):
        task = run.frontier.items[index] >> 1
        if is_assignable(instance, run, task):
            chance = risk(instance, run, task)
            kind = class_of(instance, run, task, chance)
            goes_on |= kind != CRITICAL
            if rule == HP1 and kind == CRITICAL and not is_empty(run):
                continue
            value = float(kind) if rule == HP1 else instance.length[task] - chance * run.at_stake[task]
            if rule == HP3:
                value = run.at_stake[task] / max(1, instance.length[task]) * (1 if run.load < run.cycle / 2 else -1)
            ranking.task[count] = task
            ranking.attributes[0, count], ranking.attributes[1, count] = value, likeness(run, task)
            count += 1
    return count if goes_on else 0


@inline
def _weigh(values: Floats, weight: float) -> tuple[float, float]:
    """Scale and weight one attribute in place. Returns its worst and its best value."""
    squares, worst, best = 0.0, math.inf, -math.inf
    for value in values:
        squares += value * value
    for index in range(len(values)):
        values[index] *= weight / math.sqrt(squares) if squares else 0.0
        worst, best = min(worst, values[index]), max(best, values[index])
    return worst, best


@routine
def _topsis(instance: Instance, run: Pass, ranking: Ranking, count: int, for_similarity: float, rule: int) -> int:
    """The candidate that is relatively closest to the ideal. HP1 breaks ties as Kottas and Lau do."""
    costs, likes = ranking.attributes[0, :count], ranking.attributes[1, :count]
    worst_cost, best_cost = _weigh(costs, 1 - for_similarity)
    worst_like, best_like = _weigh(likes, for_similarity)
    best, best_rank = NOWHERE, (-1.0, 0, 0.0, 0)
    for index in range(count):
        from_worst = math.sqrt((costs[index] - worst_cost) ** 2 + (likes[index] - worst_like) ** 2)
        from_best = math.sqrt((costs[index] - best_cost) ** 2 + (likes[index] - best_like) ** 2)
        task, closeness = ranking.task[index], from_worst / (from_worst + from_best) if from_worst else 0.0
        if closeness >= best_rank[0]:
            kind = class_of(instance, run, task, risk(instance, run, task)) if rule == HP1 else 0
            rank = (closeness, kind, preference(instance, run, task, kind) if kind else 0.0, -task)
            if rank > best_rank:
                best, best_rank = task, rank
    return best
