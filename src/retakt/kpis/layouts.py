"""The figures that the papers define for one layout."""

import math
from collections.abc import Sequence
from itertools import product

from retakt.kpis.staffed import StaffedStation, StaffedWorkplace
from retakt.model.kpis import MultiMannedFigures, PairFigures
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.timing import length

#: The smoothness index that Pilati et al. aim for, as a share of the cycle.
_IDEAL_SMOOTHNESS = 0.03


def idle_by_pair(floor: Floor, staffed: StaffedWorkplace, pace: float) -> list[float]:
    """A U station's idle time for each model on the front leg with each on the back (Simaria, 5.13)."""
    back = {
        model: sum(effort.on_back_leg[model] for effort in staffed.efforts) / staffed.replicas for model in floor.shares
    }
    return [staffed.replicas * pace - (staffed.busy[m] - back[m]) - back[n] for m, n in product(back, repeat=2)]


def pair_figures(idle: Sequence[Sequence[float]], paid_time: float) -> PairFigures:
    idle_time = sum(sum(pairs) / len(pairs) for pairs in idle)
    return PairFigures(efficiency=1 - idle_time / paid_time if paid_time else 0.0, idle_time=idle_time)


def multi_manned_figures(floor: Floor, stations: Sequence[StaffedStation], pace: float) -> MultiMannedFigures:
    work = sum(length(floor, task, floor.worker("")) for task in floor.line.tasks)
    loads = [staffed.efforts[0].load for station in stations for staffed in station.workplaces]
    return pilati(work, loads, len(stations), pace, floor.line.max_workers_per_station)


def pilati(work: float, loads: Sequence[float], stations: int, cycle: float, most_workers: int) -> MultiMannedFigures:
    """Equation 5: (1 / LE) * (LN / LN_min) * (SI / SI_min), from each worker's working time."""
    longest = max(loads)
    efficiency = work / (len(loads) * longest) if longest else 0.0
    smoothness = math.hypot(*(longest - load for load in loads)) / len(loads)
    objective = 0.0
    if efficiency:
        shortest_line = max(1, math.ceil(work / cycle / most_workers - TOLERANCE))
        objective = stations / shortest_line * smoothness / (_IDEAL_SMOOTHNESS * cycle) / efficiency
    return MultiMannedFigures(
        line_efficiency=efficiency, line_length=stations, smoothness=smoothness, objective=objective
    )
