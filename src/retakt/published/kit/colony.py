"""What Simaria's ant colonies share: pheromone trails, the choice of a task (4.30), and the colonies' turns."""

from collections.abc import Callable

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.model.published import Antbal
from retakt.published.kit.instance import Instance, priority_rules
from retakt.published.kit.stations import Stations
from retakt.published.kit.study import Balance, Study
from retakt.published.kit.timetable import Timetable
from retakt.solver.random_numbers import Dice, below, uniform


class Colony(Struct):
    trail: Floats
    """The pheromone to the power alpha, from a station or a task to a task."""
    released: Floats
    """By this sub-colony so far."""
    appeal: Floats
    """By rule and task: the priority to the power beta."""
    urged: Ints
    """The turn for which a dynamic rule gives a task the highest priority."""
    weight: Floats
    """Of each option."""
    dice: Dice
    top_appeal: float
    exploitation: float
    random_selection: float
    efficiency_weight: float
    rule: int = 0
    turn: int = 0


def forage(
    study: Study, built: Stations | Timetable, send_ant: Callable[[Colony], tuple[int, float]]
) -> Balance | None:
    """`send_ant` builds a balance and returns its workers, or 0 if it failed, and its quality Z.

    The best balance is the one with the highest Z among those with the fewest workers.
    """
    instance, settings = study.instance, study.parameters(Antbal)
    pheromone = np.full((instance.tasks + 1, instance.tasks), float(settings.initial_pheromone))
    colony = Colony(
        trail=pheromone**settings.alpha,
        released=np.zeros_like(pheromone),
        appeal=priority_rules(instance).astype(np.float64) ** settings.beta,
        urged=np.zeros(instance.tasks, np.int64),
        weight=np.zeros(2 * instance.tasks),
        dice=study.dice,
        top_appeal=instance.tasks**settings.beta,
        exploitation=settings.exploitation,
        random_selection=settings.random_selection,
        efficiency_weight=settings.efficiency_weight,
    )
    best, record = None, (np.inf, 0.0)
    for _ in study.rounds(settings.colonies, 0):
        for _ in study.rounds(settings.ants, 2):
            workers, quality = send_ant(colony)
            if workers and (workers, -quality) < record:
                best, record = Balance.of(built), (workers, -quality)
        pheromone = ((1 - settings.evaporation) * pheromone + colony.released).clip(min=1e-30)
        colony.trail[:], colony.released[:] = pheromone**settings.alpha, 0
    return best


@inline
def hatch(colony: Colony) -> None:
    colony.rule, colony.turn = below(colony.dice, len(colony.appeal)), colony.turn + 1


@routine
def select(colony: Colony, options: Ints, count: int, origin: int) -> int:
    """The best of the items, or one drawn by weight, or one drawn at random."""
    chance = uniform(colony.dice)
    if chance > 1 - colony.random_selection:
        return options[below(colony.dice, count)]
    best, total = 0, 0.0
    for index in range(count):
        task = options[index] >> 1
        appeal = colony.top_appeal if colony.urged[task] == colony.turn else colony.appeal[colony.rule, task]
        colony.weight[index] = colony.trail[origin, task] * appeal
        total += colony.weight[index]
        best = index if colony.weight[index] > colony.weight[best] else best
    if chance > colony.exploitation:
        best, left = 0, uniform(colony.dice) * total - colony.weight[0]
        while left > 0 and best < count - 1:
            best += 1
            left -= colony.weight[best]
    return options[best]


@routine
def urge_neighbours(instance: Instance, colony: Colony, item: int) -> None:
    """The rule "last task becoming available": what directly follows a task comes first at the next turn."""
    colony.turn += 1
    links = instance.before if item & 1 else instance.after
    for link in range(links.start[item >> 1], links.start[(item >> 1) + 1]):
        colony.urged[links.items[link]] = colony.turn
