"""How long work takes: task durations, and the load of a workplace on a straight or U-line."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from retakt.model.assignment import Workplace
from retakt.model.parts import Task, Worker
from retakt.rules.changeovers import after_each, in_all
from retakt.rules.floor import Floor
from retakt.rules.variation import relative_reserve


class Effort(NamedTuple):
    """What one unit asks of one worker at a workplace."""

    attended: dict[str, float]
    """Hands-on time, by model."""
    on_back_leg: dict[str, float]
    """The part of it that is on the back leg of a U."""
    elapsed: dict[str, float]
    """Hands-on time and changeovers, or the longest task if that is more, by model."""
    load: float
    """The time that counts against the cycle, under the policy's model mix and confidence."""


def duration(task: Task, model: str, worker: Worker) -> float:
    """The time that a worker needs for a task on a model. It is 0 if the model skips the task."""
    standard = task.standard_time(model)
    return standard and worker.task_times.get(task.id, standard * worker.time_factor)


def length(floor: Floor, task: Task, worker: Worker) -> float:
    """A task's duration for the worst model, or under `mix: average` its mean duration."""
    return across_models(floor, {model: duration(task, model, worker) for model in floor.shares})


def reserve(floor: Floor, task: Task, worker: Worker) -> float:
    """The time that the policy's confidence keeps in hand for this task alone."""
    confidence = floor.line.policy.confidence
    squares = {m: (duration(task, m, worker) * relative_reserve(task, m, confidence)) ** 2 for m in floor.shares}
    return math.sqrt(across_models(floor, squares))


def effort(floor: Floor, tasks: Sequence[Task], worker: Worker, back: Collection[str] = ()) -> Effort:
    """One worker's tasks, in working order. `back` names those on the back leg, which has another unit."""
    attended, busy, on_back_leg, elapsed = {}, {}, {}, {}
    for model in floor.shares:
        times = [duration(task, model, worker) for task in tasks]
        hands_on = list(map(_attended, tasks, times))
        attended[model] = sum(hands_on)
        busy[model] = attended[model] + in_all(after_each(floor, tasks, model).values()).total
        elapsed[model] = max([busy[model], *times])
        on_back_leg[model] = sum(t for task, t in zip(tasks, hands_on, strict=True) if task.id in back) if back else 0
    on_front_leg = {model: busy[model] - on_back_leg[model] for model in busy}
    load = across_models(floor, on_front_leg) + across_models(floor, on_back_leg)
    by_machine = [task for task in tasks if task.attended_time is not None]
    if floor.line.policy.confidence:
        load += math.hypot(*(reserve(floor, task, worker) for task in tasks if is_by_hand(floor, task)))
    longest = (length(floor, task, worker) + reserve(floor, task, worker) for task in by_machine)
    return Effort(attended, on_back_leg, elapsed, max([load, *longest]))


def efforts(floor: Floor, place: Workplace) -> list[Effort]:
    """The effort of each replica's worker."""
    tasks, back = [floor.tasks[step.id] for step in place.tasks], {s.id for s in place.tasks if s.leg == "back"}
    return [effort(floor, tasks, floor.worker(name), back) for name in place.workers]


def cycle_of(replicas: Sequence[Effort]) -> float:
    """A station's part in the cycle time. Replicas take units in turn, so the slowest sets the pace."""
    return max(replica.load for replica in replicas) / len(replicas) if replicas else 0.0


def is_by_hand(floor: Floor, task: Task) -> bool:
    """Whether the worker does all of a task, so that its variation is theirs. An attended time does not vary."""
    return task.attended_time is None or any(0 < task.standard_time(m) <= task.attended_time for m in floor.shares)


def across_models(floor: Floor, by_model: dict[str, float]) -> float:
    """The worst model's value, or under `mix: average` the mean."""
    return max(by_model.values()) if floor.line.policy.mix == "every_model" else weighted(floor, by_model)


def weighted(floor: Floor, by_model: dict[str, float]) -> float:
    """The mean over the models, weighted by demand."""
    return sum(floor.shares[model] * value for model, value in by_model.items())


def standard_work(floor: Floor, tasks: Collection[Task]) -> float:
    """The hands-on time that these tasks put into a unit, at standard pace."""
    return across_models(
        floor, {m: sum(task.workers * _attended(task, task.standard_time(m)) for task in tasks) for m in floor.shares}
    )


def _attended(task: Task, duration: float) -> float:
    return duration if task.attended_time is None else min(duration, task.attended_time)
