"""What each absence would cost, and the training that would help most."""

from collections import defaultdict
from dataclasses import replace

from retakt.decide.trouble import rules_out_the_takt
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.cover import AbsenceCost, Cover, Training
from retakt.model.parts import Task, Worker
from retakt.planning.plain import plain
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.solver.budget import Clock
from retakt.solver.request import Answer, SearchRequest

_LONGEST_EACH = 0.3


def cover(request: SearchRequest, seconds: float, threads: int, clock: Clock) -> Cover:
    """For a request whose plan in force is valid. The absences share `seconds` of search."""
    floor, plan = request.floor, request.current
    assert plan
    posts = plan.worker_stations()
    present = floor.present or [floor.worker(name) for name in posts]
    able = {
        task.id: [w.id for w in present if floor.present is None or _lacks(w, task) == []] for task in floor.line.tasks
    }
    needed = defaultdict(list)
    for task in floor.line.tasks if floor.present else ():
        for name in able[task.id] if len(able[task.id]) == task.workers else ():
            needed[name].append(task.id)
    limit = min(_LONGEST_EACH, seconds / len(posts), floor.line.policy.time_limit)
    quick = plain(floor, time_limit=limit, iterations=None)
    costs = []
    for worker in present:
        without = replace(quick, absent=floor.absent | {worker.id})
        answer = Answer(plan)
        if worker.id in posts:
            answer = Planner(clock, threads).best(replace(request, floor=without, known=None))
        cost = AbsenceCost(
            worker=worker.id,
            station=posts.get(worker.id),
            status="blocked",
            proven=answer.optimal,
            only_they_can=needed[worker.id],
        )
        new = answer.assignment
        if new:
            kpis = measure(without, new, changes(plan, new))
            short = max(0.0, kpis.demand - kpis.output) if kpis.demand and kpis.output else None
            figures = {name: getattr(kpis, name) for name in ("status", "tasks_moved", "workers_moved", "cycle_time")}
            is_proven = (
                rules_out_the_takt(without, answer.bound) if answer.bound and kpis.status != "meets_takt" else None
            )
            cost = cost.replacing(units_short=short, proven=is_proven, **figures)
        costs.append(cost)
    takt = floor.line.takt or 0
    costs.sort(key=lambda cost: (cost.status != "blocked", -max(cost.cycle_time or 0, takt), -cost.tasks_moved))
    return Cover(line=floor.line.id, absences=costs, training=_best_training(floor, able, needed))


def _lacks(worker: Worker, task: Task) -> list[tuple[str, str]]:
    return [("skill", s) for s in task.skills if s not in worker.skills] + [("task", task.id)] * (
        task.id in worker.cannot
    )


def _best_training(floor: Floor, able: dict[str, list[str]], needed: dict[str, list[str]]) -> Training | None:
    """The training that covers the most absences. Ties go to the tasks that the fewest people can do."""
    opens = defaultdict(list)
    for worker in floor.present or ():
        for task in floor.line.tasks:
            if len(lacking := _lacks(worker, task)) == 1:
                opens[worker.id, *lacking[0]].append(task.id)
    options = [
        Training(
            worker=worker,
            covers=tasks,
            absences_covered=[
                name for name, only in needed.items() if only and name != worker and set(only) <= set(tasks)
            ],
            **{kind: what},
        )
        for (worker, kind, what), tasks in opens.items()
    ]

    def merit(training: Training) -> tuple[int, float, int]:
        relief = sum(4.0 ** -min(50, len(able[task]) - floor.tasks[task].workers) for task in training.covers)
        return len(training.absences_covered), relief, -len(needed.get(training.worker, ()))

    return max(options, key=merit, default=None)
