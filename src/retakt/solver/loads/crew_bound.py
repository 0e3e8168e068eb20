"""Lower bounds on the workers and the cycle of a line with replicas, from passes of the beam that try everything.

A pass cannot try every mix of people at a replicated station. So here all workers are alike: each can do what anyone
can, as fast as the fastest, and has the highest limits.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.compiling.structs import Struct
from retakt.solver.arrays import Shop
from retakt.solver.bounds import Bounds
from retakt.solver.loads.builder import Builder
from retakt.solver.parallel import Work
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Solution, SolutionPool, Start
from retakt.solver.ticks import cycle_below

AnyStruct = TypeVar("AnyStruct", bound=Struct)

#: On a line with more tasks, such a pass hardly ever ends.
_MOST_TASKS = 100
#: The widths of the passes.
_WIDTHS = (16, 128, 1_024, 8_192)


def suits(problem: Problem) -> bool:
    shop = problem.shop
    has_every_slot = math.isinf(problem.spare_slots) or len(problem.slots) >= len(problem.workers)
    is_a_sum = not (shop.scheduled or problem.is_ordered)
    return bool(shop.most_replicas > 1 and shop.tasks <= _MOST_TASKS and is_a_sum and has_every_slot)


class CrewBound(Builder):
    def __init__(
        self,
        problem: Problem,
        bounds: Bounds,
        pool: SolutionPool,
        rng: np.random.Generator,
        measure: Callable[[Start], Solution],
    ) -> None:
        super().__init__(problem, bounds, pool, rng, measure)
        self.shop = _with_alike_workers(problem.shop)
        self._has_tried_all = False

    def count_workers(self, cycle: float) -> Work:
        """It ends when the fewest alike workers are known, or when the widest pass was not wide enough."""
        self._has_tried_all = False
        for width in _WIDTHS if self.only_full else ():
            if not self._has_tried_all:
                yield from self.build(cycle, self.bounds.most_workers, width)

    def bound_cycle(self) -> Work:
        """Rule out the cycles that all workers together cannot reach, by bisection."""
        fastest = self.pool.fastest()
        highest = cycle_below(fastest.cycle, self.shop.most_replicas) if fastest else -math.inf
        while self.pool.cycle_bound <= highest:
            cycle = (self.pool.cycle_bound + highest) / 2
            yield from self.count_workers(cycle)
            if not self._has_tried_all:
                return
            if not self.pool.is_ruled_out(cycle):
                highest = cycle_below(cycle, self.shop.most_replicas)

    def _conclude(self, row: Ints | None) -> None:
        """A plan for such workers is of no use."""

    def _note_proof(self, cycle: float, too_few: int) -> None:
        self._has_tried_all = True
        super()._note_proof(cycle, too_few)


def _with_alike_workers(shop: Shop) -> Shop:
    times, crew, capacities = shop.times, shop.crew, shop.capacities
    work, span, variance = (each.min(axis=0, keepdims=True) for each in (times.work, times.span, times.variance))
    first = np.zeros_like(crew.kind)
    return _replacing(
        shop,
        times=_replacing(times, work=work, span=span, variance=variance),
        crew=_replacing(crew, pace=first, kind=first, unable=crew.unable.all(axis=0, keepdims=True)),
        capacities=_replacing(capacities, of_kind=capacities.of_kind.max(axis=0, keepdims=True)),
    )


def _replacing(struct: AnyStruct, **fields: object) -> AnyStruct:
    kind = type(struct)
    return kind(**({name: getattr(struct, name) for name in kind.__annotations__} | fields))
