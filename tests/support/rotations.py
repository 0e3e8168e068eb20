"""Lines for a rotation, and every rotation of a small one."""

from collections import Counter
from itertools import combinations, combinations_with_replacement, permutations

from retakt import Line
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from tests.support.lines import plan


def line_to_rotate(rng, size):
    """Worker n has task n. People differ in skills, levels, pace and the strain that they may take."""
    skills = [f"skill {number}" for number in range(2 + size // 5)]
    tasks, workers = [], []
    for number in range(size):
        task = {"id": f"t{number}", "time": rng.randint(40, 58), "uses": {"strain": rng.randint(10, 90) / 10}}
        task["levels"] = {rng.choice(skills): rng.randint(1, 2)} if rng.random() < 0.4 else {}
        levels = {skill: rng.randint(1, 3) for skill in skills if rng.random() < 0.6} | task["levels"]
        worker = {
            "id": f"W{number}",
            "levels": levels,
            "time_factor": min(rng.choice([1, 1, 1, 1.2]), 60 / task["time"]),
        }
        worker["limits"] = {"strain": max(6, task["uses"]["strain"])} if rng.random() < 0.15 else {}
        tasks.append(task)
        workers.append(worker)
    capacities = {"strain": {"per": "worker", "limit": 10}}
    line = Line.read({"id": "line", "cycle_time": 60, "tasks": tasks, "workers": workers, "capacities": capacities})
    return Floor(line), seated(range(size))


def seated(people):
    return Assignment.read(plan(**{f"S{seat}": f"W{person}: t{seat}" for seat, person in enumerate(people)}))


def holds(floor, period):
    return not faults(floor, period) and floor.meets_takt(cycle_time(floor, period))


def merit(floor, periods, groups):
    """Return each group's highest strain, the practice that is missed, and the repeated seats. Lower is better."""
    had = {name: [floor.tasks[each.worker_tasks()[name][0]] for each in periods] for name in floor.roster}
    strain = {name: round(sum(task.uses["strain"] for task in tasks), 6) for name, tasks in had.items()}
    holders = Counter(skill for worker in floor.present for skill in worker.levels)
    skills = [skill for tasks in had.values() for skill in {skill for task in tasks for skill in task.levels}]
    practice = sum(1 / holders[skill] for skill in skills if holders[skill] < len(had))
    repeats = sum(a is b for tasks in had.values() for a, b in combinations(tasks, 2))
    return [max(strain[name] for name in group) for group in groups], -round(practice, 6), repeats


def by_brute_force(floor, periods):
    """Return the best merit, and the groups of people who can change places."""
    valid = [people for people in permutations(range(len(floor.roster))) if holds(floor, seated(people))]
    groups = [{person} for person in range(len(floor.roster))]
    for pair in {(seat, person) for people in valid for seat, person in enumerate(people)}:
        joined = [group for group in groups if group.intersection(pair)]
        groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    groups = [[f"W{person}" for person in group] for group in groups]
    every = combinations_with_replacement(list(map(seated, valid)), periods)
    return min(merit(floor, each, groups) for each in every), groups
