"""CP-SAT as a prover: it starts from the best plan found, and reports better plans and bounds."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from retakt.solver.aims import Search
from retakt.solver.bounds import Bounds
from retakt.solver.budget import STEPS_PER_SECOND, Budget
from retakt.solver.exact.loads import LoadModel
from retakt.solver.findings import Findings, Solution
from retakt.solver.problem import Problem
from retakt.solver.ticks import TIE_BITS, cycle_below

#: Models of this many terms are often closed in a second.
_TERMS_PER_SECOND = 900
#: Work is counted generously when the budget must repeat, so that tiny lines are always closed.
_LEAST_DETERMINISTIC_TIME = 0.3


NewModel = Callable[[float, float, int], LoadModel]


class CpSatProver:
    def __init__(
        self, problem: Problem, bounds: Bounds, findings: Findings, search: Search, new_model: NewModel, threads: int
    ) -> None:
        self.problem, self.bounds, self.findings = problem, bounds, findings
        self.search, self.new_model = search, new_model
        self.threads = threads if problem.policy.method == "exact" else 1

    def suits(self, budget: Budget) -> bool:
        shop = self.problem.shop
        if shop.scheduled and self.problem.policy.confidence:
            return False
        terms = shop.tasks * shop.places.slots * shop.places.legs * math.sqrt(len(shop.crew.unable))
        terms *= shop.most_replicas**2 if shop.scheduled else 1
        seconds = max(budget.left, 0.2) if budget.repeatable else budget.left
        return seconds > 0.04 and terms <= _TERMS_PER_SECOND * math.sqrt(seconds)

    def economise(self, cycle: float, budget: Budget) -> None:
        model = self._model(cycle, self.findings.cheapest(cycle))
        bound = self._solve(model, model.cost(), budget)
        if math.isinf(bound):
            self._rule_out(cycle)
        else:
            self.findings.bound_cost(cycle, min(int(bound) << TIE_BITS, self.bounds.cost_beyond_the_slots(cycle)))

    def shorten(self, enough: float, budget: Budget) -> None:
        """Ask for a plan faster than the fastest, until the answer is that there is none."""
        fastest: Solution | None = None
        for _ in range(8):
            fastest = self.findings.fastest()
            cycle = cycle_below(fastest.cycle, self.problem.cycle_steps) if fastest else math.inf
            if self.findings.is_ruled_out(cycle) or self.findings.cheapest(enough):
                return
            model = self._model(cycle, None)
            if math.isinf(self._solve(model, model.cycle(), budget)):
                self._rule_out(cycle)
            if self.findings.fastest() is fastest:
                return

    def spare_moves(self, budget: Budget) -> None:
        model = self._model(math.inf, self.findings.cheapest(math.inf))
        if math.isinf(self._solve(model, model.moves(), budget)):
            self._rule_out(math.inf)

    def _model(self, cycle: float, hint: Solution | None) -> LoadModel:
        most_slots = self.problem.shop.places.slots
        if hint and self.problem.first_balance and not self.problem.located:
            hint, most_slots = self.search.compact(hint), hint.workers
        model = self.new_model(min(cycle, self.bounds.longest_cycle), self.findings.most_moves, most_slots)
        if hint:
            model.hint(hint)
        return model

    def _solve(self, model: LoadModel, objective: cp_model.LinearExpr, budget: Budget) -> float:
        """Minimise, and hand in the plan found. Returns the bound, which is infinite if there is no plan."""
        model.model.minimize(objective)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = self.threads
        solver.parameters.catch_sigint_signal = False
        solver.parameters.random_seed = self.problem.policy.seed % 2**31
        if budget.repeatable:
            solver.parameters.max_deterministic_time = max(budget.left, _LEAST_DETERMINISTIC_TIME)
        else:
            solver.parameters.max_time_in_seconds = budget.left
        status = _run(solver, model.model, budget)
        budget.charge(int(min(solver.deterministic_time, budget.left) * STEPS_PER_SECOND))
        if status == cp_model.INFEASIBLE:
            return math.inf
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return 0
        self.findings.add(self.search.measure(model.read(solver)))
        return math.ceil(float(solver.best_objective_bound) - 1e-6)

    def _rule_out(self, cycle: float) -> None:
        """With a cap on moves, a plan might need more spare slots in one gap than were laid out."""
        capped = math.isfinite(self.findings.most_moves)
        if not capped or self.findings.most_moves + self._new_tasks() <= self.problem.spare_slots:
            self.findings.rule_out(cycle)

    def _new_tasks(self) -> int:
        return int((self.problem.shop.origins.moves[:-1] == 0).sum())


def _run(solver: cp_model.CpSolver, model: cp_model.CpModel, budget: Budget) -> cp_model.CpSolverStatus:
    """Solve on another thread, so that the budget can end it early, or interrupt it by raising."""
    with ThreadPoolExecutor(1, thread_name_prefix="prove") as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while wait([solving], timeout=0.005).not_done and not (budget.spent and not budget.repeatable):
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], timeout=0.002)
        return solving.result()
