"""The output that a change costs while people learn their new tasks."""

import math
from collections.abc import Sequence

from retakt.kpis.staffed import StaffedStation
from retakt.model.plan import Changes
from retakt.model.policy import Learning
from retakt.rules.floor import Floor
from retakt.rules.timing import length

_LONGEST = 2_000


def slowdowns(learning: Learning) -> list[float]:
    """For each unit until a new task is learnt, the share by which it takes longer."""
    exponent = math.log2(learning.rate)
    units = min(_LONGEST, math.ceil(learning.first_unit ** (-1 / exponent)) - 1)
    return [learning.first_unit * unit**exponent - 1 for unit in range(1, units + 1)]


def units_lost(floor: Floor, stations: Sequence[StaffedStation], changes: Changes, pace: float) -> float:
    """Each cycle takes as long as its slowest station. Slack to the pace absorbs a slowdown first."""
    new = {entry.worker: entry.tasks for entry in changes.new_to_worker}
    learners = []
    for station in stations if new and pace else ():
        for staffed in station.workplaces:
            for name, effort in zip(staffed.place.workers, staffed.efforts, strict=True):
                tasks = [floor.tasks[task] for task in new.get(name, ())]
                lengths = [(length(floor, task, floor.worker(name)), task.attended_time) for task in tasks]
                to_learn = sum(whole if attended is None else min(whole, attended) for whole, attended in lengths)
                load = station.load if station.schedule else effort.load / staffed.replicas
                learners += [(load, to_learn / staffed.replicas, staffed.replicas)] * bool(to_learn)
    curve = slowdowns(floor.line.policy.learning) if learners else []
    lost = 0.0
    for cycle in range(len(curve) * max((replicas for *_, replicas in learners), default=0)):
        slowest = max(
            (
                load + time * curve[cycle // replicas]
                for load, time, replicas in learners
                if cycle // replicas < len(curve)
            )
        )
        if slowest <= pace:
            break
        lost += slowest / pace - 1
    return lost
