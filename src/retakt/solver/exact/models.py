"""The CP-SAT models of one decision: how large they are, and building each only once."""

import math
from functools import cached_property

import numpy as np

from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.exact.loads import LoadModel
from retakt.solver.exact.orders import OrderModel
from retakt.solver.exact.placement import PlacementModel
from retakt.solver.exact.schedules import ScheduleModel, StaffingModel
from retakt.solver.exact.scope import Scope, whole_line
from retakt.solver.presolve.domains import new_domains
from retakt.solver.problem import Problem
from retakt.solver.schedules.jobs import Workplan

#: With CP-SAT's defaults, models of this many terms are often closed in a second.
_TERMS_PER_SECOND = 900
#: Building and loading a model takes about this long for each choice that presolve has left open.
_SECONDS_A_CHOICE = 30e-6
#: The most choices of a timed model that a lean search is given.
_MOST_TO_TIME = 2_200
#: A budget that must repeat is taken to have at least this long.
_LEAST_REPEATABLE = 0.2


class Models:
    def __init__(self, problem: Problem, bounds: Bounds, workplan: Workplan | None) -> None:
        self.problem, self.bounds, self.workplan = problem, bounds, workplan
        self._built: dict[tuple[bool, int | None], PlacementModel] = {}

    def is_small(self, budget: Budget) -> bool:
        """Whether the exact model is likely to be closed in this time, with no help from restrictions."""
        shop, seconds = self.problem.shop, _seconds(budget)
        if shop.scheduled and self.problem.policy.confidence:
            return False
        terms = shop.tasks * shop.places.slots * shop.places.legs * math.sqrt(len(shop.crew.unable))
        terms *= shop.most_replicas**2 if shop.scheduled else 1
        terms += self._whole_pairs
        return seconds > 0.04 and terms <= _TERMS_PER_SECOND * math.sqrt(seconds)

    @cached_property
    def is_tight(self) -> bool:
        """Whether the rules leave so few choices that propagation can do much of the work."""
        return self.problem.domains is not None and float(self.problem.domains.places.mean()) <= 0.5

    @property
    def has_timing(self) -> bool:
        """Whether tasks have starts or an order. A model can then be *timed*, or else it is a relaxation."""
        return self.problem.line.is_scheduled or self.problem.is_ordered

    @property
    def is_quick_to_time(self) -> bool:
        """Whether the line has so few choices that its timed model is of use."""
        line = self.problem.line
        size = self._whole_size * line.workplaces_per_station + self._whole_pairs
        return self.has_timing and not (line.is_scheduled and line.policy.confidence) and size <= _MOST_TO_TIME

    def can_build(self, budget: Budget, scope: Scope | None = None) -> bool:
        """Whether a model, by default the whole line's, would be ready within the budget."""
        if scope is None and (False, None) in self._built:
            return True
        size = scope.size + scope.pairs * self.problem.line.has_changeovers if scope else self._whole_size
        return size * self.problem.line.workplaces_per_station * _SECONDS_A_CHOICE <= _seconds(budget)

    def whole(self, *, is_timed: bool, most_slots: int | None = None) -> PlacementModel:
        """The model of the whole line, or of its first slots. Unless `is_timed`, it may be a relaxation."""
        key = is_timed and self.has_timing, most_slots
        if key not in self._built:
            self._built[key] = self.of(self.whole_scope(most_slots), is_timed=is_timed)
        return self._built[key]

    def whole_scope(self, most_slots: int | None = None) -> Scope:
        problem = self.problem
        if problem.domains:
            return whole_line(problem, problem.domains)
        domains = new_domains(problem.shop)
        domains.places[:] &= problem.slots_of(np.arange(domains.places.shape[1])) < (most_slots or len(problem.slots))
        return whole_line(problem, domains)

    def of(self, scope: Scope, *, is_timed: bool) -> PlacementModel:
        longest_cycle = int(self.bounds.longest_cycle)
        if self.workplan is None:
            return (OrderModel if is_timed and self.problem.is_ordered else LoadModel)(
                self.problem, scope, longest_cycle
            )
        return (ScheduleModel if is_timed else StaffingModel)(self.workplan, scope, longest_cycle)

    @cached_property
    def _whole_pairs(self) -> int:
        """The arcs of all tours in the timed model."""
        shop, domains, line = self.problem.shop, self.problem.domains, self.problem.line
        if not line.has_changeovers:
            return 0
        at_each_place = domains.places.sum(axis=0) if domains else np.full(shop.places.slots, shop.tasks)
        return int((at_each_place**2).sum()) * line.workplaces_per_station * self.problem.changeovers.routes

    @cached_property
    def _whole_size(self) -> int:
        """The choices of place and post. Workers are alike only if they also stand at the same slot now."""
        shop, domains = self.problem.shop, self.problem.domains
        kinds = len(shop.crew.unable)
        teams_a_kind = max(1, int((shop.crew.current >= 0).sum()) // kinds)
        if domains:
            return int(domains.places.sum()) + teams_a_kind * int(domains.posts.sum())
        return (shop.tasks * shop.places.legs + teams_a_kind * kinds) * shop.places.slots


def _seconds(budget: Budget) -> float:
    return max(budget.left, _LEAST_REPEATABLE) if budget.repeatable else budget.left
