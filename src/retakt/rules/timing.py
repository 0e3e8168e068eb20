"""How long work takes: task durations, station loads and the cycle time."""

from collections.abc import Sequence
from typing import NamedTuple

from retakt.model.assignment import Assignment, Workplace
from retakt.model.parts import Task, Worker
from retakt.rules.floor import Floor


class Effort(NamedTuple):
    """What one unit asks of one worker at a workplace."""

    attended: dict[str, float]
    """Hands-on time, by model."""
    elapsed: dict[str, float]
    """Hands-on time or the longest task, whichever is more, by model."""
    load: float
    """The time that counts against the cycle, under the policy's model mix."""


def duration(task: Task, model: str, worker: Worker) -> float:
    """A model that skips the task takes no time, whoever does it."""
    standard = task.standard_time(model)
    return standard and worker.task_times.get(task.id, standard * worker.time_factor)


def effort(floor: Floor, tasks: Sequence[Task], worker: Worker) -> Effort:
    durations = {model: [duration(task, model, worker) for task in tasks] for model in floor.shares}
    attended = {model: sum(map(_attended, tasks, times)) for model, times in durations.items()}
    elapsed = {model: max([attended[model], *times]) for model, times in durations.items()}
    if floor.line.policy.mix == "every_model":
        return Effort(attended, elapsed, max(elapsed.values()))
    mean_durations = [
        weighted(floor, dict(zip(durations, times, strict=True))) for times in zip(*durations.values(), strict=True)
    ]
    return Effort(attended, elapsed, max([weighted(floor, attended), *mean_durations]))


def efforts(floor: Floor, place: Workplace) -> list[Effort]:
    """The effort of each replica's worker."""
    tasks = [floor.tasks[step.id] for step in place.tasks]
    return [effort(floor, tasks, floor.worker(name)) for name in place.workers]


def cycle_of(replicas: Sequence[Effort]) -> float:
    """Replicas take units in turn, so the slowest sets the pace of them all."""
    return max(replica.load for replica in replicas) / len(replicas) if replicas else 0.0


def cycle_time(floor: Floor, assignment: Assignment) -> float:
    return max(cycle_of(efforts(floor, place)) for _, place in assignment.workplaces())


def weighted(floor: Floor, by_model: dict[str, float]) -> float:
    """The mean over the models, weighted by demand."""
    return sum(floor.shares[model] * value for model, value in by_model.items())


def _attended(task: Task, duration: float) -> float:
    return duration if task.attended_time is None else min(duration, task.attended_time)
