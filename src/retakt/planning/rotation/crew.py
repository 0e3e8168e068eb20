"""A plan's people and seats, as the search for a rotation needs them."""

from datetime import datetime, timedelta

import numpy as np

from retakt.model.assignment import Assignment
from retakt.model.certificates import as_of
from retakt.model.parts import Need, Task, Worker, skills_of
from retakt.model.rotation import Rotation, Turns
from retakt.planning.look_ahead.staffing import Pattern, with_people
from retakt.planning.rotation.search import Bools, Ints, Seats, rotation
from retakt.rules.capacities import used_by
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.pace import cycle_time
from retakt.rules.timing import duration
from retakt.rules.validity import faults
from retakt.solver.budget import Budget, Clock

#: Uses of a capacity are counted in so many parts of the largest seat's, unless they are whole thousandths.
_PARTS = 1_000_000
#: Practice in a skill is worth this, over the number of people who have it.
_RARITY = 840


class Crew:
    """Person i holds seat i."""

    def __init__(self, floor: Floor, plan: Assignment, capacity: str | None) -> None:
        self._floor, self._plan, self._capacity = floor, plan, capacity
        seats = [(at, place, name) for at, place in plan.workplaces() if place.tasks for name in place.workers]
        self._stations = [at for at, _, _ in seats]
        self._people = [floor.worker(name) for _, _, name in seats]
        self._work = [[floor.tasks[step.id] for step in place.tasks] for _, place, _ in seats]
        self._uses = np.array([used_by(floor, (task.id for task in tasks), capacity or "") for tasks in self._work])
        self._pace = max(cycle_time(floor, plan), floor.line.takt or 0)

    def rotated(self, periods: int, until: datetime | None, clock: Clock) -> Rotation:
        """People who each keep the pace alone may not keep it together. Then nobody takes a faster person's seat."""
        floor = self._floor
        budget = Budget.of(floor.line.policy, clock, clock())
        people = [as_of(each, until - timedelta.resolution) if until else each for each in self._people]
        fits = Pattern(self._plan).fits(floor, people, self._pace).T | np.eye(len(people), dtype=np.bool_)
        seatings, is_optimal = self._search(fits, periods, budget)
        plans = list(map(self._plan_with, seatings))
        if not all(map(self._holds, plans)):
            seatings, _ = self._search(fits & self._no_slower(), periods, Budget.of(floor.line.policy, clock, clock()))
            plans, is_optimal = list(map(self._plan_with, seatings)), False
            assert all(map(self._holds, plans))
        return Rotation(
            line=floor.line.id,
            capacity=self._capacity,
            periods=[Assignment(stations=plan.stations) for plan in plans],
            people=[self._turns(person, seatings[:, person].tolist()) for person in range(len(self._people))],
            optimal=is_optimal,
        )

    def _search(self, fits: Bools, periods: int, budget: Budget) -> tuple[Ints, bool]:
        skills, everyone = skills_of(self._floor.line.tasks), self._floor.present or []
        holders = {skill: sum(worker.has(Need(skill)) for worker in everyone) for skill in skills}
        rare = [skill for skill, count in holders.items() if 0 < count < len(everyone)]
        needs = np.array([np.isin(rare, skills_of(tasks)) for tasks in self._work], np.bool_)
        rarity = np.array([max(1, _RARITY // holders[skill]) for skill in rare], np.int64)
        strain = np.rint(self._uses * min(1_000, _PARTS / max(self._uses.max(), TOLERANCE))).astype(np.int64)
        seats = Seats(fits, strain // max(1, np.gcd.reduce(strain)), needs, rarity)
        return rotation(seats, periods, budget, self._floor.line.policy.seed)

    def _no_slower(self) -> Bools:
        """By person and seat: whether they do each of its tasks as fast as its holder."""

        def keeps_up(person: Worker, holder: Worker, tasks: list[Task]) -> bool:
            jobs = ((task, model) for task in tasks for model in self._floor.shares)
            return all(duration(*job, person) <= duration(*job, holder) for job in jobs)

        seats = list(zip(self._people, self._work, strict=True))
        return np.array([[keeps_up(person, *seat) for seat in seats] for person in self._people], np.bool_)

    def _plan_with(self, seating: Ints) -> Assignment:
        plan = with_people(self._plan, [self._people[person] for person in np.argsort(seating)])
        return plan.replacing(sequence=self._plan.sequence, launched=self._plan.launched)

    def _holds(self, plan: Assignment) -> bool:
        return not faults(self._floor, plan) and cycle_time(self._floor, plan) <= self._pace + TOLERANCE

    def _turns(self, person: int, seats: list[int]) -> Turns:
        return Turns(
            worker=self._people[person].id,
            stations=[self._stations[seat] for seat in seats],
            used=float(self._uses[seats].mean()) if self._capacity else None,
            used_before=float(self._uses[person]) if self._capacity else None,
            practises=skills_of(task for seat in seats for task in self._work[seat]),
        )
