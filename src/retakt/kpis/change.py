"""What differs between two assignments."""

from collections import Counter
from collections.abc import Hashable, Mapping

from retakt.model.assignment import Assignment
from retakt.model.plan import Changes, NewTasks, TaskMove, WorkerMove


def similarity(before: Mapping[str, Hashable], after: Mapping[str, Hashable]) -> float:
    """The mean similarity factor of Gamberini et al. (2009), equations 2 and 3.

    A task's factor is the share of its old companions that are still at its station. A task that was alone
    scores 1 if it still is, and otherwise 0. Only tasks that are in both plans count.
    """
    pairs = [(station, after[task]) for task, station in before.items() if task in after]
    old, new, both = Counter(a for a, _ in pairs), Counter(b for _, b in pairs), Counter(pairs)
    factors = [(both[a, b] - 1) / (old[a] - 1) if old[a] > 1 else float(new[b] == 1) for a, b in pairs]
    return sum(factors) / len(factors) if factors else 0.0


def changes(before: Assignment | None, after: Assignment, people_before: Assignment | None = None) -> Changes:
    """Where crews take turns, `people_before` has each person where they last worked."""
    if before is None:
        return Changes()
    old, new = before.task_stations(), after.task_stations()
    moves = [
        TaskMove.model_validate({"task": task, "from": old[task], "to": station})
        for task, station in new.items()
        if old.get(task, station) != station
    ]
    worker_moves = _worker_moves((people_before or before).worker_stations(), after.worker_stations())
    return Changes(
        tasks_moved=len(moves),
        workers_moved=sum(bool(move.origin and move.to) for move in worker_moves),
        similarity=similarity(old, new),
        moves=moves,
        worker_moves=worker_moves,
        tasks_added=[task for task in new if task not in old],
        tasks_removed=[task for task in old if task not in new],
        new_to_worker=_new_to_worker(people_before or before, after),
    )


def _worker_moves(old: dict[str, str], new: dict[str, str]) -> list[WorkerMove]:
    return [
        WorkerMove.model_validate({"worker": worker, "from": old.get(worker), "to": new.get(worker)})
        for worker in new | old
        if old.get(worker) != new.get(worker)
    ]


def _new_to_worker(before: Assignment, after: Assignment) -> list[NewTasks]:
    had = {w: {step.id for step in place.tasks} for _, place in before.workplaces() for w in place.workers}
    return [
        NewTasks(worker=worker, tasks=tasks)
        for _, place in after.workplaces()
        for worker in place.workers
        if (tasks := [step.id for step in place.tasks if step.id not in had.get(worker, ())])
    ]


def is_same(one: Assignment | None, other: Assignment) -> bool:
    """Whether everyone does the same tasks, in the same order, at the same place, on the same units."""

    def essence(plan: Assignment) -> object:
        places = (place for place in plan.workplaces() if place[1].tasks or place[1].workers)
        return {
            frozenset(p.workers): (at, p.side, [(s.id, s.start, s.station, s.leg == "back") for s in p.tasks])
            for at, p in places
        }

    return one is other or (one is not None and (essence(one), one.sequence) == (essence(other), other.sequence))
