"""The stations and workers that the engine names, on a line that lists none."""

from collections.abc import Sequence

from retakt.decide.standing import Standing
from retakt.facts.state import Whereabouts
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor

#: How many closed stations in a row are kept for reopening.
_CLOSED_IN_A_ROW = 2


def stations_of(plan: Assignment, floor: Floor, named: Sequence[str] = ()) -> tuple[str, ...]:
    """The flow order of the named stations, when a plan from outside states it.

    Of those `named` so far, each that the plan leaves out stays behind the one that it followed.
    """
    if floor.line.stations:
        return ()
    order, place = [station.id for station in plan.stations], 0
    for name in named if set(named) & set(order) else ():
        if name not in order:
            order.insert(place, name)
        place = order.index(name) + 1
    return tuple(dict.fromkeys([*order, *sorted(floor.down)]))


def worth_keeping(stations: tuple[str, ...], standing: Standing, floor: Floor, plan: Assignment) -> tuple[str, ...]:
    """Return the named stations that are in use, or may be wanted again."""
    plans = [plan, *(memory.plan for memory in standing.memories)]
    wanted = floor.down.union(station.id for each in plans for station in each.stations)
    kept, closed = [], 0
    for station in stations:
        closed = 0 if station in wanted else closed + 1
        if closed <= _CLOSED_IN_A_ROW:
            kept.append(station)
    return tuple(kept)


def whereabouts(standing: Standing) -> Whereabouts:
    """Return what the facts need to know of the line's plans."""
    plan = standing.plan
    workers = {f"W{number + 1}" for number in range(standing.last_worker_number)}
    for each in filter(None, [plan, *(memory.plan for memory in standing.memories)]):
        workers.update(each.worker_stations())
    return Whereabouts(
        task_stations=plan.task_stations() if plan else {},
        task_workers=plan.task_workers() if plan else {},
        named_stations=standing.running.named_stations,
        named_workers=workers,
    )
