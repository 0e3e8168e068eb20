"""Giving the people of a shift the places of a pattern, so that no task moves."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from retakt.model.assignment import Assignment, Workplace
from retakt.model.parts import Worker
from retakt.planning.look_ahead.matching import cheapest_matching
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.launches import is_sequenced
from retakt.rules.pace import cycle_time
from retakt.rules.schedule import retimed
from retakt.rules.timing import effort, length
from retakt.rules.validity import faults
from retakt.solver.abilities import Abilities
from retakt.solver.people import available, pace_key
from retakt.solver.request import SearchRequest

#: In workers who move: someone who has no last station, a place that is over the takt, and one that breaks a rule.
_NEWCOMER, _TOO_SLOW, _UNFIT = 0.5, 1e3, 1e6


class Staffed(NamedTuple):
    places: Assignment
    """With their starts, and any people."""
    people: list[Worker]
    """In the order of the seats."""
    workers_moved: int

    @property
    def plan(self) -> Assignment:
        return with_people(self.places, self.people)


class Pattern:
    """It keeps what it has worked out, as most shifts differ only in takt and crew."""

    def __init__(self, plan: Assignment) -> None:
        self.plan, self.stations = plan, plan.task_stations()
        self.seats = [(at, place) for at, place in plan.workplaces() if place.tasks for _ in place.workers]
        self._times: dict[Hashable, list[float]] = {}
        self._holds: dict[int, tuple[Abilities, NDArray[np.float32]]] = {}
        self._verdicts: dict[Hashable, tuple[Assignment, float] | None] = {}
        self._floors: list[Floor] = []
        """Keys hold the ids of objects, so those objects must stay alive."""

    def staffed(self, floor: Floor, last_stations: Mapping[str, str], *, at_takt: bool) -> Staffed | None:
        """A valid plan that moves few people, or None. Even without `at_takt`, it meets the takt if it can."""
        people = floor.present
        if people is None:
            people = list(map(floor.worker, available(SearchRequest(floor, self.plan), len(self.seats))))
        if len(people) < len(self.seats) or self.stations.keys() != floor.tasks.keys():
            return None
        self._floors.append(floor)
        times = np.array([self._seat_times(floor, worker) for worker in people]).T
        is_slow = times > (floor.line.takt or math.inf) + TOLERANCE
        if at_takt and is_slow.all(axis=1).any():
            return None
        barred = self._barred(floor, people)
        last = np.array([last_stations.get(worker.id, "") for worker in people])
        moves = (last != np.array([[at] for at, _ in self.seats])) * np.where(last == "", _NEWCOMER, 1)
        pairs = cheapest_matching(moves + _TOO_SLOW * is_slow + _UNFIT * barred)
        if any(barred[pair] for pair in pairs):
            return None
        chosen = [people[person] for _, person in pairs]
        verdict = self._verdict(floor, chosen)
        if verdict is None or (at_takt and not floor.meets_takt(verdict[1])):
            return None
        return Staffed(verdict[0], chosen, sum(int(moves[pair]) for pair in pairs))

    def fits(self, floor: Floor, people: list[Worker], cycle: float, *, no_slower: bool = False) -> NDArray[np.bool_]:
        """By seat and person: whether they could take it with no loss of pace. The plan is valid, with this cycle.

        With `no_slower` they must be as fast as the one who has the seat. So they must in a schedule, as others wait.
        """
        self._floors.append(floor)
        times = np.array([self._seat_times(floor, worker) for worker in people]).T
        limit = np.full(len(self.seats), cycle)
        if no_slower or floor.line.is_scheduled:
            holders = (name for _, place in self.plan.workplaces() if place.tasks for name in place.workers)
            limit = np.array([self._seat_times(floor, floor.worker(name))[n] for n, name in enumerate(holders)])
        fitting: NDArray[np.bool_] = ~self._barred(floor, people) & (times <= limit[:, None] + TOLERANCE)
        return fitting

    def _verdict(self, floor: Floor, people: list[Worker]) -> tuple[Assignment, float] | None:
        """The starts and the cycle, which depend only on how fast the people are. None if a rule is broken."""
        line = floor.line
        key = (
            _work_key(floor),
            floor.down,
            (line.replicate_above or is_sequenced(floor)) and line.takt,
            tuple(map(pace_key, people)),
        )
        if key not in self._verdicts:
            plan = with_people(self.plan, people)
            if line.is_scheduled and (faults(floor, plan) or not floor.meets_takt(cycle_time(floor, plan))):
                plan = retimed(floor, plan)
            self._verdicts[key] = None if faults(floor, plan) else (plan, cycle_time(floor, plan))
        return self._verdicts[key]

    def _seat_times(self, floor: Floor, worker: Worker) -> list[float]:
        key = _work_key(floor), pace_key(worker)
        if key not in self._times:
            self._times[key] = [_time_at(floor, place, worker) for _, place in self.seats]
        return self._times[key]

    def _barred(self, floor: Floor, people: list[Worker]) -> NDArray[np.bool_]:
        """By seat and person: whether a skill, a restriction or a limit stands in the way."""
        if (key := id(floor.line.tasks)) not in self._holds:
            abilities, holds = Abilities(floor), np.zeros((len(self.seats), len(floor.tasks)), np.float32)
            for seat, (_, place) in enumerate(self.seats):
                holds[seat, [abilities.column[step.id] for step in place.tasks]] = 1
            self._holds[key] = abilities, holds
        abilities, holds = self._holds[key]
        barred: NDArray[np.bool_] = holds @ abilities.unable(people).T > 0
        for name in (name for name, capacity in floor.line.capacities.items() if capacity.per == "worker"):
            used = holds @ np.array([task.uses.get(name, 0.0) for task in abilities.tasks])
            barred |= used[:, None] > np.array([floor.limit_of(worker.id, name) for worker in people]) + TOLERANCE
        return barred


def _work_key(floor: Floor) -> Hashable:
    """What loads depend on, besides the people. Events share the list of tasks until they change one."""
    by_mix = floor.line.policy.mix != "every_model"
    return id(floor.line.tasks), tuple(floor.shares.items() if by_mix else floor.shares)


def _time_at(floor: Floor, place: Workplace, worker: Worker) -> float:
    """On a scheduled line, waiting may add to it."""
    tasks = [floor.tasks[step.id] for step in place.tasks]
    if floor.line.is_scheduled:
        return sum(length(floor, task, worker) for task in tasks)
    back = {step.id for step in place.tasks if step.leg == "back"}
    return effort(floor, tasks, worker, back).load / len(place.workers)


def with_people(plan: Assignment, people: list[Worker]) -> Assignment:
    """They are in the order of the seats."""
    names = (worker.id for worker in people)

    def seated(places: list[Workplace]) -> list[Workplace]:
        return [place.replacing(workers=[next(names) for _ in place.workers]) for place in places if place.tasks]

    return Assignment(
        stations=[each.replacing(workplaces=seated(each.workplaces)) for each in plan.stations if each.tasks]
    )
