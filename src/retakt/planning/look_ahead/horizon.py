"""A rolling horizon: gather a few patterns, and take the first step of the cheapest way through the shifts with them.

The patterns are the one in force, the best for this shift alone, the best for some groups of shifts, and the best way
back for a pattern that saves a worker now. A worker costs `worker_value` in each shift.
"""

import math
from dataclasses import replace
from typing import Protocol, Self

import numpy as np

from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.planning.later_shifts import LaterShifts
from retakt.planning.look_ahead.merging import merged
from retakt.planning.look_ahead.staffing import Pattern, Staffed
from retakt.rules.floor import TOLERANCE
from retakt.rules.pace import workers_needed
from retakt.rules.validity import faults
from retakt.solver import aims
from retakt.solver.request import Answer, SearchRequest

#: One pattern is sought for this many shifts in a row.
_IN_A_ROW = 3
#: A crew is expected to manage a shift whose work takes this share of its time.
_FILL = 0.97
#: Each shift counts this much less than the one before it, as what is known of it may still change.
_DISCOUNT = 0.9
#: In moves: what it is expected to cost to mend a pattern for a shift that it does not fit.
_TO_MEND = 12.0


class Searcher(Protocol):
    """The search for one floor."""

    @property
    def is_spent(self) -> bool: ...

    def best(self, request: SearchRequest, *, share: float = 1) -> Answer: ...

    def afresh(self) -> Self:
        """Return a searcher with a time limit of its own."""


class Horizon:
    def __init__(self, request: SearchRequest, shifts: LaterShifts) -> None:
        later, last_stations, is_running = shifts
        self.request, self.policy, self.last_stations = request, request.floor.line.policy, last_stations
        needs = [(floor, workers_needed(floor) - TOLERANCE) for floor in (request.floor, *later)]
        # A later shift that has too few people for any pattern says nothing about which to choose.
        needs[1:] = [(floor, need) for floor, need in needs[1:] if floor.present is None or len(floor.present) > need]
        self.floors, self.needs = [floor for floor, _ in needs], [need for _, need in needs]
        self.weights = _DISCOUNT ** np.arange(len(self.floors))
        self.wages = np.full(len(self.floors), self.policy.worker_value, float)
        self.wages[1:] *= not is_running
        self.is_running = is_running
        self._found: list[tuple[Pattern, Answer, list[Staffed | None]]] = []
        """Each with the plan that it gives in each shift, if that meets the takt."""

    def plan(self, planner: Searcher) -> Answer:
        """The searches for later shifts have a time limit of their own, unless a running shift is waiting."""
        request = self.request
        for known in filter(None, (request.current, request.known)):
            self._add(Answer(known, named_stations=request.named_stations))
        alone = None
        if self.is_running or not self._is_served([0]):
            alone = planner.best(request)
            self._add(alone)
            is_still = bool(request.current and alone.assignment and not self._moves(alone.assignment))
            if self.is_running and (is_still or all(self._found[-1][2] if alone.assignment else ())):
                return alone
        if not any(plans[0] for *_, plans in self._found):
            return alone or planner.best(request)
        ahead = planner if self.is_running and request.current else planner.afresh()
        groups = self._groups()
        for index, shifts in enumerate(groups):
            if not (self._is_served(shifts) or ahead.is_spent):
                self._add(ahead.best(self._request_for(shifts), share=1 / (len(groups) + 1 - index)))
        if not ahead.is_spent and (sequel := self._sequel()):
            self._add(ahead.best(sequel))
        return self._cheapest(alone) or alone or planner.best(request)

    def _add(self, answer: Answer) -> None:
        if answer.assignment:
            pattern = Pattern(answer.assignment)
            same = next((each for each in self._found if each[0].plan.stations == answer.assignment.stations), None)
            plans = (
                same[2] if same else [pattern.staffed(each, self.last_stations, at_takt=True) for each in self.floors]
            )
            self._found.append((pattern, answer, plans))

    def _groups(self) -> list[list[int]]:
        """Shifts to seek one pattern for: all that the smallest crew of now could work, and the next few."""
        count = len(self.floors)
        crew = min(len(pattern.seats) for pattern, _, plans in self._found if plans[0])
        fill = max(_FILL, self.needs[0] / crew)
        alike = [n for n in range(count) if self.needs[n] <= fill * crew + TOLERANCE]
        groups = [alike, list(range(min(_IN_A_ROW, count)))]
        return [group for index, group in enumerate(groups) if len(group) > 1 and group not in groups[:index]]

    def _is_served(self, shifts: list[int]) -> bool:
        """Whether a pattern fits these shifts with no move, and no other could do so with fewer people."""
        fewest = max(math.ceil(self.needs[n]) for n in shifts)
        return any(
            all(plans[n] for n in shifts)
            and not self._moves(pattern.plan)
            and (len(pattern.seats) <= fewest or bool(self.request.current and not self.policy.worker_value))
            for pattern, _, plans in self._found
        )

    def _request_for(self, shifts: list[int]) -> SearchRequest:
        guide = min(
            (plans[0] for *_, plans in self._found if plans[0]),
            key=lambda each: (self._moves(each.places), each.workers_moved),
        )
        floor = merged([self.floors[n] for n in shifts], guide.plan, self.last_stations)
        value = max(self.policy.worker_value, float(self.wages[shifts] @ self.weights[shifts]))
        return replace(self.request, floor=floor.with_policy(worker_value=value), is_optional=True)

    def _sequel(self) -> SearchRequest | None:
        """To mend the pattern that has the fewest people now, for the first shift that it does not fit."""
        usable = (each for each in self._found if each[2][0])
        pattern, answer, plans = min(usable, key=lambda each: (len(each[0].seats), self._moves(each[0].plan)))
        if all(plans):
            return None
        floor = self.floors[plans.index(None)]
        staffed = pattern.staffed(floor, self.last_stations, at_takt=False)
        current = staffed.plan if staffed else pattern.plan
        numbers = answer.named_stations, self.request.last_station_number
        return SearchRequest(floor, current, None, *numbers, is_optional=True)

    def _moves(self, plan: Assignment) -> float:
        """The price of the tasks that it moves from the plan in force."""
        return aims.price_of_task_moves(self.request, plan)

    def _cheapest(self, alone: Answer | None) -> Answer | None:
        """Dynamic programming, from the last shift back to this one."""
        tasks, patterns = self.request.floor.line.tasks, [pattern for pattern, *_ in self._found]
        at = np.array([[pattern.stations.get(task.id, "") for task in tasks] for pattern in patterns])
        switching = (at[:, None] != at) @ np.array([task.move_cost for task in tasks])
        seats, ahead = np.array([len(pattern.seats) for pattern in patterns]), np.zeros(len(patterns))
        for shift in range(len(self.floors) - 1, 0, -1):
            fits = np.array([bool(plans[shift]) for *_, plans in self._found])
            if fits.any():
                mending = _TO_MEND + self.wages[shift] * np.maximum(seats, seats[fits].min())
                here = np.where(fits, self.wages[shift] * seats, mending)
                ahead = (self.weights[shift] * (switching + here) + ahead).min(axis=1)
        options = []
        for index, (_, answer, (now, *_)) in enumerate(self._found):
            if now:
                moving = self._moves(now.places) + self.policy.worker_move_cost * now.workers_moved
                total = round(moving + self.wages[0] * seats[index] + ahead[index], 6)
                cost = moving + self.policy.worker_value * seats[index] if self.request.current else seats[index]
                options.append((total, moving, index, now, float(cost), answer))
        for *_, now, cost, answer in sorted(options):
            if self._is_allowed(plan := now.plan):
                is_optimal = bool(alone and alone.optimal and answer is alone and cost == alone.cost)
                return Answer(plan, is_optimal, cost, alone.bound if alone else None, answer.named_stations)
        return None

    def _is_allowed(self, plan: Assignment) -> bool:
        cap = self.policy.max_moves
        is_within_cap = cap is None or changes(self.request.current, plan).tasks_moved <= cap
        return is_within_cap and not faults(self.request.floor, plan)
