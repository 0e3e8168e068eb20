"""The multi-started neighbourhood search of Cortés et al. (section 3.3 and table 4).

Each iteration draws feasible neighbours and moves to the best, if it is no worse: first within the bottleneck
station, then between any two. A neighbour interchanges two tasks, or a task and one of the encoding's blanks.

Left open by the paper: the starts are MRPWH, the plan in force if there is one, and copies of these after three
random interchanges. Of two balances with the same cycle, the one with more even stations is better.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.model.published import Msnsh
from retakt.published import rpw
from retakt.published.kit.instance import Instance
from retakt.published.kit.stations import copy
from retakt.published.kit.study import Balance, Study
from retakt.published.kit.timetable import Timetable, begin, draft_team, makespan, new_timetable, open_next, place
from retakt.solver.arrays import NOWHERE
from retakt.solver.random_numbers import Dice, below

#: A solution's rows, which give for each turn the task, its station and its side.
TASK, STATION, LANE = range(3)
_MOST_DRAWS = 200


def shortest_cycle(study: Study, stations: int) -> Balance:
    instance, settings, table = study.instance, study.parameters(Msnsh), new_timetable(study.instance)
    first = rpw.shortest_cycle(study, stations)
    assert first.on_lane is not None
    origins = [np.array([first.order, first.station[first.order], first.on_lane[first.order].argmax(axis=1)])]
    origins += _plan_in_force(study, stations)
    scratch, results = np.zeros((2, 3, instance.tasks), np.int64), []
    for start in study.rounds(settings.starts, 0):
        solution = origins[start % len(origins)].copy()
        for _ in range(3 * (start >= len(origins))):
            _step(instance, table, solution, scratch, study.dice, 1, False, True)
        for iteration in study.rounds(settings.weak_iterations + settings.heavy_iterations, settings.neighbours):
            is_weak = iteration < settings.weak_iterations
            _step(instance, table, solution, scratch, study.dice, settings.neighbours, is_weak, False)
        _step(instance, table, solution, scratch, study.dice, 0, False, False)
        results.append(Balance.of(table))
    return min(results, key=lambda balance: balance.cycle(instance))


def _plan_in_force(study: Study, stations: int) -> list[Ints]:
    """As a solution, if it has these tasks in an order that they allow, and no more stations."""
    line, plan = study.problem.line, study.problem.request.current
    unit_of = {unit[0].id: index for index, unit in enumerate(study.units)}
    turns: dict[int, tuple[int, float, int]] = {}
    for number, station in enumerate(plan.stations if plan and len(plan.stations) <= stations else ()):
        for workplace in station.workplaces:
            lane = line.sides.index(workplace.side) if workplace.side in line.sides else 0
            turns |= {unit_of.get(step.id, NOWHERE): (number, step.start or 0, lane) for step in workplace.tasks}
    order = sorted(turns, key=lambda task: (*turns[task][:2], task))
    turn_of, after = np.argsort(order), study.instance.after
    if turns.keys() != set(unit_of.values()) or (turn_of[after.owners()] > turn_of[after.items]).any():
        return []
    return [np.array([order, *([turns[task][column] for task in order] for column in (0, 2))], np.int64)]


@routine
def _schedule(instance: Instance, table: Timetable, solution: Ints) -> tuple[int, float, int]:
    """The cycle, the sum of the stations' squared ends, and the bottleneck. The cycle is -1 if it is infeasible."""
    begin(instance, table)
    cycle, squares, bottleneck = 0, 0.0, 0
    for turn in range(instance.tasks):
        task, lane = solution[TASK, turn], solution[LANE, turn]
        if table.frontier.waiting[2 * task]:
            return -1, 0.0, 0
        start = draft_team(instance, table, task, instance.lanes)
        if instance.team[task] == 1 and instance.side[task] == NOWHERE:
            table.on_lane[task].fill(False)
            table.on_lane[task, lane], start = True, max(table.released[task], table.free[lane])
        place(instance, table, task, start)
        if turn + 1 == instance.tasks or solution[STATION, turn + 1] != solution[STATION, turn]:
            if makespan(table) > cycle:
                cycle, bottleneck = makespan(table), solution[STATION, turn]
            squares += float(makespan(table)) ** 2
            open_next(table)
    return cycle, squares, bottleneck


@inline
def _draw_turn(solution: Ints, dice: Dice, station: int) -> int:
    turn = below(dice, solution.shape[1])
    while station != NOWHERE and solution[STATION, turn] != station:
        turn = below(dice, solution.shape[1])
    return turn


@routine
def _interchange(instance: Instance, solution: Ints, dice: Dice, station: int) -> None:
    """Within one station, or anywhere if that is NOWHERE."""
    one, other = _draw_turn(solution, dice, station), _draw_turn(solution, dice, station)
    task, target = solution[TASK, one], solution[STATION, other]
    if below(dice, 2):
        solution[TASK, one], solution[TASK, other] = solution[TASK, other], task
        return
    step = 1 if other > one else -1
    for turn in range(one, other, step):
        for row in range(3):
            solution[row, turn] = solution[row, turn + step]
    solution[TASK, other], solution[STATION, other], solution[LANE, other] = task, target, below(dice, instance.lanes)


@routine
def _copy(source: Ints, target: Ints) -> None:
    for row in range(3):
        copy(source[row], target[row])


@kernel
def _step(
    instance: Instance,
    table: Timetable,
    solution: Ints,
    scratch: Ints,
    dice: Dice,
    neighbours: int,
    is_weak: bool,
    is_forced: bool,
) -> None:
    """One iteration. With no neighbours it only leaves the solution's schedule in the table."""
    cycle, squares, bottleneck = _schedule(instance, table, solution)
    neighbour, best = scratch[0], scratch[1]
    _copy(solution, best)
    for _ in range(neighbours):
        for _ in range(_MOST_DRAWS):
            _copy(solution, neighbour)
            _interchange(instance, neighbour, dice, bottleneck if is_weak else NOWHERE)
            its_cycle, its_squares, _ = _schedule(instance, table, neighbour)
            if its_cycle >= 0:
                if is_forced or (its_cycle, its_squares) <= (cycle, squares):
                    cycle, squares = its_cycle, its_squares
                    _copy(neighbour, best)
                break
    _copy(best, solution)
