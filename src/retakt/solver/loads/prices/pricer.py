"""Choosing the way to find prices that suits a line, if any does."""

import math
from collections.abc import Generator

import numpy as np

from retakt.solver.loads.prices import by_companions, by_workers
from retakt.solver.loads.prices.quotes import Pricing, Quote
from retakt.solver.problem import Problem

#: Prices by companions are found anew for a cycle that differs by more than this share.
_SAME_CYCLE = 0.01


class Pricer:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        shop = problem.shop
        self._shop, self._rng = shop, rng
        self._is_simple = shop.places.legs == shop.most_replicas == 1 and not problem.is_ordered
        self._pricing: Pricing | None = None
        self._cycle = math.nan

    def quote(self, cycle: float, workers: int, steps: float) -> Generator[int, None, Quote | None]:
        """Improve the prices for about `steps`, and return them if they have settled."""
        if not (self._is_simple and 0 < cycle < math.inf and workers > 0):
            return None
        self._pricing = self._pricing_for(cycle)
        if self._pricing is None:
            return None
        yield from self._pricing.improve(cycle, workers, steps)
        return self._pricing.quote(cycle, workers)

    def _pricing_for(self, cycle: float) -> Pricing | None:
        if by_workers.suits(self._shop):
            return self._pricing or by_workers.PricingByWorkers(self._shop)
        if not by_companions.suits(self._shop, cycle):
            return None
        if self._pricing and math.isclose(cycle, self._cycle, rel_tol=_SAME_CYCLE):
            return self._pricing
        self._cycle = cycle
        return by_companions.PricingByCompanions(self._shop, cycle, self._rng)
