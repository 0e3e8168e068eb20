"""Rebalancing with the fewest moves, as a practitioner would give it to CP-SAT.

A Boolean for each task and station, precedence on station numbers, a window for each task from the work before
and after it, and the plan in force as the hint. It covers straight lines with listed stations and like workers.
"""

import math
import time

from ortools.sat.python import cp_model

from retakt.model.assignment import Assignment
from retakt.model.graph import successors, with_followers, working_order
from retakt.rules.floor import Floor


class _Log(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.started, self.plans = time.monotonic(), []

    def on_solution_callback(self) -> None:
        self.plans.append((time.monotonic() - self.started, round(self.objective_value)))


def rebalance(
    floor: Floor, current: Assignment, seconds: float, threads: int
) -> tuple[Assignment | None, list[tuple[float, int]]]:
    """The best plan, and the seconds and moves of each one on the way. Building the model is not timed."""
    stations, home, takt = floor.usable, current.task_stations(), math.floor(floor.line.takt * 1000 + 1e-6)
    model, at, number, moves = cp_model.CpModel(), {}, {}, []
    for task, window in _windows(floor).items():
        at[task] = {index: model.new_bool_var("") for index in window}
        number[task] = model.new_int_var(window.start, window.stop - 1, "")
        model.add_exactly_one(at[task].values())
        model.add(number[task] == sum(index * chosen for index, chosen in at[task].items()))
        if task in home:
            moves.append(1 - sum(chosen for index, chosen in at[task].items() if stations[index] == home[task]))
        if home.get(task) in stations and stations.index(home[task]) in window:
            model.add_hint(number[task], stations.index(home[task]))
            for index, chosen in at[task].items():
                model.add_hint(chosen, stations[index] == home[task])
    for task in floor.line.tasks:
        for earlier in task.after:
            model.add(number[earlier] <= number[task.id])
    is_open = [model.new_bool_var("") for _ in stations]
    model.add(sum(is_open) <= len(floor.present))
    for index, opened in enumerate(is_open):
        here = [task for task in floor.line.tasks if index in at[task.id]]
        for name in floor.shares:
            model.add(sum(round(1000 * t.standard_time(name)) * at[t.id][index] for t in here) <= takt * opened)
    model.minimize(sum(moves))

    solver, log = cp_model.CpSolver(), _Log()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    if solver.solve(model, log) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, []
    tasks_at = {}
    for task in working_order({task.id: task.after for task in floor.line.tasks}):
        tasks_at.setdefault(solver.value(number[task]), []).append({"id": task})
    used = [
        {"id": stations[index], "workplaces": [{"workers": [worker.id], "tasks": tasks_at[index]}]}
        for index, worker in zip(sorted(tasks_at), floor.present, strict=False)
    ]
    return Assignment.read({"stations": used}), log.plans


def _windows(floor: Floor) -> dict[str, range]:
    before = {task.id: task.after for task in floor.line.tasks}

    def stations_for(graph: dict[str, list[str]]) -> dict[str, int]:
        loads = [with_followers(graph, [t.standard_time(name) for t in floor.line.tasks]) for name in floor.shares]
        return {t: max(1, math.ceil(max(load[t] for load in loads) / floor.line.takt - 1e-6)) for t in floor.tasks}

    head, tail = stations_for(successors(before)), stations_for(before)
    return {task: range(head[task] - 1, len(floor.usable) - tail[task] + 1) for task in floor.tasks}
