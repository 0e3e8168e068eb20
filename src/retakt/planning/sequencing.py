"""Balancing under `mix: sequenced`. The ordinary search does it, with the sequence's heaviest runs as its models."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from retakt.compiling.kernels import Floats
from retakt.model.assignment import Assignment
from retakt.model.plan import Bound
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.launches import is_sequenced, launched_units, sequence_of, with_sequence
from retakt.rules.overload import all_work, drift_of, posts_of
from retakt.rules.pace import cycle_time
from retakt.rules.schedule import longest_load, retimed
from retakt.rules.validity import faults
from retakt.sequencing.ordering import best_order
from retakt.solver import aims
from retakt.solver.budget import Budget
from retakt.solver.mixes import heaviest_runs, mean_mix, windows_of
from retakt.solver.request import Answer, SearchRequest
from retakt.solver.solve import solve

#: Shares of the time that is left, for one balance: of the mean, of the runs, of the runs where the plan in force is
#: broken, and of lighter runs. Each balance is followed by a sequence.
_FOR_THE_MEAN, _FOR_THE_RUNS, _FOR_A_REPAIR, _FOR_LIGHTER_RUNS, _FOR_A_SEQUENCE = 0.15, 0.5, 0.8, 0.3, 0.12
#: The share of the time for a front of plans. The rest is for their sequences.
_FOR_A_FRONT = 0.8
#: Seconds, on a slow machine.
_TO_SET_UP, _TO_SET_UP_A_TASK = 0.04, 4e-4
_MOST_ROUNDS = 6
#: In takts. A plan for a window that is wider by up to so much may still have a sequence that fits the real one.
_WIDER = 0.3


def with_best_order(floor: Floor, plan: Assignment, earlier: Assignment | None, budget: Budget) -> Assignment:
    """For a valid plan. What `earlier` has launched stays, and the rest of its sequence changes as little as it can."""
    line, before = floor.line, (earlier.sequence if earlier else None) or []
    assert line.demand
    assert line.takt
    order = sequence_of(floor, plan if plan.sequence else earlier)
    if not line.demand.sequence:
        posts, pace, allowed = posts_of(floor, plan), line.takt, math.inf
        if is_sequenced(floor):
            pace, allowed = max(pace, longest_load(floor, plan)), line.policy.max_overload * all_work(posts, order)
        order = best_order(posts, pace, order, before, len(launched_units(earlier)), budget, line.policy.seed, allowed)
    return with_sequence(plan.assignment, order, earlier)


def balance(request: SearchRequest, budget: Budget, threads: int) -> Answer:
    """No plan is better than the best for the mean alone, so that gives the bound, and is the answer if it holds.

    Where the plan in force is broken, the runs come first: a plan that meets the takt matters more than a move.
    """
    floor, current, search = request.floor, request.current, _Search(request, budget, threads)
    if is_repair := bool(current and faults(floor, current)):
        search.for_the_runs(sequence_of(floor, current), _FOR_A_REPAIR)
        if not search.found or not search.has_time:
            return search.best(None)
    mean = search.attempt(mean_mix(floor), None, _FOR_THE_RUNS if is_repair else _FOR_THE_MEAN)
    if mean.answer.optimal and mean.holds:
        return mean.answer
    sequence = sequence_of(floor, mean.answer.assignment or current)
    if not (is_repair or floor.meets_takt(mean.cycle)):
        search.for_the_runs(sequence, _FOR_THE_RUNS if search.found else _FOR_A_REPAIR)
    search.for_lighter_runs(sequence, mean.answer.bound.cost if mean.answer.bound else 0)
    return search.best(mean.answer.bound)


def with_real_starts(floor: Floor, plan: Assignment) -> Assignment:
    """The solver's starts are for its mixes of models, which may be lighter than the demand's."""
    return retimed(floor, plan) if floor.line.is_scheduled and is_sequenced(floor) else plan


def front(
    request: SearchRequest, trace: Callable[[SearchRequest, Budget], list[Assignment]], budget: Budget
) -> list[Assignment]:
    """Return the plans that `trace` finds, each with its own best sequence."""
    floor, current = request.floor, request.current
    plans = trace(request, budget.share(_FOR_A_FRONT))
    return [
        with_best_order(floor, with_real_starts(floor, plan), current, budget.share(1 / (len(plans) - index)))
        for index, plan in enumerate(plans)
    ]


class _Attempt(NamedTuple):
    answer: Answer
    mixes: Floats
    seconds: float
    cycle: float = math.inf
    """With its sequence."""
    holds: bool = True
    """Whether that sequence does not slow it."""


class _Search:
    def __init__(self, request: SearchRequest, budget: Budget, threads: int) -> None:
        self._request, self._floor, self._budget, self._threads = request, request.floor, budget, threads
        self._attempts: list[_Attempt] = []

    @property
    def found(self) -> list[_Attempt]:
        return [each for each in self._attempts if each.answer.assignment]

    @property
    def has_time(self) -> bool:
        """On a large line, even setting up a search takes long."""
        line = self._floor.line
        to_set_up = _TO_SET_UP + _TO_SET_UP_A_TASK * len(line.tasks) * (1 + line.is_scheduled)
        return self._budget.left > min(to_set_up, *(each.seconds for each in self._attempts))

    def attempt(self, mixes: Floats, sequence: list[str] | None, share: float) -> _Attempt:
        """Balance for these mixes, and then order the units for that plan."""
        floor, budget, started = self._floor, self._budget, self._budget.clock()
        request = replace(
            self._request, mixes=mixes.tolist(), is_optional=self._request.is_optional or bool(self.found)
        )
        answer, cycle, holds = solve(request, budget.share(share), self._threads), math.inf, True
        if plan := answer.assignment:
            plan = with_sequence(with_real_starts(floor, plan), sequence, request.current)
            plan = with_best_order(floor, plan, request.current, budget.share(_FOR_A_SEQUENCE))
            load = longest_load(floor, plan)
            answer, cycle = replace(answer, assignment=plan), cycle_time(floor, plan, load)
            holds = floor.meets_takt(cycle) or cycle <= load + TOLERANCE
        self._attempts.append(_Attempt(answer, mixes, budget.clock() - started, cycle, holds))
        return self._attempts[-1]

    def for_the_runs(self, sequence: list[str], share: float) -> None:
        """Runs that still overload a station are added. If the takt stays out of reach, every model is tried."""
        floor = self._floor
        mixes = heaviest_runs(floor, sequence, min(windows_of(floor)), self._request.current)
        for _ in range(_MOST_ROUNDS):
            last = self.attempt(mixes, sequence, share)
            if last.holds or not self.has_time or len(more := _overloading(floor, last)) == 0:
                break
            mixes, sequence = np.vstack([mixes, more]), sequence_of(floor, last.answer.assignment)
        if not (last.holds or any(floor.meets_takt(each.cycle) for each in self.found)) and self.has_time:
            self.attempt(np.eye(len(floor.shares)), sequence, share)

    def for_lighter_runs(self, sequence: list[str], least_cost: float) -> None:
        """Those of wider windows, for as long as a plan might cost less."""
        floor = self._floor
        window = min(windows_of(floor))
        widest = max(windows_of(floor)) + max(_WIDER, 8 * floor.line.policy.max_overload**0.5)
        for _ in range(_MOST_ROUNDS):
            is_settled = any(floor.meets_takt(a.cycle) and (a.answer.cost or 0) <= least_cost for a in self.found)
            if is_settled or not (self.found and self.has_time):
                return
            middle = (window + widest) / 2
            last = self.attempt(
                heaviest_runs(floor, sequence, middle, self._request.current), sequence, _FOR_LIGHTER_RUNS
            )
            window, widest = (middle, widest) if last.answer.assignment and last.holds else (window, middle)

    def best(self, bound: Bound | None) -> Answer:
        """With no plan, the last answer stands: whether a plan exists does not depend on the mixes."""
        if not self.found:
            return self._attempts[-1].answer
        best = aims.best(self._request, self.found, self._figures)
        return replace(best.answer, optimal=False, bound=bound or _bound_on_the_mean(self._floor, best))

    def _figures(self, attempt: _Attempt) -> aims.Figures:
        assert attempt.answer.assignment
        moves = aims.tasks_moved(self._request, attempt.answer.assignment)
        return aims.Figures(attempt.cycle, moves, attempt.answer.cost or 0)


def _bound_on_the_mean(floor: Floor, attempt: _Attempt) -> Bound:
    """No mix is more than so many times the mean, and so no load is."""
    assert attempt.answer.bound
    times = float((attempt.mixes / mean_mix(floor)).max())
    return Bound(cycle_time=attempt.answer.bound.cycle_time / times, workers=1, cost=0)


def _overloading(floor: Floor, attempt: _Attempt) -> Floats:
    """The mix of each run that ends in overload, where the attempt's mixes miss it."""
    plan, takt, more = attempt.answer.assignment, floor.line.takt, []
    assert plan
    assert takt
    sequence = sequence_of(floor, plan)
    for post in posts_of(floor, plan):
        if (drift := drift_of(post, sequence, takt)).overload.any():
            last = int(drift.overload.argmax())
            first = int(np.flatnonzero(drift.start[: last + 1] <= TOLERANCE)[-1])
            run = [sequence[unit] for unit in drift.units[first : last + 1]]
            mix = np.array(list(map(run.count, floor.shares))) / (len(run) - 1 + post.window / post.replicas)
            more.append(mix * (attempt.cycle / takt if floor.line.is_scheduled else 1))
    new = [each for each in np.unique(more, axis=0) if not (attempt.mixes >= each - TOLERANCE).all(axis=1).any()]
    return np.array(new[:_MOST_ROUNDS]).reshape(-1, len(floor.shares))
