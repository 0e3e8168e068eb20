"""Ranked positional weight: Simaria's mixed-model form (section 4.3.1.1), and the MRPWH of Cortés et al. (3.2).

MRPWH fills each station "to the nearest possible value" to an estimated cycle. Here a task joins a station if
that brings the station's end nearer to the estimate, a task that does not is passed over for the next in the
list, and the last station takes the rest. The estimate counts a task for two people twice. It leaves out
waiting, all of which would fall on the last station, so it rises for as long as that is the bottleneck.
"""

from retakt.compiling.kernels import Ints, kernel
from retakt.model.published import Parameters
from retakt.published.kit.instance import Instance, positional_ranks
from retakt.published.kit.stations import fill_by_rank, new_stations
from retakt.published.kit.study import Balance, Study
from retakt.published.kit.timetable import Timetable, begin, draft_team, makespan, new_timetable, open_next, place
from retakt.solver.arrays import NOWHERE

_MOST_RISES = 100


def fewest_workers(study: Study, cycle: float) -> Balance:
    stations = new_stations(study.instance, cycle)
    fill_by_rank(study.instance, stations, positional_ranks(study.instance))
    return Balance.of(stations)


def shortest_cycle(study: Study, stations: int) -> Balance:
    instance, table = study.instance, new_timetable(study.instance)
    estimate = (instance.length * instance.team).sum() / (stations * instance.lanes)
    rank, tried = positional_ranks(instance), []
    for rise in study.rounds(_MOST_RISES):
        _fill_sides(instance, table, rank, stations, estimate * (1 + rise * study.parameters(Parameters).cycle_step))
        tried.append(Balance.of(table))
        if table.station[(table.start + instance.length).argmax()] < stations - 1:
            break
    return min(tried, key=lambda balance: balance.cycle(instance))


@kernel
def _fill_sides(instance: Instance, table: Timetable, rank: Ints, stations: int, estimate: float) -> None:
    begin(instance, table)
    while table.frontier.count:
        best, takes_any = NOWHERE, table.current == stations - 1 or table.placed == table.first
        limit = max(makespan(table), 2 * estimate - makespan(table))
        for index in range(table.frontier.count):
            task = table.frontier.items[index] >> 1
            end = draft_team(instance, table, task, instance.lanes) + instance.length[task]
            if (takes_any or end <= limit) and (best == NOWHERE or rank[task] > rank[best]):
                best = task
        if best == NOWHERE:
            open_next(table)
        else:
            place(instance, table, best, draft_team(instance, table, best, instance.lanes))
