"""From a floor to a checked assignment, or to the reasons why there is none."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field

from retakt.decide.shortfall import gap, with_advice
from retakt.model.assignment import Assignment
from retakt.model.kpis import Shortfall
from retakt.model.published import PUBLISHED
from retakt.model.remedies import Remedy
from retakt.model.scenario import Estimate
from retakt.rules.floor import Floor
from retakt.rules.launches import is_sequenced
from retakt.rules.obstacles import obstacles
from retakt.rules.sequence_rules import sequence_faults
from retakt.rules.validity import faults
from retakt.solver.budget import Budget, Clock
from retakt.solver.request import Answer, SearchRequest
from retakt.warmup import usable_cores, warm_up

_log = logging.getLogger("retakt")

#: Wall time kept back from the search to check, measure and publish its plan: in all, and for each task.
_TO_PUBLISH = 0.002
_TO_PUBLISH_A_TASK = 15e-6
_TO_FORECAST = 0.05
#: The same as a share of the time limit.
_TO_PUBLISH_A_SEQUENCE = 0.05
_MOST_SAID = 4


class SearchNeeded(Exception):
    """The decision was given no thread to search on."""


@dataclass
class Planner:
    """Runs the searches of one decision, which share its time limit."""

    clock: Clock
    threads: int
    must_yield: Callable[[], bool] | None = None
    """When it says so, the search ends as if its time were up."""
    adapt: Callable[[list[Remedy]], list[Remedy]] = list
    """Makes remedies fit the shift that they are for."""
    started: float = field(init=False)
    searched: bool = False
    _budget: Budget | None = None

    def __post_init__(self) -> None:
        self.started = self.clock()

    @property
    def seconds(self) -> float:
        return self.clock() - self.started

    @property
    def is_spent(self) -> bool:
        return bool(self._budget and self._budget.spent)

    def plan(self, request: SearchRequest, share: float = 1) -> Answer:
        """`share` is of the time that is left."""
        if reasons := obstacles(request.floor):
            return Answer(None, optimal=True, reasons=reasons)
        budget = self.begin(request.floor)
        budget = budget.share(share) if share < 1 else budget
        self.searched = True
        if request.floor.line.policy.method in PUBLISHED:
            from retakt.published import running

            answer = running.solve(request, budget)
        elif is_sequenced(request.floor):
            from retakt.sequencing.balancing import balance

            answer = balance(request, budget, self.threads)
        else:
            from retakt.solver.solve import solve

            answer = solve(request, budget, self.threads)
        plan = answer.assignment
        if plan and (broken := faults(request.floor, plan) or list(sequence_faults(request.floor, plan))):
            line = request.floor.line.id
            _log.error("Line %r: the validator stopped a plan: %s", line, broken[0].message, extra={"line": line})
            return Answer(None, reasons=broken)
        return answer

    def reordered(self, floor: Floor, plan: Assignment, earlier: Assignment) -> Assignment:
        """A valid plan, with a sequence that goes on from what `earlier` has launched."""
        budget = self.begin(floor)
        from retakt.sequencing.balancing import with_best_order

        return with_best_order(floor, plan.assignment.replacing(sequence=None), earlier, budget)

    def shortfall(self, request: SearchRequest, cycle_time: float, is_proven: bool | None) -> Shortfall | None:
        """By how much the request's plan misses the takt, or None if it does not.

        `is_proven` says whether the takt is out of reach, and is None if nothing searched.
        """
        if (short := gap(request.floor, cycle_time)) is None:
            return None
        short = with_advice(request.floor, short, is_proven, self.begin(request.floor))
        return short.replacing(remedies=self.remedies(request, is_blocked=False))

    def remedies(self, request: SearchRequest, *, is_blocked: bool) -> list[Remedy] | None:
        """None unless the policy asks for them. They have a time limit of their own."""
        policy = request.floor.line.policy
        if not policy.remedies:
            return None
        self.begin(request.floor)
        return self.adapt(find_remedies(request, Budget.of(policy, self.clock, self.clock()), is_blocked=is_blocked))

    def forecast(self, floor: Floor, plan: Assignment) -> Estimate | None:
        if not (scenario := floor.line.policy.simulate):
            return None
        self.begin(floor)
        from retakt.simulation.running import forecast

        return forecast(floor, plan, scenario)

    def begin(self, floor: Floor) -> Budget:
        """Load the search and start the clock. Loading or compiling does not count against the time limit."""
        if not self.threads:
            raise SearchNeeded
        if self._budget is None:
            loading = self.clock()
            warm_up(floor.line)
            self.started += self.clock() - loading
            reserve = _TO_PUBLISH + _TO_PUBLISH_A_TASK * len(floor.line.tasks) * (1 + floor.line.is_scheduled)
            reserve += _TO_PUBLISH_A_SEQUENCE * floor.line.policy.time_limit * is_sequenced(floor)
            reserve += min(_TO_FORECAST, floor.line.policy.time_limit / 2) * bool(floor.line.policy.simulate)
            budget = Budget.of(floor.line.policy, self.clock, self.started).less(reserve)
            self._budget = budget.until(self.must_yield) if self.must_yield else budget
        return self._budget


def search_threads() -> int:
    """How many threads one decision uses when it has the machine to itself."""
    return min(2, usable_cores())


def find_remedies(request: SearchRequest, budget: Budget, *, is_blocked: bool) -> list[Remedy]:
    """Remedies always come from the search, whatever method the line names."""
    warm_up(request.floor.line)
    from retakt.decide.remedies.finding import remedies

    return remedies(request, budget, is_blocked=is_blocked)


def explain(answer: Answer) -> str:
    """Why there is no plan, in a sentence or two."""
    said = "; ".join(reason.message for reason in answer.reasons[:_MOST_SAID])
    if len(answer.reasons) > _MOST_SAID:
        said += f"; and {len(answer.reasons) - _MOST_SAID} more"
    if answer.optimal:
        return f"No plan exists: {answer.cause or said or 'the rules cannot all hold at once'}."
    nearest = f" In the nearest one, {said}." if said else ""
    return f"No plan was found in time that obeys every rule, but one may exist.{nearest}"


def is_same(one: Assignment | None, other: Assignment) -> bool:
    """Whether everyone does the same tasks, in the same order, at the same place, on the same units."""

    def essence(plan: Assignment) -> object:
        places = (place for place in plan.workplaces() if place[1].tasks or place[1].workers)
        return {
            frozenset(p.workers): (at, p.side, [(s.id, s.start, s.station, s.leg == "back") for s in p.tasks])
            for at, p in places
        }

    return one is other or (one is not None and (essence(one), one.sequence) == (essence(other), other.sequence))
