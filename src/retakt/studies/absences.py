"""What each absence would cost, and the training that would help most."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from retakt.decide.trouble import rules_out_the_takt
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.cover import AbsenceCost, Cover, Training
from retakt.model.parts import Need, Worker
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
    able = {task.id: [w.id for w in present if floor.present is None or w.can_do(task)] for task in floor.line.tasks}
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


def _best_training(floor: Floor, able: dict[str, list[str]], needed: dict[str, list[str]]) -> Training | None:
    """The training that covers the most absences. Ties go to the tasks that the fewest people can do."""
    options = []
    for training in (each for worker in floor.present or () for each in _trainings(floor, worker)):
        others = ((name, only) for name, only in needed.items() if only and name != training.worker)
        covered = [name for name, only in others if set(only) <= set(training.covers)]
        options.append(training.replacing(absences_covered=covered))

    def merit(training: Training) -> tuple[int, float, int]:
        relief = sum(4.0 ** -min(50, len(able[task]) - floor.tasks[task].workers) for task in training.covers)
        return len(training.absences_covered), relief, -len(needed.get(training.worker, ()))

    return max(options, key=merit, default=None)


def _trainings(floor: Floor, worker: Worker) -> Iterator[Training]:
    """Yield each single thing to learn that would add a task."""
    one_short: dict[str, Need] = {}
    for task in floor.line.tasks:
        lacking = worker.lacks(task.needs)
        if task.id in worker.cannot and not lacking:
            yield Training(worker=worker.id, task=task.id, covers=[task.id], absences_covered=[])
        elif task.id not in worker.cannot and len(lacking) == 1:
            one_short[task.id] = lacking[0]
    for need in dict.fromkeys(one_short.values()):
        covers = [task for task, lacking in one_short.items() if lacking.is_met_by(need)]
        yield Training(worker=worker.id, skill=need.skill, level=need.level or None, covers=covers, absences_covered=[])
