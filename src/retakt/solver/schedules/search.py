"""The search of a scheduled line: the same shares of beam and annealer, with a timetable."""

import numpy as np

from retakt.model.assignment import Workplace
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.findings import Findings, Solution
from retakt.solver.loads.search import LoadSearch
from retakt.solver.schedules.annealer import ScheduleAnnealer
from retakt.solver.schedules.builder import ScheduleBuilder
from retakt.solver.schedules.decoding import workplaces
from retakt.solver.schedules.jobs import Workplan


class ScheduleSearch(LoadSearch):
    judge: ScheduleAnnealer
    builder: ScheduleBuilder

    def __init__(self, workplan: Workplan, bounds: Bounds, findings: Findings, lane: int) -> None:
        self.workplan, self.problem, self.bounds, self.findings = workplan, workplan.problem, bounds, findings
        self.lane = lane
        rng = np.random.default_rng([self.problem.policy.seed, lane])
        self.annealer, self.judge = (ScheduleAnnealer(workplan, bounds, findings, rng) for _ in range(2))
        self.builder = ScheduleBuilder(workplan, bounds, findings, rng, self.measure)

    def tidy(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        if self.problem.first_balance:
            solution = self.builder.shorter_line(solution, cycle, budget.share(0.5))
        solution = super().tidy(solution, cycle, budget.share(0.5))
        return solution if self.problem.first_balance else self.judge.with_habits(self.compact(solution), cycle)

    def workplaces(self, solution: Solution) -> dict[int, list[Workplace]]:
        return workplaces(self.workplan, solution)

    def _beam_share(self) -> float:
        return 0.7
