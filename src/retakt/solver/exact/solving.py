"""Running CP-SAT within a budget."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from retakt.solver.budget import STEPS_PER_SECOND, Budget

Settings = dict[str, Any]

#: CP-SAT's defaults, with presolve and linear programming. They pay on small lines where only loads count.
THOROUGH: Settings = {}
#: Propagation and clause learning alone. On restricted lines that is ten times as fast.
LEAN: Settings = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "linearization_level": 0,
    "use_sat_inprocessing": False,
    "max_size_to_create_precedence_literals_in_disjunctive": 0,
}
#: The same, raising the bound until a plan meets it. It is best where the optimum is a few changes.
LEAN_FROM_BELOW: Settings = LEAN | {
    "optimize_with_core": True,
    "cover_optimization": False,
    "core_minimization_level": 1,
}
#: The same with presolve. That pays where the number of workers is known, as the rest is then mostly forced.
PRESOLVED_FROM_BELOW: Settings = LEAN_FROM_BELOW | {"cp_model_presolve": True, "max_presolve_iterations": 1}
#: With this step on, CP-SAT 9.15 has called a feasible schedule infeasible when its times did not fit 32 bits.
WITH_LARGE_NUMBERS: Settings = {"auto_detect_greater_than_at_least_one_of": False}
LARGE = 2**31

#: Work is counted generously when the budget must repeat, so that tiny lines are always closed.
_LEAST_DETERMINISTIC_TIME = 0.3
#: What loading a model costs such a budget, for each of its variables.
_STEPS_A_VARIABLE = 30


class Result(NamedTuple):
    values: Sequence[int] | None
    """The best solution found: a value for each variable."""
    bound: float
    """No solution has a lower objective. Infinite if there is none."""
    objective: int = 0
    """That of the best solution."""

    @property
    def is_infeasible(self) -> bool:
        return math.isinf(self.bound)


def run(model: cp_model.CpModel, budget: Budget, settings: Settings, seed: int, threads: int = 1) -> Result:
    if budget.spent and not budget.repeatable:
        return Result(None, 0)
    solver = cp_model.CpSolver()
    limit = {"max_time_in_seconds": budget.left}
    if budget.repeatable:
        limit = {"max_deterministic_time": max(budget.left, _LEAST_DETERMINISTIC_TIME)}
    common = {"num_workers": threads, "catch_sigint_signal": False, "random_seed": seed % 2**31}
    for name, value in (common | limit | settings).items():
        setattr(solver.parameters, name, value)
    status = _solve(solver, model, budget)
    work = min(solver.deterministic_time, budget.left) * STEPS_PER_SECOND
    budget.charge(int(work) + _STEPS_A_VARIABLE * len(model.proto.variables))
    if status == cp_model.INFEASIBLE:
        return Result(None, math.inf)
    if status == cp_model.MODEL_INVALID:
        return Result(None, 0)  # Its numbers are too large for CP-SAT.
    values = None if status == cp_model.UNKNOWN else list(solver.response_proto.solution)
    return Result(values, max(0, math.ceil(solver.best_objective_bound - 1e-6)), round(solver.objective_value))


def _solve(solver: cp_model.CpSolver, model: cp_model.CpModel, budget: Budget) -> cp_model.CpSolverStatus:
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
