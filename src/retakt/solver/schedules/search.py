"""The search of a scheduled line: the same shares of beam and annealer, with a timetable."""

from functools import cached_property

from retakt.model.assignment import Workplace
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.loads.search import LoadSearch
from retakt.solver.parallel import Turn, Work, interleave
from retakt.solver.schedules.annealer import ScheduleAnnealer
from retakt.solver.schedules.builder import ScheduleBuilder
from retakt.solver.schedules.crews import project
from retakt.solver.schedules.crews.search import CrewSearch
from retakt.solver.schedules.decoding import workplaces
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.solution_pool import Solution, SolutionPool

#: Where it suits the line: the share of the steps that goes to choosing crews.
_CREWS, _CREWS_IN_A_REBALANCE = 0.8, 0.1


class ScheduleSearch(LoadSearch):
    judge: ScheduleAnnealer

    def __init__(self, workplan: Workplan, bounds: Bounds, pool: SolutionPool, thread: int) -> None:
        super().__init__(workplan.problem, bounds, pool, thread)
        self.workplan = workplan

    @cached_property
    def builder(self) -> ScheduleBuilder:
        return ScheduleBuilder(self.workplan, self.bounds, self.pool, self.rng, self.measure)

    def economise(self, cycle: float) -> Work:
        work = super().economise(cycle)
        if not project.suits(self.workplan):
            return work
        crews = CrewSearch(self.workplan, self.bounds, self.pool, self.rng, self.measure)
        share = _CREWS if self.problem.first_balance else _CREWS_IN_A_REBALANCE
        return interleave(Turn(work, 1 - share), Turn(crews.economise(cycle), share))

    def tidy(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        if self.problem.first_balance:
            solution = self.builder.shorter_line(solution, cycle, budget.share(0.5))
        solution = super().tidy(solution, cycle, budget.share(0.5))
        return solution if self.problem.first_balance else self.judge.with_habits(self.compact(solution), cycle)

    def workplaces(self, solution: Solution) -> dict[int, list[Workplace]]:
        return workplaces(self.workplan, solution)

    def _new_annealer(self) -> ScheduleAnnealer:
        return ScheduleAnnealer(self.workplan, self.bounds, self.pool, self.rng)

    def _beam_share(self) -> float:
        return 0.7
