"""What stations and workers use of the line's capacities, such as floor space and ergonomic strain."""

from collections.abc import Iterable, Iterator

from retakt.model.assignment import Assignment
from retakt.model.faults import Fault
from retakt.model.parts import CapacityUse
from retakt.rules.floor import TOLERANCE, Floor
from retakt.text import amount, named


def used_by(floor: Floor, tasks: Iterable[str], capacity: str) -> float:
    return sum(floor.tasks[task].uses.get(capacity, 0.0) for task in tasks)


def capacity_uses(floor: Floor, plan: Assignment) -> Iterator[tuple[CapacityUse, list[str]]]:
    """For each capacity and each station or worker that has work: its use, and the tasks that make it up."""
    for name, capacity in floor.line.capacities.items():
        for station in plan.stations:
            holders: list[tuple[str | None, list[str]]] = [(None, station.tasks)]
            if capacity.per == "worker":
                holders = [(w, [step.id for step in p.tasks]) for p in station.workplaces for w in p.workers]
            for worker, tasks in (holder for holder in holders if holder[1]):
                limit = floor.limit_of(worker, name) if worker else floor.limit_at(station.id, name)
                used = used_by(floor, tasks, name)
                yield CapacityUse(capacity=name, station=station.id, worker=worker, used=used, limit=limit), tasks


def overuses(floor: Floor, plan: Assignment) -> Iterator[tuple[CapacityUse, list[str]]]:
    return ((use, tasks) for use, tasks in capacity_uses(floor, plan) if use.used > use.limit + TOLERANCE)


def within_capacities(floor: Floor, plan: Assignment) -> Iterator[Fault]:
    for use, tasks in overuses(floor, plan):
        users = [task for task in tasks if floor.tasks[task].uses.get(use.capacity)]
        message = (
            f'{use.worker or f"station {use.station}"} has {amount(use.used)} of "{use.capacity}" '
            f"from {named('task', users)}, and the limit is {amount(use.limit)}"
        )
        workers = [use.worker] if use.worker else []
        yield Fault(rule="capacity", message=message, tasks=users, workers=workers, stations=[use.station])
