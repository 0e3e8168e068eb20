"""A balance of a straight or U-line under construction. A station has the replicas of its longest task."""

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.published.kit.frontier import Frontier, mark, new_frontier, restart
from retakt.published.kit.instance import Instance
from retakt.published.kit.quality import quality
from retakt.solver.arrays import NOWHERE
from retakt.solver.station.loads import Loads, clear_load, count_load, loads_at_one_pace, row_load_with
from retakt.solver.ticks import max_loads


class Stations(Struct):
    cycle: float
    max_load: Ints
    """By number of replicas."""
    station: Ints
    leg: Ints
    loads: Loads
    """With a row for each station."""
    replicas: Ints
    """Zero at an empty station."""
    licensed: Ints
    """By station and number of replicas: how many of its tasks give it that many."""
    frontier: Frontier
    options: Ints
    """The items that `list_options` found."""
    count: int = 0
    """The stations opened so far."""


def new_stations(instance: Instance, cycle: float) -> Stations:
    tasks, most = instance.tasks, int(instance.replicas.max())
    return Stations(
        cycle=cycle,
        max_load=max_loads(cycle, most),
        station=np.zeros(tasks, np.int64),
        leg=np.zeros(tasks, np.int64),
        loads=loads_at_one_pace(instance.work, tasks + 1, legs=2),
        replicas=np.zeros(tasks + 1, np.int64),
        licensed=np.zeros((tasks + 1, most + 1), np.int64),
        frontier=new_frontier(instance),
        options=np.zeros(2 * tasks, np.int64),
    )


@routine
def clear(stations: Stations) -> None:
    for station in range(stations.count):
        clear_load(stations.loads, station)
        stations.licensed[station].fill(0)
        stations.replicas[station] = 0
    stations.station.fill(NOWHERE)
    stations.count = 0


@routine
def _count(instance: Instance, stations: Stations, task: int, sign: int) -> None:
    station = stations.station[task]
    count_load(stations.loads, station, task, stations.leg[task], sign)
    stations.licensed[station, instance.replicas[task]] += sign
    replicas = max(stations.replicas[station], instance.replicas[task])
    while replicas and not stations.licensed[station, replicas]:
        replicas -= 1
    stations.replicas[station] = replicas


@inline
def put(instance: Instance, stations: Stations, task: int, station: int, leg: int) -> None:
    stations.station[task], stations.leg[task] = station, leg
    stations.count = max(stations.count, station + 1)
    _count(instance, stations, task, 1)


@inline
def remove(instance: Instance, stations: Stations, task: int) -> None:
    _count(instance, stations, task, -1)
    stations.station[task] = NOWHERE


@routine
def take_up(instance: Instance, stations: Stations, station: Ints) -> None:
    """Make it this balance of a straight line, in which tasks may be NOWHERE."""
    clear(stations)
    for task in range(instance.tasks):
        if station[task] != NOWHERE:
            put(instance, stations, task, station[task], 0)


@inline
def heaviest(instance: Instance, stations: Stations, station: int) -> int:
    """The worst model's load on the front leg, plus the worst on the back."""
    return row_load_with(stations.loads, station, instance.tasks, 0)


@inline
def holds(instance: Instance, stations: Stations, station: int) -> bool:
    return heaviest(instance, stations, station) <= stations.max_load[stations.replicas[station]]


@inline
def is_zoned_out(instance: Instance, station_of: Ints, task: int, station: int) -> bool:
    zoned_out = False
    for link in range(instance.apart.start[task], instance.apart.start[task + 1]):
        zoned_out |= station_of[instance.apart.items[link]] == station
    return zoned_out


@inline
def fits(instance: Instance, stations: Stations, task: int, station: int, leg: int) -> bool:
    """Whether the cycle and zoning let an unplaced task join a station."""
    load = row_load_with(stations.loads, station, task, leg)
    max_load = stations.max_load[max(stations.replicas[station], instance.replicas[task])]
    return load <= max_load and not is_zoned_out(instance, stations.station, task, station)


@inline
def begin(instance: Instance, stations: Stations) -> None:
    """Start to fill one station after another."""
    clear(stations)
    restart(instance, stations.frontier)
    stations.count = 1


@routine
def list_options(instance: Instance, stations: Stations) -> int:
    """List the items that the last station can take, or if there is none those for a new one. Returns how many."""
    count, frontier = 0, stations.frontier
    while frontier.count:
        for index in range(frontier.count):
            item = frontier.items[index]
            if fits(instance, stations, item >> 1, stations.count - 1, item & 1):
                stations.options[count], count = item, count + 1
        if count or not stations.replicas[stations.count - 1]:
            break
        stations.count += 1
    return count


@inline
def assign(instance: Instance, stations: Stations, item: int) -> None:
    put(instance, stations, item >> 1, stations.count - 1, item & 1)
    mark(instance, stations.frontier, item >> 1, 1)


@inline
def best_option(stations: Stations, count: int, rank: Ints) -> int:
    best = stations.options[0]
    for index in range(count):
        if rank[stations.options[index] >> 1] > rank[best >> 1]:
            best = stations.options[index]
    return best


@inline
def rate(instance: Instance, stations: Stations) -> tuple[int, float, float]:
    return quality(instance, stations.loads.total, stations.replicas[: stations.count], stations.cycle)


@kernel
def fill_by_rank(instance: Instance, stations: Stations, rank: Ints) -> None:
    """One greedy pass."""
    begin(instance, stations)
    count = list_options(instance, stations)
    while count:
        assign(instance, stations, best_option(stations, count, rank))
        count = list_options(instance, stations)


@inline
def copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]
