"""A plan as each worker reads it (after Pilati et al., table 4)."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from retakt.engine import TOLERANCE, Changeover, Floor, Schedule, after_each, duration, sequencing_of
from retakt.model.assignment import Assignment, Step, Workplace
from retakt.model.kpis import Kpis
from retakt.model.parts import CapacityUse, Task, Worker
from retakt.model.plan import Changes
from retakt.model.sequences import Sequencing
from retakt.model.shifts import DatedShift
from retakt.text import amount


class Row(NamedTuple):
    task: Task
    step: Step
    times: dict[str, float]
    """By model, at the pace of its slowest worker."""
    end: float | None
    partners: list[str]
    is_new: bool
    """To this worker."""
    changeovers: dict[str, Changeover]
    """After it, by model. A model that skips it has none."""

    @property
    def changeover(self) -> Changeover:
        """The longest of those."""
        return max(self.changeovers.values(), key=lambda each: each.total, default=Changeover())

    @property
    def models_by_changeover(self) -> dict[Changeover, list[str]]:
        """They differ where only some models have the next task."""
        models = defaultdict(list)
        for model, changeover in self.changeovers.items():
            models[changeover].append(model)
        return models

    @property
    def where(self) -> str:
        return ", ".join(filter(None, [self.step.station, self.step.leg, self.task.bench, self.task.position]))


class WorkSheet(NamedTuple):
    worker: Worker
    station: str
    place: Workplace
    rows: list[Row]

    @property
    def post(self) -> str:
        return f"{self.station} {self.place.side or ''}".strip()

    @property
    def alongside(self) -> list[str]:
        """The other replicas' workers, who take units in turn."""
        return [name for name in self.place.workers if name != self.worker.id]


@dataclass(frozen=True)
class Report:
    """A valid plan, with its figures and its difference from the plan before."""

    floor: Floor
    plan: Assignment
    kpis: Kpis
    changes: Changes
    version: int | None = None
    because: tuple[str, ...] = ()
    shift: DatedShift | None = None
    """The coming shift, if the plan is for that."""

    @property
    def unit(self) -> str:
        return self.floor.line.time_unit

    @property
    def pace(self) -> float:
        return self.kpis.takt or self.kpis.cycle_time or 1

    @cached_property
    def marks(self) -> dict[str, str]:
        return {move.task: "moved" for move in self.changes.moves} | dict.fromkeys(self.changes.tasks_added, "new")

    @cached_property
    def loads(self) -> dict[str, float]:
        return {station.id: station.load for station in self.kpis.stations}

    @cached_property
    def sheets(self) -> list[WorkSheet]:
        new = {entry.worker: set(entry.tasks) for entry in self.changes.new_to_worker}
        sheets = []
        for station in self.plan.stations:
            schedule = Schedule(self.floor, station) if self.floor.line.is_scheduled else None
            for place in station.workplaces:
                steps = sorted(place.tasks, key=lambda step: step.start or 0)
                tasks = [self.floor.tasks[step.id] for step in steps]
                after = {model: after_each(self.floor, tasks, model) for model in self.floor.shares}
                for worker in map(self.floor.worker, place.workers):
                    rows = [self._row(step, worker, schedule, new.get(worker.id, ()), after) for step in steps]
                    sheets.append(WorkSheet(worker, station.id, place, rows))
        return sheets

    @cached_property
    def sequencing(self) -> Sequencing | None:
        """Where the plan or the demand has a sequence."""
        return None if self.kpis.overload is None else sequencing_of(self.floor, self.plan)

    def sheets_at(self, station: str) -> list[WorkSheet]:
        """Of those who work there, also from a neighbouring station."""
        return [each for each in self.sheets if station in (each.station, *(row.step.station for row in each.rows))]

    def matches(self, wanted: str) -> list[tuple[str, str]]:
        """The workers and tasks whose id or name holds some text, each in words and with its station."""
        found = {(self.person(sheet.worker.id), sheet.station): sheet.worker.id for sheet in self.sheets}
        for sheet in self.sheets:
            found |= {(f"Task {r.task.id} {r.task.name or ''}".strip(), sheet.station): r.task.id for r in sheet.rows}
        wanted = wanted.strip().casefold()
        holding = (each for each in found if wanted in each[0].removeprefix("Task ").casefold())
        return sorted(holding, key=lambda each: found[each].casefold() != wanted)

    def person(self, name: str) -> str:
        return f"{given} ({name})" if (given := self.floor.worker(name).name) else name

    def task_name(self, task: str) -> str:
        return (self.floor.tasks[task].name or "") if task in self.floor.tasks else ""

    def uses(self, station: str, workers: Collection[str]) -> list[CapacityUse]:
        """Of each capacity: the station's use, or that of the worker among these who has the lowest limit."""
        here = [use for use in self.kpis.capacities if use.station == station and use.worker in (None, *workers)]
        tightest = {use.capacity: use for use in sorted(here, key=lambda use: -use.limit)}
        return [tightest[name] for name in self.floor.line.capacities if name in tightest]

    def _row(
        self,
        step: Step,
        worker: Worker,
        schedule: Schedule | None,
        new: Collection[str],
        after: dict[str, dict[str, Changeover]],
    ) -> Row:
        task, team = self.floor.tasks[step.id], schedule.team(step.id) if schedule else [worker]
        times = {model: max(duration(task, model, each) for each in team) for model in self.floor.shares}
        partners = [each.id for each in team if each.id != worker.id]
        changeovers = {model: each[step.id] for model, each in after.items() if step.id in each}
        end = schedule.end(step.id) if schedule else None
        return Row(task, step, times, end, partners, step.id in new, changeovers)


def overload_in_words(result: Sequencing) -> str:
    given, unit = "The MES has fixed the order. " * result.is_fixed, result.time_unit
    if not result.help:
        return f"{given}Nobody needs help."
    words = f"{given}Helpers finish {amount(result.overload)} {unit}, which is {result.overload_ratio:.2%} of all work."
    if result.is_fixed or not result.bound:
        return words
    least = "less" if result.overload <= result.bound + TOLERANCE else f"less than {amount(result.bound)} {unit}"
    return f"{words} No order has {least}."
