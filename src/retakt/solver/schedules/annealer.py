"""The annealer's race, run on schedules."""

import numpy as np

from retakt.solver.arrays import NOWHERE
from retakt.solver.bounds import Bounds
from retakt.solver.loads.annealer import Annealer
from retakt.solver.loads.draft import survey
from retakt.solver.schedules.anneal import anneal, new_trial
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.schedules.timetable import new_timetable, restore_habits, schedule_all
from retakt.solver.solution_pool import Solution, SolutionPool, Start, Timing
from retakt.solver.ticks import max_loads


class ScheduleAnnealer(Annealer):
    steps_per_move = 6

    def __init__(self, workplan: Workplan, bounds: Bounds, pool: SolutionPool, rng: np.random.Generator) -> None:
        super().__init__(workplan.problem, bounds, pool, rng)
        self.jobs, self.habits = workplan.jobs, workplan.timing_today
        self.table, self.trial = new_timetable(self.shop, self.jobs), new_trial(self.jobs)

    def measure(self, start: Start) -> Solution:
        """Whoever has no role goes to the bench."""
        self._schedule(start, repair=False)
        start = self._snapshot()
        assert start.timing
        post = np.where(np.isin(np.arange(len(start.post)), start.timing.hand), start.post, NOWHERE)
        if (start.timing.hand == NOWHERE).any():
            post = start.post
        cycle = self._schedule(start._replace(post=post), repair=False)
        draft, timing = self.draft, self._snapshot().timing
        untidiness = survey(self.shop, draft)[1]
        return Solution(start.place, post, cycle, draft.cost, draft.moves, int((post >= 0).sum()), untidiness, timing)

    def with_habits(self, solution: Solution, cycle: float) -> Solution:
        """The same stations, with tasks back in the hands and the order that people know, as far as `cycle` allows."""
        self.draft.max_load[:] = max_loads(cycle, self.shop.most_replicas)
        self._schedule(solution.start, repair=False)
        restore_habits(self.shop, self.jobs, self.draft, self.table, *self.habits)
        return self.measure(self._snapshot())

    def _take_up(self, start: Start) -> None:
        self._schedule(start, repair=True)

    def _schedule(self, start: Start, repair: bool) -> float:
        super()._take_up(start)
        self.table.start[:], self.table.hand[:] = start.timing or self.habits
        return float(schedule_all(self.shop, self.jobs, self.draft, self.table, repair))

    def _anneal(self, steps: int, hot: float, cold: float) -> int:
        return anneal(self.shop, self.jobs, self.draft, self.table, self.run, self.trial, steps, hot, cold)

    def _snapshot(self) -> Start:
        return super()._snapshot()._replace(timing=Timing(self.table.start.copy(), self.table.hand.copy()))

    def _best(self) -> Start:
        return super()._best()._replace(timing=Timing(self.trial.best_start.copy(), self.trial.best_hand.copy()))
