"""Solving a few neighbouring stations exactly while the others stay as they are: a large-neighbourhood search."""

import random

import numpy as np

from retakt.compiling.kernels import Flags
from retakt.solver.budget import Budget
from retakt.solver.exact.models import Models
from retakt.solver.exact.scope import stretch
from retakt.solver.exact.solving import LEAN, LEAN_FROM_BELOW, run
from retakt.solver.parallel import Work
from retakt.solver.protocols import Search
from retakt.solver.solution_pool import Solution, SolutionPool, Start

#: One stretch may take this share of the time that is left.
_SHARE_EACH = 0.3


class Stretches:
    def __init__(self, models: Models, pool: SolutionPool, search: Search) -> None:
        self.models, self.problem, self.pool, self.search = models, models.problem, pool, search
        self.rng = random.Random(self.problem.policy.seed)

    def repair(self, draft: Start, cycle: float, budget: Budget) -> Work:
        """Mend the stations that break a rule, one after another. A stretch that has no solution grows."""
        width = 2
        while not (budget.spent or self.pool.cheapest(cycle)):
            if not (broken := self.search.broken_slots(draft, cycle).tolist()):
                self.pool.add(self.search.measure(draft))
                return
            is_free = self._around(self.rng.choice(broken), width, draft)
            solved = self._solve(draft, is_free, cycle, budget)
            if solved is None and is_free.all():
                return
            draft, width = (solved, 2) if solved else (draft, width + 1 + width // 3)
            yield 1_000

    def improve(self, cycle: float, budget: Budget) -> Work:
        """Look for a cheaper way round one or two of the changes in the cheapest plan."""
        width = 3.0
        while (best := self.pool.cheapest(cycle)) and not (budget.spent or self.pool.cheapest_is_proven(cycle)):
            if not (changed := self._changed_slots(best)) or width > 2 * len(self.problem.slots):
                return
            centres = self.rng.sample(changed, min(len(changed), self.rng.randint(1, 2)))
            is_free = np.any([self._around(centre, int(width), best.start) for centre in centres], axis=0)
            if solved := self._solve(best.start, is_free, cycle, budget):
                self.pool.add(self.search.measure(solved))
            width += 1 / len(changed) ** 0.5
            yield 1_000

    def _around(self, centre: int, width: int, draft: Start) -> Flags:
        """About `width` stations in use that include `centre`, with the empty ones between and beside them."""
        in_use = np.unique(np.append(self.problem.slots_of(draft.place), centre)).tolist()
        first = in_use.index(centre) - (width - 1 + self.rng.randint(0, 1)) // 2
        first = max(0, min(first, len(in_use) - width))
        edges = [-1, *in_use, len(self.problem.slots)]
        inside = np.zeros(len(self.problem.slots), dtype=np.bool_)
        inside[edges[first] + 1 : edges[min(first + width + 1, len(edges) - 1)]] = True
        return inside

    def _changed_slots(self, plan: Solution) -> list[int]:
        """Where a task or a worker has come or gone."""
        shop, slot = self.problem.shop, self.problem.slots_of(plan.place)
        pairs = (shop.origins.home[:-1], slot), (shop.crew.current, plan.post)
        changed = np.concatenate([end[before != after] for before, after in pairs for end in (before, after)])
        return list(np.unique(changed[changed >= 0]).tolist())

    def _solve(self, draft: Start, is_free: Flags, cycle: float, budget: Budget) -> Start | None:
        scope = stretch(self.problem, draft, is_free)
        if not (all(scope.places.values()) and self.models.can_build(budget, scope)):
            return None
        model = self.models.of(scope, is_timed=True)
        copy, settings = model.within(cycle, self.pool.most_moves), LEAN
        model.hint(copy, draft)
        if not self.problem.first_balance:
            copy.minimize(model.cost)
            settings = LEAN_FROM_BELOW
        result = run(copy, budget.share(_SHARE_EACH), settings, self.rng.getrandbits(30))
        return model.read(result.values) if result.values else None
