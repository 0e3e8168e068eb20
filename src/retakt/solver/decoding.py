"""From a solution's arrays back to names."""

from collections import defaultdict

from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.graph import working_order
from retakt.solver.problem import Problem
from retakt.solver.slots import flow_order, name_slots
from retakt.solver.solution_pool import Solution


def decode(problem: Problem, places: dict[int, list[Workplace]]) -> tuple[Assignment, tuple[str, ...]]:
    """The assignment with these workplaces in each slot, and the flow order of all stations that have a name.

    It keeps any sequence of the current plan.
    """
    names = name_slots(problem.request, problem.slots, places)
    stations = [
        StationPlan(id=name, workplaces=places[slot]) for slot, name in enumerate(names) if name and slot in places
    ]
    current = problem.request.current
    plan = current.assignment.replacing(stations=stations) if current else Assignment(stations=stations)
    return plan, flow_order(problem.request, names)


def workplaces(problem: Problem, solution: Solution) -> dict[int, list[Workplace]]:
    """By slot, on a straight or U-line."""
    crews = defaultdict(list)
    for worker, slot in zip(problem.workers, solution.post.tolist(), strict=True):
        crews[slot].append(worker)
    return {slot: [Workplace(workers=crews[slot], tasks=steps)] for slot, steps in _steps(problem, solution).items()}


def _steps(problem: Problem, solution: Solution) -> dict[int, list[Step]]:
    """Each slot's tasks in working order, which stays as it was where precedence allows."""
    places, slots, current = solution.place.tolist(), len(problem.slots), problem.request.current
    old_steps = {step.id: step for _, workplace in current.workplaces() for step in workplace.tasks} if current else {}
    tasks_at = defaultdict(list)
    for task in old_steps | problem.floor.tasks:
        if task in problem.block_of:
            tasks_at[places[problem.block_of[task]]].append(task)
    steps: dict[int, list[Step]] = defaultdict(list)
    for place, tasks in sorted(tasks_at.items()):
        here = set(tasks)
        if problem.line.benches:
            tasks.sort(key=problem.block_of.__getitem__)
        leg = None if problem.line.layout != "u" else "front" if place < slots else "back"
        if (turn := solution.turn) is not None:
            tasks.sort(key=lambda task: turn[problem.row_of[task]])
        for task in working_order({t: [p for p in problem.floor.tasks[t].after if p in here] for t in tasks}):
            old = old_steps.get(task)
            steps[min(place, 2 * slots - 1 - place)].append(
                old if old and (old.leg, old.start, old.station) == (leg, None, None) else Step(id=task, leg=leg)
            )
    return dict(steps)
