"""Balancing under `mix: sequenced`. The ordinary search does it, with the sequence's heaviest runs as its models."""

import math
from dataclasses import replace

import numpy as np

from retakt.compiling.kernels import Floats
from retakt.model.assignment import Assignment
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.launches import is_sequenced, launched, sequence_of
from retakt.rules.overload import all_work, drift_of, posts_of
from retakt.rules.pace import cycle_time
from retakt.rules.schedule import longest_load, retimed
from retakt.sequencing.ordering import best_order
from retakt.solver.budget import Budget
from retakt.solver.mixes import heaviest_runs, mean_mix, mixes_for, windows_of
from retakt.solver.request import Answer, SearchRequest
from retakt.solver.solve import solve

#: Shares of the time that is left: for the balance of the mean, for a later balance, and for a sequence.
_FOR_THE_MEAN, _FOR_A_BALANCE, _FOR_A_SEQUENCE = 0.15, 0.5, 0.12
_FOR_A_WIDER_WINDOW, _FOR_THE_LAST_RESORT = 0.3, 0.85
_MOST_ROUNDS = 6
#: In takts. A plan for a window that is wider by up to so much may still have a sequence that fits the real one.
_WIDER = 0.3


def with_best_order(floor: Floor, plan: Assignment, earlier: Assignment | None, budget: Budget) -> Assignment:
    """For a valid plan. What `earlier` has launched stays, and the rest of its sequence changes as little as it can."""
    line, fixed = floor.line, launched(earlier)
    assert line.demand
    assert line.takt
    order, before = sequence_of(floor, plan if plan.sequence else earlier), earlier.sequence if earlier else None
    if not line.demand.sequence:
        posts, pace, allowed = posts_of(floor, plan), line.takt, math.inf
        if is_sequenced(floor):
            pace, allowed = max(pace, longest_load(floor, plan)), line.policy.max_overload * all_work(posts, order)
        order = best_order(posts, pace, order, before or [], fixed, budget, line.policy.seed, allowed)
    return plan.assignment.replacing(sequence=order, launched=fixed)


def balance(request: SearchRequest, budget: Budget, threads: int) -> Answer:
    """No plan is better than the best for the mean alone, so that is tried first, and gives the bound."""
    search = _Search(request, budget, threads)
    mean = search.attempt(mean_mix(request.floor), None, _FOR_THE_MEAN)
    if mean.assignment is None:
        return mean if mean.optimal else search.last_resort(mean)
    if search.holds(mean):
        return mean
    return replace(search.for_the_runs(mean), optimal=False, bound=mean.bound)


class _Search:
    def __init__(self, request: SearchRequest, budget: Budget, threads: int) -> None:
        self._request, self._floor, self._budget, self._threads = request, request.floor, budget, threads
        self._found: list[tuple[float, Answer]] = []

    def attempt(self, mixes: Floats, sequence: list[str] | None, share: float) -> Answer:
        """Balance for these mixes, and then order the units for that plan."""
        floor, request = self._floor, replace(self._request, mixes=mixes.tolist())
        answer = solve(request, self._budget.share(share), self._threads)
        if (plan := answer.assignment) is None:
            return answer
        plan = retimed(floor, plan) if floor.line.is_scheduled else plan
        plan = plan.replacing(sequence=sequence, launched=launched(request.current))
        plan = with_best_order(floor, plan, request.current, self._budget.share(_FOR_A_SEQUENCE))
        self._found.append((cycle_time(floor, plan), answer := replace(answer, assignment=plan)))
        return answer

    def holds(self, answer: Answer) -> bool:
        """Whether its sequence does not slow it."""
        cycle = next(cycle for cycle, each in self._found if each is answer)
        assert answer.assignment
        return self._floor.meets_takt(cycle) or cycle <= longest_load(self._floor, answer.assignment) + TOLERANCE

    def for_the_runs(self, mean: Answer) -> Answer:
        """Balance for the heaviest runs of the mean's sequence, and then for lighter ones while that costs less."""
        assert mean.assignment
        floor, sequence = self._floor, mean.assignment.sequence or []
        window = min(windows_of(floor))
        widest = max(windows_of(floor)) + max(_WIDER, 8 * floor.line.policy.max_overload**0.5)
        mixes = heaviest_runs(floor, sequence, window)
        for _ in range(_MOST_ROUNDS):
            plan = self.attempt(mixes, sequence, _FOR_A_BALANCE).assignment
            if not plan or self._budget.spent or len(more := self._overloading(plan, mixes)) == 0:
                break
            mixes, sequence = np.vstack([mixes, more]), plan.sequence or []
        if not any(floor.meets_takt(cycle) for cycle, _ in self._found):
            self.attempt(np.eye(len(floor.shares)), sequence, _FOR_A_BALANCE)
        for _ in range(_MOST_ROUNDS):
            if self._budget.spent or (self.holds(best := self._best()) and (best.cost or 0) <= (mean.cost or 0)):
                break
            middle = (window + widest) / 2
            answer = self.attempt(heaviest_runs(floor, sequence, middle), sequence, _FOR_A_WIDER_WINDOW)
            window, widest = (middle, widest) if answer.assignment and self.holds(answer) else (window, middle)
        return self._best()

    def last_resort(self, failed: Answer) -> Answer:
        """The first share of the time may have been too short to find any plan."""
        answer = self.attempt(mixes_for(self._floor, self._request.current), None, _FOR_THE_LAST_RESORT)
        if answer.assignment:
            return replace(answer, optimal=False, bound=None)
        return answer if answer.reasons else failed

    def _overloading(self, plan: Assignment, mixes: Floats) -> Floats:
        """The mix of each run that ends in overload, where the mixes so far miss it."""
        floor, sequence, more = self._floor, plan.sequence or [], []
        cycle, load = self._found[-1][0], longest_load(floor, plan)
        if floor.meets_takt(cycle) or cycle <= load + TOLERANCE:
            return mixes[:0]
        takt = floor.line.takt or 0
        for post in posts_of(floor, plan):
            if (drift := drift_of(post, sequence, takt)).overload.any():
                last = int(drift.overload.argmax())
                first = int(np.flatnonzero(drift.start[: last + 1] <= TOLERANCE)[-1])
                run = [sequence[unit] for unit in drift.units[first : last + 1]]
                mix = np.array(list(map(run.count, floor.shares))) / (len(run) - 1 + post.window / post.replicas)
                more.append(mix * (cycle / takt if floor.line.is_scheduled else 1))
        new = [each for each in np.unique(more, axis=0) if not (mixes >= each - TOLERANCE).all(axis=1).any()]
        return np.array(new[:_MOST_ROUNDS]).reshape(-1, mixes.shape[1])

    def _best(self) -> Answer:
        floor, fastest = self._floor, min(cycle for cycle, _ in self._found)
        slack = floor.line.policy.cycle_slack if self._request.current else 0
        target = floor.line.takt or 0 if floor.meets_takt(fastest) else fastest * (1 + slack)
        return min(
            (each for cycle, each in self._found if cycle <= target + TOLERANCE), key=lambda each: each.cost or 0
        )
