"""The stations and workers that the engine names, on a line that lists none."""

from collections.abc import Sequence

from retakt.decide.standing import Standing
from retakt.decide.state import LineState
from retakt.facts.state import Whereabouts
from retakt.model.assignment import Assignment, Places
from retakt.rules.floor import Floor
from retakt.solver.request import last_number

#: How many closed stations in a row are kept for reopening.
_CLOSED_IN_A_ROW = 2


def stations_of(plan: Assignment, floor: Floor, named: Sequence[str] = ()) -> tuple[str, ...]:
    """The flow order of the named stations, when a plan from outside states it.

    Of those `named` so far, each that the plan leaves out stays behind the one that it followed.
    """
    if floor.line.stations:
        return ()
    order = [station.id for station in plan.stations]
    if set(named) & set(order):
        order = list(merged(order, named))
    return tuple(dict.fromkeys([*order, *sorted(floor.down)]))


def merged(first: Sequence[str], second: Sequence[str]) -> tuple[str, ...]:
    """Return two flow orders as one. A station that only the second has stays behind the one that it followed."""
    order, place = list(first), 0
    for name in second:
        if name not in order:
            order.insert(place, name)
        place = order.index(name) + 1
    return tuple(order)


def agrees_with(plan: Assignment, named: Sequence[str]) -> bool:
    """Return whether the plan has the stations that it shares with these in the same order."""
    own = [station.id for station in plan.stations]
    shared = set(own) & set(named)
    return [name for name in own if name in shared] == [name for name in named if name in shared]


def last_station_number(state: LineState) -> int:
    """Return the highest number that is taken for the state's shift, also by a plan that waits for the other."""
    standing, starting = state.standing, state.starting_shift
    is_ahead = standing.coming and starting and standing.coming.start == starting.start
    other = standing.running if is_ahead else standing.coming
    names = list(other.named_stations) if other else []
    if other and other.proposal:
        names += other.proposal.named_stations
    return max(standing.last_station_number, last_number("S", names))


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


def whereabouts(state: LineState) -> Whereabouts:
    """Return what the facts need to know of the line's plans."""
    standing, plan, known = state.standing, state.standing.plan, state.measurement
    if plan and known and known.is_of(plan):
        places = known.workload.places
    else:
        places = Places.of(plan or Assignment(stations=[]))
    has_a_roster = state.facts and state.facts.line.workers is not None
    return Whereabouts(
        task_stations=places.task_stations,
        task_workers=places.task_workers,
        stations=places.stations,
        named_stations=standing.running.named_stations,
        named_workers=() if has_a_roster else _named_workers(standing),
    )


def _named_workers(standing: Standing) -> set[str]:
    workers = {f"W{number + 1}" for number in range(standing.last_worker_number)}
    for each in filter(None, [standing.plan, *(memory.plan for memory in standing.memories)]):
        workers.update(each.worker_stations())
    return workers
