"""Simaria's ANTBAL (section 4.5.2) and U-ANTBAL (5.4). Pheromone lies between a station and a task.

Left open by the thesis: on the back leg of a U, a task's predecessors are its followers for the dynamic rule.
"""

from retakt.compiling.kernels import kernel
from retakt.published.kit.colony import Colony, forage, hatch, select, urge_neighbours
from retakt.published.kit.instance import Instance
from retakt.published.kit.stations import Stations, assign, begin, list_options, new_stations, rate
from retakt.published.kit.study import Balance, Study


def fewest_workers(study: Study, cycle: float) -> Balance | None:
    stations = new_stations(study.instance, cycle)
    return forage(study, stations, lambda colony: _send_ant(study.instance, stations, colony))


@kernel
def _send_ant(instance: Instance, stations: Stations, colony: Colony) -> tuple[int, float]:
    hatch(colony)
    begin(instance, stations)
    count = list_options(instance, stations)
    while count:
        item = select(colony, stations.options, count, stations.count - 1)
        assign(instance, stations, item)
        urge_neighbours(instance, colony, item)
        count = list_options(instance, stations)
    workers, efficiency, unevenness = rate(instance, stations)
    quality = colony.efficiency_weight * efficiency - unevenness
    for task in range(instance.tasks):
        colony.released[stations.station[task], task] += max(0.0, quality)
    return workers, quality
