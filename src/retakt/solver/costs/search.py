"""Rounds of annealing, each with its own weight on similarity, from the best plan so far for that weight."""

import math
from dataclasses import replace

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.bounds import Bounds
from retakt.solver.costs.anneal import Front, anneal, new_figures, new_front, turns
from retakt.solver.costs.incompletion_cost import new_incompletion_costs
from retakt.solver.costs.packing import new_packing, order_by_stations
from retakt.solver.costs.sequences import cut, order_by_groups
from retakt.solver.loads.alignment import align, keep_posts
from retakt.solver.loads.annealer import Annealer
from retakt.solver.parallel import Work
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Solution, SolutionPool, Start

_SLICE = 8_000
_STEPS_PER_MOVE = 4
#: The tasks that one packing places, over all its tries.
_PACKING = 6_000
#: By thread: the first weights on similarity, as shares of the crew's cost. The first takes the front's two ends.
_OPENINGS = (0.0, 3.0), (0.3, 1.0)


class CostSearch(Annealer):
    """With `bands` of similarity it traces a front. With one, it minimises the policy's cost."""

    def __init__(self, problem: Problem, bounds: Bounds, pool: SolutionPool, thread: int, bands: int) -> None:
        super().__init__(problem, bounds, pool, np.random.default_rng([problem.policy.seed, thread, 1]))
        assert problem.takt
        self.takt, self.is_front, self.thread = problem.takt, bands > 1, thread
        self.costs, self.figures = new_incompletion_costs(problem), new_figures(self.shop)
        self.packing = new_packing(self.shop, self.costs, self.draft.dice)
        self.front: Front = new_front(self.shop, bands)
        self.figures.for_labour = self.is_front
        self.may_reshuffle = (self.is_front or problem.first_balance) and not problem.located

    def explore(self) -> Work:
        """Its first step takes in the plans that the pool holds, and eases them: they are packed tight."""
        steps = 0
        for solution in self.pool.solutions:
            steps += sum(self._anneal_from(solution.start, moves=0, hot=1))
        for share in _OPENINGS[self.thread % 2] if self.is_front else (0.0,):
            start = self._start_for(weight := share * self.bounds.workers(self.takt))
            if self.may_reshuffle:
                sequence = self._regrouped(start, afresh=True) if share > 1 else self._packed(weight)
                start = self._cut(sequence, weight) or start
            steps += sum(self._anneal_from(start, moves=6 * self.shop.tasks, hot=0.02))
        yield steps
        moves, rng = 5.0 * self.shop.tasks, self.rng
        while np.isfinite(self.front.cost).any():
            weight = self.bounds.workers(self.takt) * 10 ** rng.uniform(-1.7, 1) * (rng.random() < 0.9) * self.is_front
            self.figures.for_emptying = rng.uniform(0, 0.5)
            hot = 10 ** rng.uniform(-2, -1) + weight / self.shop.tasks * rng.uniform(0, 0.3)
            start = self._varied(self._start_for(weight), weight)
            yield from self._anneal_from(start, int(moves * rng.uniform(0.2, 2)), hot)
            moves *= 1.1 if moves < 20 * self.shop.tasks else 1.03

    def _start_for(self, weight: float) -> Start:
        """Put this weight on similarity. Returns the best plan so far by it."""
        self.figures.for_similarity = weight
        return self.measure(self._start_in(int(np.argmin(self.front.cost - weight * self.front.similarity)))).start

    def solution_in(self, band: int) -> Solution:
        """With its tasks in the order that loses least when time runs out."""
        start = self.measure(self._start_in(band)).start
        start = (
            align(self.problem, start)
            if self.may_reshuffle
            else start._replace(post=keep_posts(self.problem, start.post))
        )
        solution, turn = self.measure(start), np.zeros(self.shop.tasks, np.int64)
        turns(self.shop, self.draft, self.costs, turn)
        return replace(solution, turn=np.repeat(turn, list(map(len, self.problem.blocks))))

    def _start_in(self, band: int) -> Start:
        return Start(self.front.place[band].copy(), self.front.post[band].copy())

    def _varied(self, start: Start, weight: float) -> Start:
        chance = self.rng.random()
        if self.may_reshuffle and chance < 0.7:
            sequence = self._packed(weight) if chance > 0.45 else self._regrouped(start, afresh=chance < 0.12)
            if recut := self._cut(sequence, weight):
                return recut
        crew = int((start.post >= 0).sum())
        workers = int(np.clip(crew + self.rng.randint(-1, 1), self.bounds.workers(self.takt), self.bounds.most_workers))
        seats = self.starts.draw_seats(start, workers, self.takt) if workers != crew else None
        return start if seats is None else self.starts.adapt(start, seats)

    def _packed(self, weight: float) -> Ints:
        sequence, tries = np.zeros(self.shop.tasks, np.int64), math.ceil(_PACKING / self.shop.tasks)
        order_by_stations(self.shop, self.costs, self.packing, weight, min(tries, 40), sequence)
        return sequence

    def _regrouped(self, start: Start, afresh: bool) -> Ints:
        """The start's stations, or else those of the plan in force, change places where precedence allows."""
        tasks, slots, old = self.shop.tasks, self.shop.places.slots, self.costs.group
        group = np.where(old >= 0, old, old.max() + 1) if afresh and self.is_front else start.place
        sequence = np.zeros(tasks, np.int64)
        order_by_groups(self.shop, group, np.zeros((3, max(tasks, slots) + 1), np.int64), self.draft.dice, sequence)
        return sequence

    def _cut(self, sequence: Ints, weight: float) -> Start | None:
        """The best stations for an order of tasks, with a spare one wherever there is room."""
        tasks, slots = self.shop.tasks, self.shop.places.slots
        station, first = np.zeros((2, tasks + 1), np.int64)
        count = cut(self.shop, self.costs, sequence, weight, np.zeros(tasks + 1), first, station)
        if count > (most := min(slots, self.bounds.most_workers)):
            return None
        opened = min(most, count + 1 + count // 8)
        used: Ints = np.sort(self.rng.sample(range(opened), count))
        seats = (np.arange(slots) < opened).astype(np.int64)
        return self.starts.adapt(Start(used[station[:tasks]], np.full_like(self.draft.post, NOWHERE)), seats)

    def _anneal_from(self, start: Start, moves: int, hot: float) -> Work:
        self._prepare(start, self.takt, least_price=1.5)
        self.run.weights.cost = 0.0 if self.is_front else 1 / self.shop.crew.value
        slices = max(1, math.ceil(moves / _SLICE))
        for index in range(slices):
            first, last = (hot * 0.05 ** (part / slices) for part in (index, index + 1))
            anneal(self.shop, self.draft, self.costs, self.figures, self.run, self.front, moves // slices, first, last)
            yield _STEPS_PER_MOVE * moves // slices + 2_000
