"""The beam's passes, run on schedules."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from retakt.compiling.kernels import Floats, Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.loads.alignment import align
from retakt.solver.loads.builder import STEPS_A_PASS, Builder
from retakt.solver.parallel import Work, drive
from retakt.solver.random_numbers import new_dice
from retakt.solver.schedules.beam import advance, new_beam, row_length
from retakt.solver.schedules.fill import Guide, new_next_station
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.solution_pool import Solution, SolutionPool, Start, Timing

_SLICE = 100_000
#: The beam's own steps are this many to one of the budget's.
_STEPS_PER_STEP = 4
#: The most that a job's length, a fixed side, the chain that follows it, and chance add to the worth of placing it.
_FOR_LENGTH, _FOR_A_SIDE, _FOR_URGENCY, _BY_CHANCE = 0.1, 0.02, 0.1, 0.002
#: The tries at a station in a pass of width 1, and the power of the width by which they grow.
_TRIES, _TRIES_IF_MANY, _MANY_JOBS, _TRIES_GROWTH = 20, 6, 200, 0.6


class ScheduleBuilder(Builder):
    def __init__(
        self,
        workplan: Workplan,
        bounds: Bounds,
        pool: SolutionPool,
        rng: np.random.Generator,
        measure: Callable[[Start], Solution],
    ) -> None:
        super().__init__(workplan.problem, bounds, pool, rng, measure)
        self.jobs, self.station = workplan.jobs, new_next_station(self.shop, workplan.jobs, new_dice(rng))
        self.bytes_a_node = 8 * (self.shop.most_replicas + 1) * row_length(self.shop, self.jobs) + 600
        jobs = self.jobs
        kinds, firsts = np.unique(self.shop.crew.kind, return_index=True)
        least = np.where(jobs.unable[kinds], np.inf, jobs.length[self.shop.crew.pace[firsts]]).min(axis=0)
        self.size = np.add.reduceat(least * np.diff(jobs.first_role), jobs.first_task[:-1])
        self.length = np.minimum.reduceat(least, jobs.first_task[:-1])

    def build(self, cycle: float, most_workers: int, width: int, backward: bool = False) -> Work:
        plans: list[Solution] = []
        yield from self._pass(cycle, most_workers, self.shop.places.slots, width, plans)
        for plan in plans:
            self.pool.add(plan)

    def shorter_line(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        """A plan with as many workers at fewer stations, if one is found in time."""
        for width, _ in self._passes():
            stations = len(np.unique(solution.place))
            if budget.spent or (stations - 1) * self.shop.most_replicas < solution.workers or self.problem.located:
                break
            plans = [solution]
            drive([self._pass(cycle, solution.workers, stations - 1, width, plans)], budget, lambda: False)
            solution = plans[-1]
        return solution

    def _pass(self, cycle: float, most_workers: int, most_slots: int, width: int, plans: list[Solution]) -> Work:
        guide = self._schedule_guide(int(min(cycle, self.bounds.longest_cycle)), most_workers, most_slots, width)
        beam, is_over = new_beam(self.shop, self.jobs, width), False
        while not is_over:
            is_over = advance(self.shop, self.jobs, guide, beam, self.station, _SLICE)
            if is_over and beam.found:
                plans.append(self.measure(align(self.problem, self._read(beam.best))))
            yield self.station.steps // _STEPS_PER_STEP + STEPS_A_PASS * is_over

    def _read(self, row: Ints) -> Start:
        jobs = self.jobs
        slot, start, hand = (
            row[: jobs.count],
            row[jobs.count : 2 * jobs.count],
            row[2 * jobs.count :][: jobs.first_role[-1]],
        )
        place, post = np.zeros(self.shop.tasks, np.int64), np.full(len(self.problem.workers), NOWHERE)
        place[jobs.block], post[hand] = slot, np.repeat(slot[jobs.job], np.diff(jobs.first_role))
        return Start(place, post, Timing(start, hand))

    def _schedule_guide(self, cycle: int, most_workers: int, most_slots: int, width: int) -> Guide:
        jobs, rng, unit = self.jobs, self.rng, max(1, cycle)
        tail = self._job_tails / unit
        is_sided = np.maximum.reduceat(jobs.side, jobs.first_task[:-1]) >= 0
        bias = rng.uniform(0, _FOR_LENGTH) * (self.size / unit).clip(max=1) + rng.uniform(0, _FOR_A_SIDE) * is_sided
        bias += rng.uniform(0, _FOR_URGENCY) * tail / max(tail.max(), 1e-9) + rng.uniform(0, _BY_CHANCE, jobs.count)
        by_chain = most_slots - np.ceil(tail - 1e-9).clip(min=1).astype(np.int64)
        return Guide(
            cycle=cycle,
            most_workers=most_workers,
            most_slots=most_slots,
            tries=math.ceil((_TRIES_IF_MANY if jobs.count > _MANY_JOBS else _TRIES) * width**_TRIES_GROWTH),
            located=self.problem.located,
            typical=max(1.0, float(self.length.mean())),
            shortest=int(np.sort(self.length)[jobs.count // 10]),
            size=self.size,
            worth=self.size * (1 + bias),
            tail=tail,
            due=np.minimum(self.shop.places.last[jobs.block], by_chain),
            keys=rng.integers(2**63, size=jobs.count + len(self.shop.crew.unable) + 1),
        )

    @cached_property
    def _job_tails(self) -> Floats:
        tails: Floats = self.length.copy()
        for job in reversed(range(self.jobs.count)):
            tails[job] += tails[self.jobs.after.row(job)].max(initial=0)
        return tails
