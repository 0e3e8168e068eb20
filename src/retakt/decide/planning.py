"""From a floor to a checked assignment, or to the reasons why there is none."""

import logging
from dataclasses import dataclass, field

from retakt.decide.shortfall import shortfall
from retakt.model.assignment import Assignment
from retakt.model.kpis import Shortfall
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
        from retakt.solver.solve import solve

        self.searched = True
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
            floor,
            cycle_time,
            lambda more: reach_takt(more, budget.share(0.4, at_most=0.2)),
            lambda: not budget.spent,
        )

    def _begin(self, floor: Floor) -> Budget:
        """Loading or compiling the search does not count against the time limit."""
        if not self.threads:
            raise SearchNeeded
        if self._budget is None:
            loading = self.clock()
            warm_up()
            self.started += self.clock() - loading
            reserve = _TO_PUBLISH + _TO_PUBLISH_A_TASK * len(floor.line.tasks)
            self._budget = Budget.of(floor.line.policy, self.clock, self.started).less(reserve)
        return self._budget


def explain(answer: Answer) -> str:
    """Why there is no plan, in a sentence or two."""
    said = "; ".join(reason.message for reason in answer.reasons[:3])
    if len(answer.reasons) > 3:
        said += f"; and {len(answer.reasons) - 3} more"
    if answer.optimal:
        return f"No plan exists: {said or 'the rules cannot all hold at once'}."
    nearest = f" In the nearest one, {said}." if said else ""
    return f"No plan was found in time that obeys every rule.{nearest}"


def is_same(one: Assignment | None, other: Assignment) -> bool:
    """Whether everyone does the same tasks, in the same order, at the same place."""

    def essence(plan: Assignment) -> list[object]:
        return [(at, p.side, sorted(p.workers), p.tasks) for at, p in plan.workplaces() if p.tasks or p.workers]

    return one is other or (one is not None and essence(one) == essence(other))
