"""The beam and the annealer, each with the share of the work that suits the aim."""

import math
from collections.abc import Generator, Sequence
from functools import cached_property, partial

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.model.assignment import Workplace
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.decoding import workplaces
from retakt.solver.loads import crew_bound, deepening
from retakt.solver.loads.alignment import align, keep_posts
from retakt.solver.loads.annealer import Annealer
from retakt.solver.loads.builder import Builder
from retakt.solver.loads.lineups import builder as lineups
from retakt.solver.parallel import Turn, Work, interleave
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Solution, SolutionPool, Start

#: On the first thread the repair tree gets this many times the annealer's steps, once it is one move from a proof.
_SHARE_OF_PROOF, _GAP_WITH_NO_PLAN = 4.0, 5
#: In a rebalance: the beam's share of the steps, and how many the annealer takes first.
_BEAM_IN_A_REBALANCE, _BEAM_DELAY = 0.1, 30_000
#: Otherwise the beam's share is one of these. It is poor at scarce tools, and good at workers' own times.
_BEAM, _BEAM_WITH_OWN_TIMES, _BEAM_WITH_SCARCE_TOOLS = 0.85, 0.95, 0.4
#: In a first balance, the annealer's moves for each task that the beam gets first.
_HEAD_START_A_TASK = 100


class LoadSearch:
    """One thread's search. It is not for use by two threads."""

    def __init__(self, problem: Problem, bounds: Bounds, pool: SolutionPool, thread: int) -> None:
        self.problem, self.bounds, self.pool, self.thread = problem, bounds, pool, thread
        self.rng = np.random.default_rng([problem.policy.seed, thread])

    @cached_property
    def annealer(self) -> Annealer:
        return self._new_annealer()

    @cached_property
    def mender(self) -> Annealer:
        """It has a draft of its own, as it works while `annealer` is in the middle of a run."""
        return self._new_annealer()

    @cached_property
    def judge(self) -> Annealer:
        """An annealer whose draft is used only to measure plans, so that no run is disturbed."""
        return self._new_annealer()

    @cached_property
    def builder(self) -> Builder:
        return Builder(self.problem, self.bounds, self.pool, self.rng, self.measure, self.thread)

    @cached_property
    def builders(self) -> list[Builder]:
        """On a chain, all that there is to choose is the order of the workers. Near one, that is half of it."""
        if not lineups.suits(self.problem):
            return [self.builder]
        by_lineup = lineups.LineupBuilder(self.problem, self.bounds, self.pool, self.rng, self.measure, self.thread)
        return [by_lineup] if lineups.is_a_chain(self.problem) else [self.builder, by_lineup]

    def measure(self, start: Start) -> Solution:
        return self.judge.measure(start)

    def sketch(self, cycle: float) -> Work:
        yield from self.builders[0].build(cycle, self.bounds.most_workers, width=1)

    def count_workers(self, cycle: float) -> Work:
        return self._crew_bound.count_workers(cycle) if self._crew_bound else iter(())

    def bound_cycle(self) -> Work:
        return self._crew_bound.bound_cycle() if self._crew_bound else iter(())

    def economise(self, cycle: float) -> Work:
        """A first balance comes mostly from the beam. A rebalance needs it only if the annealer finds nothing."""
        is_first = self.problem.first_balance
        share = self._beam_share() if is_first else _BEAM_IN_A_REBALANCE
        turns = [Turn(self.annealer.economise(cycle), 1 - share, self._head_start() * is_first)]
        if math.isinf(self.pool.most_moves):
            building = interleave(*(Turn(builder.economise(cycle), 1) for builder in self.builders))
            turns.insert(0, Turn(building, share, 0 if is_first else _BEAM_DELAY))
        if self.thread == 0 and deepening.suits(self.problem):
            offer = partial(self.judge.try_places, cycle=cycle)
            proof = deepening.raise_bound(self.problem, self.bounds, self.pool, cycle, offer)
            turns.append(Turn(proof, partial(self._proof_share, cycle)))
        return interleave(*turns)

    def shorten(self, enough: float) -> Work:
        if math.isfinite(self.pool.most_moves):
            return self.annealer.shorten(enough)
        share, delay = self._beam_share(), self._head_start() * self.problem.first_balance
        building = interleave(*(Turn(builder.shorten(enough), 1) for builder in self.builders))
        return interleave(Turn(building, share), Turn(self.annealer.shorten(enough), 1 - share, delay))

    def tidy(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        return self.annealer.tidy(solution, cycle, budget)

    def workplaces(self, solution: Solution) -> dict[int, list[Workplace]]:
        cycle = max(self.problem.takt or 0, solution.cycle)
        return workplaces(self.problem, self.judge.with_todays_order(solution, cycle))

    def try_today(self) -> None:
        self.judge.try_today()

    def mend(self, start: Start, cycle: float, efforts: Sequence[int]) -> Generator[int, None, Start]:
        return self.mender.mend(start, cycle, efforts)

    def draft_of_today(self, cycle: float) -> Start:
        return self.judge.draft_of_today(cycle)

    def broken_slots(self, start: Start, cycle: float) -> Ints:
        return self.judge.broken_slots(start, cycle)

    def compact(self, solution: Solution) -> Solution:
        start = solution.start._replace(post=keep_posts(self.problem, solution.post))
        if self.problem.first_balance:
            return self.measure(align(self.problem, start))
        return min(self.measure(start), solution, key=lambda each: each.cost)

    @cached_property
    def _crew_bound(self) -> crew_bound.CrewBound | None:
        if not crew_bound.suits(self.problem):
            return None
        return crew_bound.CrewBound(self.problem, self.bounds, self.pool, self.rng, self.measure)

    def _new_annealer(self) -> Annealer:
        return Annealer(self.problem, self.bounds, self.pool, self.rng)

    def _head_start(self) -> float:
        """In a first balance the annealer waits for the beam's narrow passes, which improve a plan fastest."""
        return _HEAD_START_A_TASK * self.annealer.steps_per_move * self.problem.shop.tasks

    def _proof_share(self, cycle: float) -> float:
        """Each move between the bound and the best plan multiplies the work of a proof."""
        best = self.pool.cheapest(cycle)
        gap = (best.cost - self.pool.cost_bound(cycle)) / self.annealer.typical_move if best else _GAP_WITH_NO_PLAN
        return _SHARE_OF_PROOF / max(1, gap) ** 2

    def _beam_share(self) -> float:
        if not self.builder.only_full:
            return _BEAM_WITH_SCARCE_TOOLS
        return _BEAM_WITH_OWN_TIMES if len(self.problem.shop.times.work) > 1 else _BEAM
