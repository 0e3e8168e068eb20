"""What observed times do to the facts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from retakt.facts.drift import Evidence, Track
from retakt.facts.lateness import Fact, FactKind, Outdated, Timing
from retakt.facts.learned_times import with_learned_tasks
from retakt.facts.state import Facts, Observed, Posting, Whereabouts, as_a_guest_of
from retakt.model import limits
from retakt.model.consistency import refuse, unknown
from retakt.model.errors import Mistake
from retakt.model.events import Reading
from retakt.model.parts import Task, TaskTime
from retakt.rules.floor import Floor
from retakt.rules.timing import duration

#: The model of a track for a task whose time is the same for all.
_ANY = ""
_MOST_POSTINGS = 4


def observe(
    facts: Facts, whereabouts: Whereabouts, observations: list[Reading], timing: Timing, earlier_floor: Floor | None
) -> Facts:
    """Judge each time by the pace of whoever had the task when it was measured. Raises `InvalidInput`."""
    floor = _with_everyone(facts)
    floor.borrow_index(earlier_floor)
    refuse(mistake for each in observations for mistake in _mistakes(floor, each))
    earlier = next((each for each in facts.history.postings if timing.is_before(each.until)), None)
    if earlier and not all(each.worker for each in observations):
        whereabouts = replace(whereabouts, task_workers=_workers_in(earlier))
    watch = _Watch(floor, facts.observed, whereabouts, is_of_this_plan=earlier is None)
    for each in observations:
        if not timing.is_overtaken(facts, Fact(FactKind.TASK, each.task)):  # It was measured before a revision.
            watch.take(each)
    observed = facts.observed.replacing(tracks=watch.tracks, stations=watch.stations, learning=watch.learning)
    facts = facts.replacing(observed=observed)
    return with_learned_tasks(facts, watch.revised) if watch.revised else facts


def with_posting(facts: Facts, tasks: dict[str, list[str]], until: datetime) -> Facts:
    """Remember who had which tasks, for observations that arrive late."""
    if not any(worker.has_own_pace for worker in _with_everyone(facts).line.workers or ()):
        return facts
    postings = [*facts.history.postings, Posting(until=until, tasks=tasks)]
    if len(postings) > _MOST_POSTINGS:
        forgotten, *kept = postings[-_MOST_POSTINGS - 1 :]
        postings = [forgotten.replacing(tasks=None), *kept]
    return facts.remembering(postings=postings)


def _workers_in(posting: Posting) -> dict[str, list[str]]:
    if posting.tasks is None:
        raise Outdated.at("time", "it is no longer known who had these tasks then; name the workers")
    workers = defaultdict(list)
    for worker, tasks in posting.tasks.items():
        for task in tasks:
            workers[task].append(worker)
    return workers


def _with_everyone(facts: Facts) -> Floor:
    """Return the floor with every crew, and with the guests that it has or has had."""
    floor = facts.floor()
    if facts.line.workers is None:
        return floor
    guests = [as_a_guest_of(facts.line, each.person) for each in facts.transfers if each.borrower == facts.line.id]
    return Floor(floor.line.replacing(workers=[*guests, *facts.line.workers]))


def _mistakes(floor: Floor, seen: Reading) -> Iterator[Mistake]:
    if seen.task not in floor.tasks:
        yield from unknown("data", "task", [seen.task], floor.tasks)
    elif isinstance(time := floor.tasks[seen.task].time, dict):
        if seen.model is None and len(set(filter(None, time.values()))) > 1:
            yield Mistake("data", f'task "{seen.task}" has a time for each model, so give the "model"')
        elif seen.model and not time.get(seen.model):
            yield Mistake("data", f'task "{seen.task}" is not done on model "{seen.model}"')
    if seen.worker and floor.line.workers is not None:
        yield from unknown("data", "worker", [seen.worker], floor.roster)


class _Watch:
    """Takes observations into copies of what was observed before. It copies only what they are about."""

    def __init__(self, floor: Floor, before: Observed, whereabouts: Whereabouts, *, is_of_this_plan: bool) -> None:
        self.is_of_this_plan = is_of_this_plan
        self.floor, self.at, self.doer = floor, whereabouts.task_stations, whereabouts.task_workers
        self._before, self.tracks = before, dict(before.tracks)
        if not self.tracks.keys() <= floor.tasks.keys():
            self.tracks = {task: by_model for task, by_model in self.tracks.items() if task in floor.tasks}
        self.stations = {name: each for name, each in before.stations.items() if name in whereabouts.stations}
        self.learning = {task: left for task, left in before.learning.items() if left and task in floor.tasks}
        self.revised: dict[str, Task] = {}

    def take(self, seen: Reading) -> None:
        task = self._task(seen.task)
        if self.is_of_this_plan and self.learning.get(task.id):  # Someone who is learning is expected to be slow.
            self.learning[task.id] -= 1
            return
        model = seen.model or _ANY if isinstance(task.time, dict) else _ANY
        example = model or (
            max(task.time, key=task.time.__getitem__, default=_ANY) if isinstance(task.time, dict) else _ANY
        )
        standard, original = task.standard_time(example), self.floor.tasks[task.id]
        people = [
            self.floor.worker(name) for name in ([seen.worker] if seen.worker else self.doer.get(task.id) or [""])
        ]
        if not standard or any(task.id in worker.task_times for worker in people):
            return  # A worker's own time says nothing of the standard one.
        pace = sum(duration(original, example, w) for w in people) / len(people) / original.standard_time(example)
        tracks = self._tracks_of(task.id)
        if model not in tracks or tracks[model].planned != standard:
            tracks[model] = Track.of(standard, task.variation(example))
        track, station = tracks[model], self._evidence_at(self.at.get(task.id, ""))
        track.observe(seen.time / pace, station)
        if (time := track.new_time) is not None:
            self._replan(task.id, model, time)
            self.stations.pop(self.at.get(task.id, ""))
        elif ratio := station.ratio:
            self._replan_station(self.at.get(task.id, ""), ratio)
        elif track.spread_is_news(standard * task.variation(example)):
            self._write(task.id, model, "stddev", max(track.stddev, 0.01 * standard))

    def _tracks_of(self, task: str) -> dict[str, Track]:
        """Return them by model, to be changed."""
        tracks = self.tracks.get(task)
        if tracks is None or tracks is self._before.tracks.get(task):
            tracks = self.tracks[task] = {model: track.copy() for model, track in (tracks or {}).items()}
        return tracks

    def _evidence_at(self, station: str) -> Evidence:
        """Return it, to be changed."""
        evidence = self.stations.get(station)
        if evidence is None or evidence is self._before.stations.get(station):
            evidence = self.stations[station] = evidence.copy() if evidence else Evidence()
        return evidence

    def _task(self, name: str) -> Task:
        return self.revised.get(name) or self.floor.tasks[name]

    def _replan_station(self, station: str, ratio: float) -> None:
        """Each task gets the station's rise, unless its own recent times say that it has less."""
        del self.stations[station]
        for name in (name for name, at in self.at.items() if at == station):
            for model, track in self.tracks.get(name, {}).items():
                if track.evidence.odds > 1:
                    own = track.evidence.observed / track.evidence.planned
                    self._replan(name, model, track.planned * (own + ratio) / 2)

    def _replan(self, name: str, model: str, time: float) -> None:
        self._tracks_of(name)[model].replan(time := float(f"{min(max(time, 1e-6), limits.TIME):.4g}"))
        self._write(name, model, "time", time)

    def _write(self, name: str, model: str, field: str, value: float) -> None:
        task, value = self._task(name), float(f"{min(value, limits.TIME):.4g}")
        new: TaskTime = value
        if isinstance(task.time, dict):
            old = getattr(task, field)
            by_model = old if isinstance(old, dict) else dict.fromkeys(task.time, old or 0.0)
            new = by_model | {each: value for each, time in task.time.items() if time and model in (each, _ANY)}
        self.revised[name] = task.replacing(**{field: new})
