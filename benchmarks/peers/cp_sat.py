"""Rebalancing with the fewest moves, as a practitioner would give it to CP-SAT.

A Boolean for each task and station, precedence on station numbers, a window for each task from the work before
and after it, and the plan in force as the hint. Where workers have skills: a Boolean for each worker and station,
and a clause for each task and station. It covers straight lines with listed stations and a roster.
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
        at[task] = {index: model.new_bool_var("") for index in window if _may_be_at(floor, task, stations[index])}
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
    stands = _staff(model, floor, current, at, is_open, moves) if any(t.skills for t in floor.line.tasks) else {}
    _groups(model, floor, number)
    model.minimize(sum(moves))

    solver, log = cp_model.CpSolver(), _Log()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    if solver.solve(model, log) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, []
    tasks_at = {}
    for task in working_order({task.id: task.after for task in floor.line.tasks}):
        tasks_at.setdefault(solver.value(number[task]), []).append({"id": task})
    worker_at = {index: worker for (worker, index), is_so in stands.items() if solver.value(is_so)}
    worker_at = worker_at or dict(zip(sorted(tasks_at), (worker.id for worker in floor.present), strict=False))
    used = [
        {"id": stations[index], "workplaces": [{"workers": [worker_at[index]], "tasks": tasks_at[index]}]}
        for index in sorted(tasks_at)
    ]
    return Assignment.read({"stations": used}), log.plans


def _may_be_at(floor: Floor, name: str, station: str) -> bool:
    task = floor.tasks[name]
    has_tools = all(station in floor.fixed_at.get(tool, [station]) for tool in task.equipment)
    return has_tools and station in (task.stations or [station])


def _staff(model: cp_model.CpModel, floor: Floor, current: Assignment, at: dict, is_open: list, moves: list) -> dict:
    """Returns whether each worker stands at each station, and adds their moves to the others."""
    stations, home = floor.usable, current.worker_stations()
    stands = {(w.id, index): model.new_bool_var("") for w in floor.present for index in range(len(stations))}
    for worker in floor.present:
        model.add_at_most_one(stands[worker.id, index] for index in range(len(stations)))
    for index, opened in enumerate(is_open):
        model.add(sum(stands[worker.id, index] for worker in floor.present) == opened)
    for (worker, index), is_so in stands.items():
        model.add_hint(is_so, home.get(worker) == stations[index])
        moves += [is_so] * (home.get(worker, stations[index]) != stations[index])
    for task in (task for task in floor.line.tasks if task.skills):
        able = [worker.id for worker in floor.present if set(task.skills) <= set(worker.skills)]
        for index, chosen in at[task.id].items():
            model.add_bool_or([~chosen, *(stands[worker, index] for worker in able)])
    return stands


def _groups(model: cp_model.CpModel, floor: Floor, number: dict) -> None:
    for first, *others in floor.line.together:
        for other in others:
            model.add(number[first] == number[other])
    for group in floor.line.apart:
        model.add_all_different(number[task] for task in group)


def _windows(floor: Floor) -> dict[str, range]:
    before = {task.id: task.after for task in floor.line.tasks}

    def stations_for(graph: dict[str, list[str]]) -> dict[str, int]:
        loads = [with_followers(graph, [t.standard_time(name) for t in floor.line.tasks]) for name in floor.shares]
        return {t: max(1, math.ceil(max(load[t] for load in loads) / floor.line.takt - 1e-6)) for t in floor.tasks}

    head, tail = stations_for(successors(before)), stations_for(before)
    return {task: range(head[task] - 1, len(floor.usable) - tail[task] + 1) for task in floor.tasks}
