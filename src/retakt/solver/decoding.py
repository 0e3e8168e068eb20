"""From a solution's arrays back to names."""

from collections import defaultdict

from retakt.model.assignment import Assignment, StationPlan, Step, Workplace
from retakt.model.graph import working_order
from retakt.solver.findings import Solution
from retakt.solver.problem import Problem
from retakt.solver.slots import christen, flow_order


def decode(problem: Problem, solution: Solution) -> tuple[Assignment, tuple[str, ...]]:
    """The assignment, and the flow order of all stations that the engine has named."""
    steps = _steps(problem, solution)
    crews = defaultdict(list)
    for worker, slot in zip(problem.workers, solution.post.tolist(), strict=True):
        crews[slot].append(worker)
    names = christen(problem.brief, problem.slots, steps)
    stations = [
        StationPlan(id=name, workplaces=[Workplace(workers=crews[slot], tasks=steps[slot])])
        for slot, name in enumerate(names)
        if name and slot in steps
    ]
    return Assignment(stations=stations), flow_order(problem.brief, names)


def _steps(problem: Problem, solution: Solution) -> dict[int, list[Step]]:
    """Each slot's tasks in working order, which stays as it was where precedence allows."""
    places, slots, current = solution.place.tolist(), len(problem.slots), problem.brief.current
    old_steps = {step.id: step for _, workplace in current.workplaces() for step in workplace.tasks} if current else {}
    tasks_at = defaultdict(list)
    for task in old_steps | problem.floor.tasks:
        if task in problem.block_of:
            tasks_at[places[problem.block_of[task]]].append(task)
    steps: dict[int, list[Step]] = defaultdict(list)
    for place, tasks in sorted(tasks_at.items()):
        here = set(tasks)
        leg = None if problem.line.layout != "u" else "front" if place < slots else "back"
        for task in working_order({t: [p for p in problem.floor.tasks[t].after if p in here] for t in tasks}):
            old = old_steps.get(task)
            steps[min(place, 2 * slots - 1 - place)].append(old if old and old.leg == leg else Step(id=task, leg=leg))
    return dict(steps)
