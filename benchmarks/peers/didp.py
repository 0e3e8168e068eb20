"""The fewest stations by didppy's complete anytime beam search, on the model of Kuroiwa and Beck (ICAPS 2023).

A state is the tasks that are left and the idle time of the open station. A station opens only when no task fits,
and three bin-packing bounds guide the beam. It covers straight single-model lines with whole times.
"""

import math

import didppy

from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor


def fewest_workers(floor: Floor, seconds: float, threads: int) -> Assignment | None:
    """Building the model is not timed."""
    names, takt = list(floor.tasks), int(floor.line.takt)
    times, index_of = [int(task.time) for task in floor.line.tasks], {name: index for index, name in enumerate(names)}
    model = didppy.Model()
    kind = model.add_object_type(number=len(names))
    left = model.add_set_var(object_type=kind, target=list(range(len(names))))
    idle = model.add_int_resource_var(target=0, less_is_better=False)
    before = model.add_set_table([[index_of[p] for p in task.after] for task in floor.line.tasks], object_type=kind)
    so_far, blocked = didppy.IntExpr.state_cost(), []
    for task, time in enumerate(times):
        needs = [left.contains(task), idle >= time, left.isdisjoint(before[task])]
        effects = [(left, left.remove(task)), (idle, idle - time)]
        model.add_transition(didppy.Transition(name=str(task), cost=so_far, preconditions=needs, effects=effects))
        blocked.append(~needs[0] | ~needs[1] | ~needs[2])
    opening = didppy.Transition(name="open", cost=so_far + 1, preconditions=blocked, effects=[(idle, takt)])
    model.add_transition(opening, forced=True)
    model.add_base_case([left.is_empty()])

    halves = [1 if 2 * t > takt else 0.5 * (2 * t == takt) for t in times]
    thirds = [
        (3 * t > takt) / 2 + (3 * t > 2 * takt) / 2 + (3 * t == takt) / 3 + (3 * t == 2 * takt) / 6 for t in times
    ]
    model.add_dual_bound(math.ceil((model.add_int_table(times)[left] - idle) / takt))
    for weights, parts in ((halves, 2), (thirds, 3)):
        bins = math.ceil(model.add_float_table([float(weight) for weight in weights])[left] - 1e-9)
        model.add_dual_bound(bins - (parts * idle >= takt).if_then_else(1, 0))

    solution = didppy.CABS(model, time_limit=seconds, threads=threads, quiet=True).search()
    stations = []
    for step in solution.transitions:
        if step.name == "open":
            number = len(stations) + 1
            stations.append({"id": f"S{number}", "workplaces": [{"workers": [f"W{number}"], "tasks": []}]})
        else:
            stations[-1]["workplaces"][0]["tasks"].append({"id": names[int(step.name)]})
    return Assignment.read({"stations": stations}) if stations else None
