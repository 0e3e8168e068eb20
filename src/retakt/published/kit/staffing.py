"""From a method's balance to a plan, on the stations and with the people that change least."""

from collections import defaultdict

import numpy as np

from retakt.model.assignment import Assignment, Step, Workplace
from retakt.model.graph import working_order
from retakt.published.kit.study import Balance, Study
from retakt.solver.arrays import NOWHERE
from retakt.solver.decoding import decode
from retakt.solver.loads.alignment import align
from retakt.solver.solution_pool import Start


def staffed(study: Study, balance: Balance) -> tuple[Assignment, tuple[str, ...]]:
    """With the flow order of all stations that the engine has named."""
    problem, crews = study.problem, balance.crews(study.instance)
    station = balance.station if problem.located else np.unique(balance.station, return_inverse=True)[1]
    crews = crews if problem.located else crews[crews > 0]
    block = [[problem.block_of[task.id] for task in unit] for unit in study.units]
    place, post = np.zeros(len(problem.blocks), np.int64), np.full(len(problem.workers), NOWHERE)
    place[np.concatenate(block)] = np.repeat(station, list(map(len, block)))
    post[: crews.sum()] = np.repeat(np.arange(len(crews)), crews)
    place, post, *_ = align(problem, Start(place, post))

    steps: dict[int, dict[int, list[Step]]] = defaultdict(lambda: defaultdict(list))
    for unit in sorted(balance.order.tolist(), key=lambda unit: 0 if balance.leg is None else balance.leg[unit]):
        for lane in [0] if balance.on_lane is None else np.flatnonzero(balance.on_lane[unit]).tolist():
            steps[int(place[block[unit][0]])][lane] += _steps(study, balance, unit)
    places = {}
    for slot, lanes in steps.items():
        people = [problem.workers[worker] for worker in np.flatnonzero(post == slot)]
        teams = [[worker] for worker in people] if problem.line.is_scheduled else [people]
        places[slot] = [
            Workplace(
                side=problem.line.sides[lane] if problem.line.layout == "sided" else None, workers=team, tasks=work
            )
            for (lane, work), team in zip(sorted(lanes.items()), teams, strict=True)
        ]
    return decode(problem, places)


def _steps(study: Study, balance: Balance, unit: int) -> list[Step]:
    tasks, is_u = {task.id: task for task in study.units[unit]}, study.instance.legs == 2
    start = None if balance.start is None else study.problem.scale.time(int(balance.start[unit]))
    leg = None if balance.leg is None or not is_u else "back" if balance.leg[unit] else "front"
    order = working_order({name: [other for other in task.after if other in tasks] for name, task in tasks.items()})
    return [Step.model_validate({"id": name, "start": start, "leg": leg}) for name in order]
