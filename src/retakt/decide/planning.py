"""From a floor to a checked assignment, or to the reasons why there is none."""

import logging
from dataclasses import dataclass, field

from retakt.decide.shortfall import shortfall
from retakt.model.assignment import Assignment
from retakt.model.kpis import Shortfall
from retakt.model.published import PUBLISHED
from retakt.model.scenario import Estimate
from retakt.rules.floor import Floor
from retakt.rules.obstacles import obstacles
from retakt.rules.validity import faults
from retakt.solver.brief import Answer, Brief
from retakt.solver.budget import Budget, Clock
from retakt.solver.warmup import warm_up

_log = logging.getLogger("retakt")

#: Wall time kept back from the search to check, measure and publish its plan: in all, and for each task.
_TO_PUBLISH = 0.002
_TO_PUBLISH_A_TASK = 15e-6
_TO_FORECAST = 0.05
_MOST_SAID = 8


class SearchNeeded(Exception):
    """The decision was given no thread to search on."""


@dataclass
class Planner:
    """Holds the time of one decision."""

    clock: Clock
    threads: int
    started: float = field(init=False)
    searched: bool = False
    _budget: Budget | None = None

    def __post_init__(self) -> None:
        self.started = self.clock()

    @property
    def seconds(self) -> float:
        return self.clock() - self.started

    def plan(self, brief: Brief) -> Answer:
        if reasons := obstacles(brief.floor):
            return Answer(None, optimal=True, reasons=reasons)
        budget = self._begin(brief.floor)
        self.searched = True
        if brief.floor.line.policy.method in PUBLISHED:
            from retakt.published import running

            answer = running.solve(brief, budget)
        else:
            from retakt.solver.solve import solve

            answer = solve(brief, budget, self.threads)
        if answer.assignment and (broken := faults(brief.floor, answer.assignment)):
            _log.error("Line %r: the validator stopped a plan: %s", brief.floor.line.id, broken[0].message)
            return Answer(None, reasons=broken)
        return answer

    def shortfall(self, floor: Floor, cycle_time: float) -> Shortfall | None:
        if floor.meets_takt(cycle_time):
            return None
        budget = self._begin(floor)
        from retakt.solver.solve import reach_takt

        return shortfall(
            floor, cycle_time, lambda more: reach_takt(more, budget.share(0.4, at_most=0.2)), lambda: not budget.spent
        )

    def plain_shortfall(self, floor: Floor, cycle_time: float) -> Shortfall | None:
        """Of a plan that stays only because a better one waits for approval."""
        short = shortfall(floor, cycle_time, lambda _: None, lambda: False)
        return short and short.replacing(advice=f"{short.advice.partition('. It takes')[0]}. A new plan was proposed.")

    def forecast(self, floor: Floor, plan: Assignment) -> Estimate | None:
        if not (scenario := floor.line.policy.simulate):
            return None
        self._begin(floor)
        from retakt.simulation.running import forecast

        return forecast(floor, plan, scenario)

    def _begin(self, floor: Floor) -> Budget:
        """Loading or compiling the search does not count against the time limit."""
        if not self.threads:
            raise SearchNeeded
        if self._budget is None:
            loading = self.clock()
            warm_up(floor.line)
            self.started += self.clock() - loading
            reserve = _TO_PUBLISH + _TO_PUBLISH_A_TASK * len(floor.line.tasks) * (1 + floor.line.is_scheduled)
            reserve += min(_TO_FORECAST, floor.line.policy.time_limit / 2) * bool(floor.line.policy.simulate)
            self._budget = Budget.of(floor.line.policy, self.clock, self.started).less(reserve)
        return self._budget


def explain(answer: Answer) -> str:
    """Why there is no plan, in a sentence or two."""
    said = "; ".join(reason.message for reason in answer.reasons[:_MOST_SAID])
    if len(answer.reasons) > _MOST_SAID:
        said += f"; and {len(answer.reasons) - _MOST_SAID} more"
    if answer.optimal:
        return f"No plan exists: {said or 'the rules cannot all hold at once'}."
    nearest = f" In the nearest one, {said}." if said else ""
    return f"No plan was found in time that obeys every rule.{nearest}"


def is_same(one: Assignment | None, other: Assignment) -> bool:
    """Whether everyone does the same tasks, in the same order, at the same place."""

    def essence(plan: Assignment) -> object:
        places = (place for place in plan.workplaces() if place[1].tasks or place[1].workers)
        return {
            frozenset(p.workers): (at, p.side, [(s.id, s.start, s.leg == "back") for s in p.tasks]) for at, p in places
        }

    return one is other or (one is not None and essence(one) == essence(other))
