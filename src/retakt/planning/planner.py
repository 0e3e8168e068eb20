"""The one entrance to the search. It keeps the time, and gives out no plan that the validator has not passed.

The solver is imported only when a question needs it, as loading it takes seconds.
"""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from retakt.model.assignment import Assignment
from retakt.model.features import has, reasons_against
from retakt.model.policy import Policy
from retakt.model.scenario import Estimate
from retakt.model.tradeoffs import FrontKind
from retakt.planning.later_shifts import LaterShifts
from retakt.rules.concessions import ConcessionKind
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence
from retakt.rules.obstacles import obstacles
from retakt.rules.sequence_rules import all_faults
from retakt.solver.budget import Budget, Clock
from retakt.solver.request import Answer, SearchRequest
from retakt.warmup import groups_for, make_ready, usable_cores, warm_up

_log = logging.getLogger("retakt")

#: Seconds kept back from the search to check, measure and publish its plan: in all, and for each task.
_TO_PUBLISH = 0.002
_TO_PUBLISH_A_TASK = 15e-6
_TO_FORECAST = 0.05
#: The same as a share of the time limit.
_TO_PUBLISH_A_SEQUENCE = 0.05


class SearchNeeded(Exception):
    """The decision was given no thread to search on."""


def search_threads() -> int:
    """Return how many threads one decision uses when it has the machine to itself."""
    return min(2, usable_cores())


@dataclass
class Planner:
    """Runs searches that share one time limit. By default that is the limit of the first floor's policy."""

    clock: Clock
    threads: int
    must_yield: Callable[[], bool] | None = None
    """When it says so, the search ends as if its time were up."""
    may_overrun: bool = False
    """Whether people will work its plans. It then passes its time limit sooner than it reshuffles the line."""
    searched: bool = False
    _budget: Budget | None = None
    _started: float = field(init=False)

    def __post_init__(self) -> None:
        self._started = self.clock()

    @classmethod
    def on(cls, budget: Budget) -> Self:
        """Return a planner with one thread, and just this time."""
        return cls(budget.clock, threads=1, _budget=budget)

    @classmethod
    def within(cls, policy: Policy, clock: Clock) -> Self:
        """Return a planner with one thread, and the policy's whole time limit from now."""
        return cls.on(Budget.of(policy, clock, clock()))

    def share(self, fraction: float, at_most: float = float("inf")) -> "Planner":
        """Return a planner with a part of the time that this one has left. This one has begun."""
        assert self._budget
        return Planner.on(self._budget.share(fraction, at_most))

    def afresh(self) -> Self:
        """Return a planner like this one, with a time limit of its own."""
        return type(self)(self.clock, self.threads, self.must_yield, self.may_overrun)

    @property
    def seconds(self) -> float:
        return self.clock() - self._started

    @property
    def is_spent(self) -> bool:
        return bool(self._budget and self._budget.spent)

    def best(
        self, request: SearchRequest, *, later: Callable[[], LaterShifts] | None = None, share: float = 1
    ) -> Answer:
        """Return the best plan by the aims, or why there is none.

        `later` gives the shifts that follow. It is called only if the line looks ahead.
        `share` is of the time that is left.
        """
        floor = request.floor
        if later and has(floor.line, "look ahead") and not reasons_against(floor.line, "look ahead"):
            self.begin(floor)
            from retakt.planning.look_ahead.horizon import Horizon

            return Horizon(request, later()).plan(self)
        reasons = obstacles(floor)
        if reasons:
            return Answer(None, optimal=True, reasons=reasons)
        budget = self.begin(floor)
        from retakt.planning import stages

        self.searched = True
        request = replace(request, may_overrun=self.may_overrun and not (request.is_optional or budget.repeatable))
        answer = stages.best_plan(request, budget.share(share) if share < 1 else budget, self.threads)
        return _checked(floor, answer)

    def any_plan(self, request: SearchRequest, *, at_takt: bool) -> Assignment | None:
        """Return a valid plan, whatever it costs. With `at_takt` it also meets the takt."""
        if obstacles(request.floor):
            return None
        budget = self.begin(request.floor)
        from retakt.planning import stages

        plan = stages.any_plan(request, budget, at_takt=at_takt)
        return _checked(request.floor, Answer(plan and with_its_sequence(request.floor, plan))).assignment

    def leanest(self, floor: Floor) -> Assignment | None:
        """Return a plan from nothing that meets the takt with few workers."""
        if obstacles(floor):
            return None
        budget = self.begin(floor)
        from retakt.planning import stages

        return _checked(floor, Answer(stages.leanest_plan(floor, budget))).assignment

    def front(self, request: SearchRequest, kind: FrontKind) -> list[Assignment]:
        """Return plans that trade change against what it buys, within the policy's time limit."""
        floor = request.floor
        if obstacles(floor):
            return []
        make_ready(*groups_for(floor.line), *(["costs"] if kind == "expected_cost" else []))
        from retakt.planning import stages

        budget = Budget.of(floor.line.policy, self.clock, self.clock())
        return [plan for plan in stages.front(request, kind, budget, self.threads) if not all_faults(floor, plan)]

    def conceding(
        self, request: SearchRequest, kinds: Collection[ConcessionKind], hires: Collection[str], *, at_takt: bool
    ) -> Iterator[Assignment]:
        """Yield plans that break few rules of these kinds, and may use the `hires`. These alone are not valid."""
        budget = self.begin(request.floor)
        from retakt.planning import stages

        return stages.conceding_plans(request, kinds, hires, budget, at_takt=at_takt)

    def reordered(self, floor: Floor, plan: Assignment, earlier: Assignment | None) -> Assignment:
        """Return a valid plan with its best sequence, which goes on from what `earlier` has launched."""
        budget = self.begin(floor)
        from retakt.planning.sequencing import with_best_order

        return with_best_order(floor, plan, earlier, budget)

    def restaffed(self, floor: Floor, plan: Assignment, last_stations: Mapping[str, str]) -> Assignment | None:
        """Return a valid plan with every task where `plan` has it, and few people away from their last stations."""
        from retakt.planning.look_ahead.staffing import Pattern

        staffed = Pattern(plan).staffed(floor, last_stations, at_takt=False)
        return staffed.plan if staffed else None

    def forecast(self, floor: Floor, plan: Assignment) -> Estimate | None:
        """Return the plan's simulated output, if the policy asks for it."""
        scenario = floor.line.policy.simulate
        if not scenario:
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
            self._started += self.clock() - loading
            budget = Budget.of(floor.line.policy, self.clock, self._started).less(_time_to_publish(floor))
            self._budget = budget.until(self.must_yield) if self.must_yield else budget
        return self._budget


def _time_to_publish(floor: Floor) -> float:
    line, policy = floor.line, floor.line.policy
    seconds = _TO_PUBLISH + _TO_PUBLISH_A_TASK * len(line.tasks) * (2 if line.is_scheduled else 1)
    if has(line, "sequenced"):
        seconds += _TO_PUBLISH_A_SEQUENCE * policy.time_limit
    if policy.simulate:
        seconds += min(_TO_FORECAST, policy.time_limit / 2)
    return seconds


def _checked(floor: Floor, answer: Answer) -> Answer:
    """A plan that breaks a rule is a defect of the search. It is logged, and counts as none."""
    broken = all_faults(floor, answer.assignment) if answer.assignment else []
    if not broken:
        return answer
    line = floor.line.id
    _log.error("Line %r: the validator stopped a plan: %s", line, broken[0].message, extra={"line": line})
    return Answer(None, reasons=broken)
