"""When a search goes on past its time limit, so that no plan reshuffles a line only because the machine was busy.

The clock says little of how much was searched. So a rebalance that may be far from the best is owed some work, which
is counted in steps. With the usual time limit, on a quiet machine, that work has been done in time.
"""

from collections import Counter

from retakt.solver.bounds import Bounds
from retakt.solver.parallel import Work
from retakt.solver.solution_pool import Solution, SolutionPool

#: The steps that a cycle is owed while it has no plan or a doubtful one, a poor one, and a wild one.
_IF_DOUBTFUL, _IF_POOR, _IF_WILD = 1_000_000, 4_000_000, 10_000_000
MOST_STEPS = _IF_WILD
#: A doubtful and a poor plan have over this many times the moves that the bound allows, and a few more.
_DOUBTFUL, _POOR, _A_FEW = 1.5, 2, 2
#: A wild plan has over this many times those moves, and more than a few stations hold.
_WILD, _MANY = 3, 30


class Overrun:
    def __init__(self, bounds: Bounds, pool: SolutionPool) -> None:
        self.bounds, self.pool = bounds, pool
        self._steps: Counter[float] = Counter()
        """By cycle."""

    def counted(self, work: Work, cycle: float) -> Work:
        for steps in work:
            self._steps[cycle] += steps
            yield steps

    def is_over(self, cycle: float) -> bool:
        """Return whether the search within this cycle has had all the work that it is owed."""
        if self.pool.cheapest_is_proven(cycle):
            return True
        best = self.pool.cheapest(cycle)
        return self._steps[cycle] >= (self._steps_owed(best, cycle) if best else _IF_DOUBTFUL)

    def _steps_owed(self, best: Solution, cycle: float) -> int:
        fewest = self._fewest_moves(cycle)
        if best.moves > max(_WILD * fewest, _MANY):
            return _IF_WILD
        if best.moves > _POOR * fewest + _A_FEW and fewest >= 1:  # A bound of no moves says nothing.
            return _IF_POOR
        return _IF_DOUBTFUL if best.moves > _DOUBTFUL * fewest + _A_FEW else 0

    def _fewest_moves(self, cycle: float) -> float:
        """An estimate: the bound on the cost, less the wages, in moves of the mean price."""
        shop = self.bounds.shop
        wages = shop.crew.value * min(self.bounds.workers(cycle), self.bounds.most_workers)
        mean_price = max(1.0, float(shop.origins.cost.sum())) / max(1, int(shop.origins.moves.sum()))
        return max(0, self.pool.cost_bound(cycle) - wages) / mean_price
