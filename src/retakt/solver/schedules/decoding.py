"""From a timetable back to workplaces."""

from collections import defaultdict

from retakt.model.assignment import Step, Workplace
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.solution_pool import Solution


def workplaces(workplan: Workplan, solution: Solution) -> dict[int, list[Workplace]]:
    """By slot. A role that found no worker is left out, for the validator to name."""
    problem, jobs = workplan.problem, workplan.jobs
    assert solution.timing
    starts, hands, roles = solution.timing.start[jobs.job].tolist(), solution.timing.hand.tolist(), jobs.first_role
    steps: dict[int, list[Step]] = defaultdict(list)
    sides: dict[int, str] = {}
    for index in sorted(range(len(starts)), key=lambda index: (starts[index], jobs.length[0, index] > 0)):
        task = workplan.tasks[index]
        for worker in (hand for hand in hands[roles[index] : roles[index + 1]] if hand >= 0):
            steps[worker].append(Step(id=task.id, start=problem.scale.time(starts[index])))
            sides |= {worker: task.side} if task.side else {}
    crews = defaultdict(list)
    for worker in sorted(steps):
        crews[int(solution.post[worker])].append(worker)
    if problem.line.layout == "sided":
        _give_sides(workplan, crews, sides)
    return {
        slot: [Workplace(side=sides.get(w), workers=[problem.workers[w]], tasks=steps[w]) for w in crew]
        for slot, crew in crews.items()
    }


def _give_sides(workplan: Workplan, crews: dict[int, list[int]], sides: dict[int, str]) -> None:
    """Whoever has no task with a fixed side stays on their side if it is free, or takes the first that is."""
    problem, order = workplan.problem, workplan.problem.line.sides
    current = problem.request.current
    today = {name: place.side for _, place in current.workplaces() for name in place.workers} if current else {}
    for crew in crews.values():
        for keeps_side in (True, False):
            for worker in (worker for worker in crew if worker not in sides):
                free = [side for side in order if side not in map(sides.get, crew)]
                if (old := today.get(problem.workers[worker])) in free and old:
                    sides[worker] = old
                elif not keeps_side:
                    sides[worker] = free[0]
        crew.sort(key=lambda worker: order.index(sides[worker]))
