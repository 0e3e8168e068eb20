"""Choosing starts for the annealer: which plan to start from, with how many workers, and at which slots."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.bounds import Bounds
from retakt.solver.loads.starts import Starts
from retakt.solver.solution_pool import Solution, SolutionPool, Start

#: Once there is a plan, seats are the least tried of this many draws: the best are often not the likeliest.
_DRAWS = 15
#: Where workers cost nothing, the share of starts that use all of them until there is a plan.
_EVERYONE = 0.7
#: The first price of violation in a start that has moved a long task, so that it does not go straight home.
_PRICE_TO_HOLD = 8.0
#: How many stations away a new station may take its first long task from. Negative is upstream.
_LEANS = (-3, -1, 1, 3)

# Shares of the starts.
#: Those in which two workers trade posts.
_RESTAFFED = 0.2
#: Those that are cut into stations anew: in a first balance, and for a shorter cycle.
_RESPLIT_IF_FIRST, _RESPLIT_FOR_SPEED = 0.5, 0.3
#: In a rebalance that share is the share of seats that change, less this.
_CHANGE_BEFORE_RESPLIT = 0.25
#: For a shorter cycle, those with new seats: while some workers are free, and when none is.
_RESEATED_IF_FREE, _RESEATED = 0.7, 0.2
#: Before there is a plan, those with about the likely crew. The others have any crew.
_LIKELY_CREW = 0.75

# The size of the crew.
#: The likely crew is this many times the bound, plus a random number with this mean.
_LIKELY_OVER_BOUND, _MEAN_EXTRA_WORKERS = 1.03, 1 / 0.9
#: Each worker more or less than in the best plan multiplies a crew's odds by this. Smaller crews share a bonus.
_ODDS_A_WORKER, _ODDS_FOR_FEWER = 0.3, 0.3


@dataclass
class Contender:
    """A start in a race, at the best plan that it has reached."""

    start: Start
    price: Floats | None = None
    promise: float = math.inf
    found: bool = False
    is_bold: bool = False


class StartSelection:
    def __init__(self, starts: Starts, bounds: Bounds, pool: SolutionPool, rng: random.Random) -> None:
        self.starts, self.bounds, self.pool, self.rng = starts, bounds, pool, rng
        self.first_balance, self.crew = starts.problem.first_balance, starts.shop.crew
        self._tried: Counter[bytes] = Counter()

    def for_economy(self, cycle: float, size: int) -> Iterator[Contender]:
        """Up to `size` different starts: two from the plan in force to each one from the best plan found."""
        best, seen = self.pool.cheapest(cycle) or self.pool.fastest(), set()
        for attempt in range(3 * size):
            from_best = best is not None and (self.first_balance or attempt % 3 == 2)
            base = best.start if best and from_best else self.starts.today
            before = self.starts.seats_of(base)
            keeps_seats = attempt in (0, 2) and not self.first_balance and before.sum() >= self.bounds.workers(cycle)
            seats = before if keeps_seats else self._draw(base, cycle, _DRAWS if best and not from_best else 1)
            if seats is None:
                continue
            change, name = np.abs(seats - before).sum() / seats.sum(), seats.tobytes()
            lean = self.rng.choice(_LEANS) if change and (from_best, 0, name) in seen else 0
            if (from_best, lean, name) not in seen:
                seen.add((from_best, lean, name))
                self._tried[name] += 1
                share = _RESPLIT_IF_FIRST if self.first_balance else change - _CHANGE_BEFORE_RESPLIT
                resplit = not before.any() or self.rng.random() < share
                price = np.full(len(seats), _PRICE_TO_HOLD) if lean else None
                start = self.starts.adapt(base, seats, resplit, lean)
                yield Contender(self._restaffed(start) if best and self.rng.random() < _RESTAFFED else start, price)
            if len(seen) == size:
                return

    def for_speed(self, best: Solution | None, cycle: float) -> Contender:
        base = best.start if best else self.starts.today
        seats: Ints | None = self.starts.seats_of(base)
        workers, most = int((base.post >= 0).sum()), self.bounds.most_workers
        if best is None or self.rng.random() < (_RESEATED_IF_FREE if workers < most else _RESEATED):
            wanted = max(workers + self.rng.randint(0, 2), self.bounds.workers(cycle))
            wanted = wanted if best else max(wanted, self.rng.randint(0, most))
            seats = self.starts.draw_seats(base, int(min(most, wanted)), cycle)
        assert seats is not None
        capped = math.isfinite(self.pool.most_moves)
        return Contender(
            self.starts.adapt(
                base, seats, resplit=not workers or (not capped and self.rng.random() < _RESPLIT_FOR_SPEED)
            )
        )

    def _restaffed(self, start: Start) -> Start:
        """Where workers differ, two trade posts. The annealer seldom does that, as their tasks must change too."""
        if len(self.crew.unable) > 1:
            pair = self.rng.sample(range(len(start.post)), 2)
            start.post[pair] = start.post[pair[::-1]]
        return start

    def _draw(self, base: Start, cycle: float, draws: int) -> Ints | None:
        workers, drawn = self._crew_to_try(cycle), []
        for _ in range(draws):
            if (seats := self.starts.draw_seats(base, workers, cycle)) is None or not self._tried[seats.tobytes()]:
                return seats
            drawn.append(seats)
        return min(drawn, key=lambda seats: self._tried[seats.tobytes()])

    def _crew_to_try(self, cycle: float) -> int:
        best, most = self.pool.cheapest(cycle), self.bounds.most_workers
        least = int(min(self.bounds.workers(cycle), most))
        if best is None and not self.crew.value and self.rng.random() < _EVERYONE:
            return min(most, 2 * least + 8)
        if best is None:
            at_work = int((self.crew.current != NOWHERE).sum())
            likely = max(at_work, math.ceil(_LIKELY_OVER_BOUND * least)) + int(
                self.rng.expovariate(1 / _MEAN_EXTRA_WORKERS)
            )
            ample = self.rng.randint(least, min(most, 2 * least + 8))
            return min(most, likely if self.rng.random() < _LIKELY_CREW else ample)
        if self.first_balance:
            return max(least, best.workers - 1)
        options = self.bounds.crews_that_could_beat(cycle, best.cost).tolist() or [best.workers]
        for_fewer = _ODDS_FOR_FEWER * bool(self.crew.value) / len(options)
        odds = [
            _ODDS_A_WORKER ** min(50, abs(crew - best.workers)) + for_fewer * (crew < best.workers) for crew in options
        ]
        return int(self.rng.choices(options, odds)[0])
