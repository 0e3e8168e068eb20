"""The beam and the annealer, each with the share of the work that suits the aim."""

import math
from functools import partial

import numpy as np

from retakt.model.assignment import Workplace
from retakt.solver.bounds import Bounds
from retakt.solver.budget import STEPS_PER_SECOND, Budget
from retakt.solver.decoding import workplaces
from retakt.solver.findings import Findings, Solution, Start
from retakt.solver.lanes import Work, interleave
from retakt.solver.loads import deepening
from retakt.solver.loads.alignment import align, keep_posts
from retakt.solver.loads.annealer import Annealer
from retakt.solver.loads.builder import Builder
from retakt.solver.problem import Problem

_SHARE_OF_PROOF = 0.3


class LoadSearch:
    """One lane's search. It is not for use by two threads."""

    def __init__(self, problem: Problem, bounds: Bounds, findings: Findings, lane: int) -> None:
        self.problem, self.bounds, self.findings, self.lane = problem, bounds, findings, lane
        rng = np.random.default_rng([problem.policy.seed, lane])
        self.annealer = Annealer(problem, bounds, findings, rng)
        self.judge = Annealer(problem, bounds, findings, rng)
        self.builder = Builder(problem, bounds, findings, rng, self.measure, lane)

    def measure(self, start: Start) -> Solution:
        return self.judge.measure(start)

    def sketch(self, cycle: float) -> Work:
        yield from self.builder.build(cycle, self.bounds.most_workers, width=1)

    def economise(self, cycle: float) -> Work:
        beam_share = self._beam_share() if self.problem.first_balance else 0.1
        shares = [(self.annealer.economise(cycle), 1 - beam_share)]
        if math.isinf(self.findings.most_moves):
            shares.insert(0 if self.problem.first_balance else 1, (self.builder.economise(cycle), beam_share))
        if self.lane == 0 and deepening.suits(self.problem):
            offer = partial(self.judge.try_places, cycle=cycle)
            shares.append(
                (deepening.raise_bound(self.problem, self.bounds, self.findings, cycle, offer), _SHARE_OF_PROOF)
            )
        return interleave(*shares, head_start=self._head_start())

    def shorten(self, enough: float) -> Work:
        if math.isfinite(self.findings.most_moves):
            return self.annealer.shorten(enough)
        share = self._beam_share()
        return interleave(
            (self.builder.shorten(enough), share),
            (self.annealer.shorten(enough), 1 - share),
            head_start=self._head_start(),
        )

    def tidy(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        """One run that cannot be broken off, so it is sized for a machine a third as fast as the usual."""
        return self.annealer.tidy(solution, cycle, max(10_000, int(budget.left * STEPS_PER_SECOND / 3)))

    def workplaces(self, solution: Solution) -> dict[int, list[Workplace]]:
        return workplaces(self.problem, solution)

    def try_today(self) -> None:
        self.judge.try_today()

    def compact(self, solution: Solution) -> Solution:
        start = solution.start._replace(post=keep_posts(self.problem, solution.post))
        if self.problem.first_balance:
            return self.measure(align(self.problem, start))
        return min(self.measure(start), solution, key=lambda each: each.cost)

    def _head_start(self) -> float:
        """In a first balance the annealer waits for the beam's narrow passes, which improve a plan fastest."""
        return 100 * self.annealer.steps_per_move * self.problem.shop.tasks * self.problem.first_balance

    def _beam_share(self) -> float:
        if not self.builder.only_full:
            return 0.4
        return 0.95 if len(self.problem.shop.times.work) > 1 else 0.85
