"""The fewest workers on a multi-manned line, as a practitioner would give it to CP-SAT.

One time axis runs through all stations. Each task is an interval within one station, and tasks that clash form
no-overlaps. One cumulative holds the tasks' teams and each station's unused places. It covers listed stations, workers
who are alike, whole times, positions and fixed tools.
"""

from collections import defaultdict
from itertools import count

from ortools.sat.python import cp_model

from retakt.model.assignment import Assignment
from retakt.model.parts import Task
from retakt.rules.floor import Floor


def fewest_workers(floor: Floor, seconds: float, threads: int) -> Assignment | None:
    """Building the model is not timed."""
    line, takt, model = floor.line, int(floor.line.takt), cp_model.CpModel()
    places = line.workplaces_per_station
    starts, intervals = {}, {}
    for task in line.tasks:
        windows = [[n * takt, (n + 1) * takt - int(task.time)] for n in _stations_for(floor, task)]
        starts[task.id] = model.new_int_var_from_domain(cp_model.Domain.from_intervals(windows), "")
        intervals[task.id] = model.new_fixed_size_interval_var(starts[task.id], int(task.time), "")
    for task in line.tasks:
        for earlier in task.after:
            model.add(intervals[earlier].end_expr() <= starts[task.id])
    for group in _clashing_groups(floor):
        model.add_no_overlap(intervals[task] for task in group)
    unused = [model.new_int_var(0, places, "") for _ in floor.usable]
    stations = [model.new_fixed_size_interval_var(n * takt, takt, "") for n in range(len(unused))]
    model.add_cumulative([*intervals.values(), *stations], [*(task.workers for task in line.tasks), *unused], places)
    workers = places * len(unused) - sum(unused)
    model.add(takt * workers >= sum(int(task.time) * task.workers for task in line.tasks))
    model.minimize(workers)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return _plan(floor, {task: solver.value(start) for task, start in starts.items()})


def _stations_for(floor: Floor, task: Task) -> list[int]:
    lists = [task.stations, *(floor.fixed_at.get(tool) for tool in task.equipment)]
    return [n for n, station in enumerate(floor.usable) if all(station in each for each in lists if each)]


def _clashing_groups(floor: Floor) -> list[list[str]]:
    at_position, with_tool = defaultdict(list), defaultdict(list)
    for task in floor.line.tasks:
        if task.position:
            at_position[task.position].append(task.id)
        for tool in task.equipment:
            with_tool[tool].append(task.id)
    facing = [at_position[one] + at_position[other] for one, other in floor.line.position_conflicts]
    return [*at_position.values(), *with_tool.values(), *facing]


def _plan(floor: Floor, starts: dict[str, int]) -> Assignment:
    """In the order of their starts, tasks go to the first workers who are free."""
    takt, numbers = int(floor.line.takt), count(1)
    workplaces, free_at = defaultdict(list), {}
    for name in sorted(starts, key=starts.get):
        task, (station, start) = floor.tasks[name], divmod(starts[name], takt)
        team = [place for place in workplaces[station] if free_at[place["workers"][0]] <= start][: task.workers]
        while len(team) < task.workers:
            team.append({"workers": [f"W{next(numbers)}"], "tasks": []})
            workplaces[station].append(team[-1])
        for place in team:
            place["tasks"].append({"id": name, "start": start})
            free_at[place["workers"][0]] = start + task.time
    return Assignment.read(
        {"stations": [{"id": floor.usable[n], "workplaces": each} for n, each in workplaces.items()]}
    )
