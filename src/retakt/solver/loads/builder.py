"""The beam as a search: plans built from nothing, in passes of growing width."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count

import numpy as np

from retakt.compiling.kernels import Floats, Ints, kernel
from retakt.solver.arrays import Links
from retakt.solver.bounds import Bounds
from retakt.solver.loads.alignment import align
from retakt.solver.loads.beam import advance, new_beam
from retakt.solver.loads.fill import Guide, new_next_station
from retakt.solver.loads.prices.pricer import Pricer
from retakt.solver.loads.prices.quotes import Quote
from retakt.solver.loads.turns import along_the_flow
from retakt.solver.parallel import Work
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Solution, SolutionPool, Start
from retakt.solver.ticks import cycle_below, max_loads

#: The beam's own steps are this many to one of the budget's.
_STEPS_PER_STEP = 10
#: What setting up a pass costs the budget.
STEPS_A_PASS = 3_000
#: The beam yields after this many of its own steps.
_SLICE = 300_000
_MOST_BYTES = 48 * 2**20
#: Each pass is this many times as wide as the one before.
_WIDENING = 1.5
#: The steps for filling one station in a pass of width 1, and the power of the width by which they grow.
_TRIES, _TRIES_GROWTH = 600, 0.3
#: With capacities, few loads are full in every way. So the tries also grow with the width itself, up to this factor.
_MORE_TRIES_WITH_CAPACITIES = 16
#: A model's weight in a task's size is its total work, to a random power up to this.
_FOCUS = 20
#: Tasks are tried longest first. This is the most that the chain after a task, and chance, add to its length.
_TAIL_PRIORITY, _PRIORITY_NOISE = 3, 0.02
#: With this many kinds of worker, a pass shares its width among a number of crews that is drawn from this range.
_MANY_KINDS, _CREWS = 8, (8, 200)
_LEAST_PER_CREW, _MOST_PER_CREW = 3, 256
#: The most that a task's length, the chain that follows it, and chance add to the worth of placing it.
_FOR_LENGTH, _FOR_URGENCY, _BY_CHANCE = 0.1, 0.04, 0.002
#: The first two of those, where tasks have prices.
_WITH_PRICES = 0.02, 0.5
#: The range of the weight that a task's likely changeover has in that worth.
_FOR_CHANGEOVERS = 0.0, 1.5
#: The range of `Guide.doubt`, where workers have times of their own.
_DOUBT = 1.0, 3.0
#: The range of `Guide.trust`, and the steps that go into the prices for each step of the beam.
_TRUST, _FOR_PRICING = (0.6, 1.0), 0.7


class Builder:
    def __init__(
        self,
        problem: Problem,
        bounds: Bounds,
        pool: SolutionPool,
        rng: np.random.Generator,
        measure: Callable[[Start], Solution],
        thread: int = 0,
    ) -> None:
        self.problem, self.shop, self.bounds, self.pool = problem, problem.shop, bounds, pool
        self.rng, self.measure, self.thread = rng, measure, thread
        self.bytes_a_node = 4 * (self.shop.tasks + len(problem.workers) + len(self.shop.changeovers.kind)) + 300
        tags = self.shop.tags
        #: Whether no rule limits how widely tasks spread. Only then is it never wrong to add a task.
        self.only_full = bool((tags.soft | (tags.least > 0)).all())
        self._pricer = Pricer(problem, rng)
        self._steps_of_last_pass = 0

    def economise(self, cycle: float) -> Work:
        """Look for plans within `cycle` with ever fewer workers."""
        for width, backward in self._passes():
            best = self.pool.cheapest(cycle)
            if best and not self.problem.first_balance:
                return
            yield from self.build(cycle, best.workers - 1 if best else self.bounds.most_workers, width, backward)

    def shorten(self, enough: float) -> Work:
        """Look for ever shorter cycles, down to `enough`: by bisection at each width."""
        most_replicas = self.problem.cycle_steps
        for width, backward in self._passes():
            failed, stride = 0.0, 0.5 if width == 1 else 0.0
            while True:
                best, cycle = self.pool.fastest(), math.inf
                if best:
                    lowest = max(enough, failed, self.pool.cycle_bound)
                    cycle = min(best.cycle - stride * (best.cycle - lowest), cycle_below(best.cycle, most_replicas))
                    if cycle < self.pool.cycle_bound:
                        return
                    if cycle < failed:
                        break
                yield from self.build(cycle, self.bounds.most_workers, width, backward)
                if (best := self.pool.fastest()) and best.cycle <= cycle:
                    stride = min(0.5, 2 * stride + 0.1)
                elif best is None or stride == 0 or best.cycle - cycle < 1e-3 * cycle:
                    break
                else:
                    failed = math.nextafter(cycle, math.inf)

    def _passes(self) -> Iterator[tuple[int, bool]]:
        """Widths and directions. Threads start from opposite ends."""
        widest = max(1, _MOST_BYTES // self.bytes_a_node)
        for turn in count():
            yield min(widest, int(_WIDENING ** min(turn, 100))), bool((turn + self.thread) % 2)

    def build(self, cycle: float, most_workers: int, width: int, backward: bool = False) -> Work:
        """One pass. What it finds or proves goes to the pool."""
        shop = self.shop
        quote = None
        if width > 1:
            quote = yield from self._pricer.quote(cycle, most_workers, _FOR_PRICING * self._steps_of_last_pass)
        self._steps_of_last_pass = 0
        guide = self._guide(cycle, most_workers, width, backward and shop.places.legs == 1, quote)
        beam, station = new_beam(shop, width, self._per_crew(width)), new_next_station(shop)
        is_over = False
        while not is_over:
            is_over = advance(shop, guide, beam, station, _SLICE)
            if is_over:
                self._conclude(beam.best.astype(np.int64) if beam.found else None)
                if not (beam.cut or self.problem.is_ordered) and self.only_full:  # It tries one order of each set.
                    self._note_proof(cycle, int(guide.most_workers))
            steps = int(station.steps) // _STEPS_PER_STEP + STEPS_A_PASS * is_over
            self._steps_of_last_pass += steps
            yield steps

    def _per_crew(self, width: int) -> int:
        """How many nodes each crew may have, or 0 for any number. A limit rules out a proof, so it is a last resort."""
        if len(self.shop.crew.unable) < _MANY_KINDS:
            return 0
        crews = math.exp(self.rng.uniform(*np.log(_CREWS)))
        return min(_MOST_PER_CREW, _LEAST_PER_CREW + int(width / crews))

    def _conclude(self, row: Ints | None) -> None:
        if row is not None:
            sizes = self.shop.tasks, len(self.problem.workers), len(self.shop.changeovers.kind)
            place, post, rank, _ = np.split(row, np.cumsum(sizes))
            start = Start(place, post, turn=along_the_flow(self.shop, place, rank) if len(rank) else None)
            self.pool.add(self.measure(align(self.problem, start)))

    def _note_proof(self, cycle: float, too_few: int) -> None:
        if too_few >= self.bounds.most_workers:
            self.pool.rule_out(cycle)
        else:
            self.bounds.need_more_than(too_few, cycle)
            self.pool.bound_cost(cycle, self.bounds.cost(cycle))

    def _guide(self, cycle: float, most_workers: int, width: int, backward: bool, quote: Quote | None = None) -> Guide:
        shop, rng = self.shop, self.rng
        max_load = max_loads(min(cycle, self.bounds.longest_cycle), shop.most_replicas)
        per_worker = max(1.0, *(max_load[1:] / np.arange(1, len(max_load))))
        uses = per_worker * self._uses
        needs = np.hstack([self.problem.least_work, uses[:-1]])
        heaviness = needs.sum(axis=0) + 1.0
        weights = (heaviness / heaviness.max()) ** rng.uniform(0, _FOCUS) * rng.uniform(0.5, 1, len(heaviness))
        weights /= weights.sum()
        share, by_model = needs @ weights / per_worker, weights[: shop.models]
        tails = self._tails
        urgency = tails.max(axis=1) if shop.places.legs == 2 else tails[:, int(backward)]
        for_length, for_urgency = rng.uniform(0, _WITH_PRICES if quote else (_FOR_LENGTH, _FOR_URGENCY))
        bias = 1 + for_length * share.clip(max=1) + for_urgency * urgency
        if len(weights) > 1:  # A task with few companions takes the room of its worst need. Half the passes heed that.
            peak = needs.max(axis=1) / per_worker
            bias += max(0, rng.uniform(-1, 1)) * ((peak - share) / np.maximum(share, 1e-9)).clip(max=10)
        priority = (
            share[:, None]
            + rng.uniform(0, 1) ** 2 * _TAIL_PRIORITY * tails
            + rng.uniform(0, _PRIORITY_NOISE, tails.shape)
        )
        size = shop.times.work @ by_model + uses @ weights[shop.models :]
        pace = shop.crew.pace[shop.crew.first_of_each_kind()]
        if self.problem.is_ordered:
            beyond_the_least = (self.problem.likely_changeover - self.problem.least_changeover) @ by_model
            bias += rng.uniform(*_FOR_CHANGEOVERS) * beyond_the_least / np.maximum(share * per_worker, 1e-9)
        is_able = ~shop.crew.unable & (size[pace] <= max_load[-1] * (1 + 1e-12))
        more_tries = min(width, _MORE_TRIES_WITH_CAPACITIES) if shop.capacities.count else 1
        trust = rng.uniform(*_TRUST) if quote else 0.0
        price, wage = quote or (np.zeros(shop.tasks), np.zeros(len(pace)))
        return Guide(
            first_direction=backward,
            last_direction=backward or shop.places.legs == 2,
            most_workers=most_workers,
            cycle=per_worker,
            tries=int(_TRIES * width**_TRIES_GROWTH * more_tries),
            located=self.problem.located,
            only_full=self.only_full,
            max_load=max_load,
            size=size,
            time_weight=by_model.sum(),
            least_changeover=self.problem.least_changeover @ by_model,
            pull=is_able / np.maximum(size[pace], 0.02 * per_worker) ** 2,
            doubt=rng.uniform(*_DOUBT) * (len(size) > 1),
            trust=trust,
            price=trust * price * per_worker,
            wage=(1 - trust + trust * wage) * per_worker,
            bias=bias + rng.uniform(0, _BY_CHANCE, shop.tasks),
            priority=priority.ravel(),
            due=self._due(backward),
            keys=rng.integers(2**63, size=shop.tasks + len(shop.crew.unable) + 1),
        )

    @cached_property
    def _uses(self) -> Floats:
        """By task and capacity: its use as a share of the largest limit."""
        capacities = self.shop.capacities
        limits = np.minimum(capacities.at_slot.max(axis=0), capacities.of_kind.max(axis=0))
        return np.asarray(capacities.uses / np.maximum(1, limits))

    @cached_property
    def _tails(self) -> Floats:
        """By task and direction: the longest chain of work from it onwards, as a share of the longest of all."""
        tails = np.tile(self.problem.least_work.mean(axis=1), (2, 1))
        _lengthen(self.shop.after, tails[0], True)
        _lengthen(self.shop.before, tails[1], False)
        return np.ascontiguousarray(tails.T / max(tails.max(), 1))

    def _due(self, backward: bool) -> Ints:
        places = self.shop.places
        if backward:
            return places.slots - 1 - places.first[:-1]
        return np.minimum(np.minimum(places.last, 2 * places.slots - 1 - places.first), places.slots - 1)[:-1]


@kernel
def _lengthen(links: Links, length: Floats, last_first: bool) -> None:
    """Add to each task's length that of the longest chain along `links`."""
    for turn in range(len(length)):
        task, longest = len(length) - 1 - turn if last_first else turn, 0.0
        for index in range(links.start[task], links.start[task + 1]):
            longest = max(longest, length[links.items[index]])
        length[task] += longest
