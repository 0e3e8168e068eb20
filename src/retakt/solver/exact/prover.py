"""CP-SAT as a search. It reports plans and proofs to the pool, and hands its plans to the annealer to finish."""

import math
from collections.abc import Generator
from itertools import count

from ortools.sat.python.cp_model import CpModel, LinearExpr

from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.exact.models import Models
from retakt.solver.exact.placement import PlacementModel
from retakt.solver.exact.reach import cheaper_than
from retakt.solver.exact.solving import (
    LARGE,
    LEAN,
    LEAN_FROM_BELOW,
    PRESOLVED_FROM_BELOW,
    THOROUGH,
    WITH_LARGE_NUMBERS,
    Result,
    Settings,
    run,
)
from retakt.solver.exact.stretches import Stretches
from retakt.solver.parallel import Work
from retakt.solver.presolve.propagation import rules_out
from retakt.solver.protocols import Search
from retakt.solver.solution_pool import SolutionPool, Start
from retakt.solver.ticks import TIE_BITS, cycle_below

#: Building a model may take this share of the prover's time.
_FOR_BUILDING = 0.6
#: The lengths of the annealer's runs on a plan from CP-SAT, in runs of the usual length.
_SHORT_MENDING, _LONG_MENDING = (1, 2), (4, 4, 8)


class CpSatProver:
    def __init__(self, models: Models, bounds: Bounds, pool: SolutionPool, search: Search, threads: int) -> None:
        self.models, self.problem, self.bounds, self.pool = models, models.problem, bounds, pool
        self.search, self._seeds = search, count(self.problem.policy.seed)
        self.stretches = Stretches(models, pool, search)
        self._is_alone = self.problem.policy.method == "exact"
        self._threads = threads if self._is_alone else 1

    def suits(self, cycle: float, budget: Budget) -> bool:
        if self._is_alone or self.models.is_small(budget):
            return True
        if self._has_only_moves_to_prove(cycle):
            return True
        is_stuck = self.problem.has_hard_rules and not self.pool.cheapest(cycle)
        return (is_stuck or self.models.is_tight) and (self._can_build(budget) or not self.problem.first_balance)

    def find(self, cycle: float, budget: Budget) -> Work:
        """Each try has another seed, as a SAT search that does not succeed soon may take very long."""
        if not self._can_build(budget):
            yield from self._repair_today(cycle, budget)
            return
        hint, model = self._hint(cycle), self.models.whole(is_timed=self._is_alone)
        # Any valid plan comes quickly. The line is then not blocked, and the annealer has a start.
        has_nothing = math.isfinite(cycle) and not (self._is_alone or self.pool.solutions)
        if has_nothing and (draft := (yield from self._ask(model, math.inf, hint, budget))):
            yield from self.search.mend(draft, cycle, _SHORT_MENDING)
        for attempt in count():
            if (attempt and budget.spent) or self.pool.cheapest(cycle) or self.pool.is_ruled_out(cycle):
                return
            share = budget if self._is_alone else budget.share(min(1, 0.5 + 0.25 * attempt))
            if draft := (yield from self._ask(model, cycle, None if attempt else hint, share)):
                yield from self._finish(draft, cycle, budget)

    def economise(self, cycle: float, budget: Budget) -> Work:
        if self._is_thorough(budget):
            yield from self._cheapest(cycle, budget, THOROUGH, is_timed=True)
            return
        if self._has_only_moves_to_prove(cycle) and self.pool.cheapest(cycle):
            yield from self._beat_the_best(cycle, budget)
            return
        has_timing = self.models.has_timing
        if has_timing or self.problem.first_balance or not self._can_build(budget):
            yield from () if self.pool.cheapest(cycle) else self.find(cycle, budget)
        # Workplaces that are all alike make the exact model slow, so a multi-manned line keeps to the relaxed one.
        is_timed = self.models.is_quick_to_time and self.problem.line.layout != "multi_manned"
        share = budget.share(0.4 if has_timing and not is_timed else 1)
        yield from self._cheapest(cycle, share, LEAN_FROM_BELOW, is_timed=is_timed)
        if not self.problem.first_balance:
            yield from self.stretches.improve(cycle, budget)

    def shorten(self, enough: float, budget: Budget) -> Work:
        """Ask for a plan halfway between the fastest and what is ruled out or has proved too hard."""
        pool, is_thorough, too_hard = self.pool, self._is_thorough(budget), 0.0
        if not (is_thorough or pool.fastest()):
            yield from self.find(math.inf, budget)
        while not (pool.fastest_is_proven() or pool.cheapest(enough)):
            if not (is_thorough or self._can_build(budget)):
                return
            cycle, is_last = math.inf, True
            if fastest := pool.fastest():
                just_below = cycle_below(fastest.cycle, self.problem.cycle_steps)
                halfway = (max(enough, too_hard, pool.cycle_bound) + just_below) / 2
                is_last = just_below - halfway < 1
                cycle = just_below if is_last else halfway
            model, share = self.models.whole(is_timed=is_thorough), budget.share(1 if is_last else 0.3)
            yield from self._ask(model, cycle, self._hint(math.inf), share, THOROUGH if is_thorough else LEAN)
            if not (pool.cheapest(cycle) or pool.is_ruled_out(cycle)):
                too_hard = cycle
                if is_last or budget.spent:
                    return

    def spare_moves(self, budget: Budget) -> Work:
        is_thorough = self._is_thorough(budget)
        if not (is_thorough or self.pool.cheapest(math.inf)):
            yield from self.find(math.inf, budget)
        if is_thorough or self._can_build(budget):
            model = self.models.whole(is_timed=is_thorough)
            copy = model.within(math.inf, self.pool.most_moves)
            copy.minimize(model.moves)
            settings = THOROUGH if is_thorough else LEAN_FROM_BELOW
            result = self._run(copy, budget, settings)
            yield from self._report(model, math.inf, result)

    def _run(self, model: CpModel, budget: Budget, settings: Settings) -> Result:
        if self.bounds.longest_cycle >= LARGE:
            settings = settings | WITH_LARGE_NUMBERS
        return run(model, budget, settings, next(self._seeds), self._threads)

    def _has_only_moves_to_prove(self, cycle: float) -> bool:
        """With replicas there is no repair tree to do it."""
        problem = self.problem
        return problem.shop.most_replicas > 1 and not problem.first_balance and self.bounds.is_counted(cycle)

    def _is_thorough(self, budget: Budget) -> bool:
        return self._is_alone or self.models.is_small(budget.at_least(2 * budget.left))

    def _can_build(self, budget: Budget) -> bool:
        return self._is_alone or self.models.can_build(budget.share(_FOR_BUILDING))

    def _cheapest(self, cycle: float, budget: Budget, settings: Settings, *, is_timed: bool) -> Work:
        """Minimise the cost on the whole line."""
        if self.pool.cheapest_is_proven(cycle) or not (settings is THOROUGH or self._can_build(budget)):
            return
        best, most_slots = self.pool.cheapest(cycle), None
        if best and self.problem.first_balance and not self.problem.located:
            best, most_slots = self.search.compact(best), best.workers
        model = self.models.whole(is_timed=is_timed, most_slots=most_slots)
        copy = model.within(cycle, self.pool.most_moves)
        copy.minimize(self._cost(model, copy, cycle))
        if best and settings is THOROUGH:
            model.hint(copy, best.start)
        result = self._run(copy, budget, settings)
        if not result.is_infeasible:
            bound = min(int(result.bound) << TIE_BITS, self.bounds.cost_beyond_the_slots(cycle))
            self.pool.bound_cost(cycle, bound)
        yield from self._report(model, cycle, result)

    def _beat_the_best(self, cycle: float, budget: Budget) -> Work:
        """Find the cheapest plan among those that could cost less than the best, or prove that there is none."""
        best = self.pool.cheapest(cycle)
        assert best
        scope = cheaper_than(best.cost, self.models.whole_scope(), self.bounds, cycle)
        if not self.models.can_build(budget.share(_FOR_BUILDING), scope):
            return
        result, model = Result(None, math.inf), None
        if all(scope.places.values()):
            model = self.models.of(scope, is_timed=True)
            copy = model.within(cycle, self.pool.most_moves)
            copy.minimize(self._cost(model, copy, cycle))
            result = self._run(copy, budget, PRESOLVED_FROM_BELOW)
        bound = best.cost if result.is_infeasible else min(best.cost, int(result.bound) << TIE_BITS)
        self.pool.bound_cost(cycle, min(bound, self.bounds.cost_beyond_the_slots(cycle)))
        if model and result.values:
            self.pool.add(self.search.measure(model.read(result.values)))
        yield 1_000

    def _cost(self, model: PlacementModel, copy: CpModel, cycle: float) -> LinearExpr:
        if self.bounds.is_counted(cycle):
            return model.cost_with(copy, int(self.bounds.workers(cycle)))
        return model.cost

    def _hint(self, cycle: float) -> Start | None:
        if best := self.pool.cheapest(cycle) or self.pool.fastest():
            return best.start
        return None if self.problem.first_balance else Start(self.problem.places_today, self.problem.shop.crew.current)

    def _ask(
        self, model: PlacementModel, cycle: float, hint: Start | None, budget: Budget, settings: Settings = LEAN
    ) -> Generator[int, None, Start | None]:
        """Is there a plan within the cycle? Returns a draft, if CP-SAT has one."""
        if self.problem.domains and rules_out(self.problem.shop, self.problem.domains, cycle):
            return (yield from self._report(model, cycle, Result(None, math.inf)))
        copy = model.within(cycle, self.pool.most_moves)
        if hint:
            model.hint(copy, hint)
        return (yield from self._report(model, cycle, self._run(copy, budget, settings)))

    def _finish(self, draft: Start, cycle: float, budget: Budget) -> Work:
        """For a relaxed plan that is still too slow: solve the timed model, and failing that anneal for longer."""
        if self.pool.cheapest(cycle):
            return
        if self.models.is_quick_to_time:
            yield from self._ask(self.models.whole(is_timed=True), cycle, draft, budget.share(0.5))
        if not (self.pool.cheapest(cycle) or self.pool.is_ruled_out(cycle)):
            draft = yield from self.search.mend(draft, cycle, _LONG_MENDING)
            yield from self.stretches.repair(draft, cycle, budget.share(0.3))

    def _repair_today(self, cycle: float, budget: Budget) -> Work:
        while not (self.problem.first_balance or budget.spent or self.pool.cheapest(cycle)):
            yield from self.stretches.repair(self.search.draft_of_today(cycle), cycle, budget)
            yield 10_000

    def _report(self, model: PlacementModel, cycle: float, result: Result) -> Generator[int, None, Start | None]:
        """Hand in a plan or a proof. The plan may be dear, and that of a relaxation too slow, so it is annealed."""
        draft = None
        if result.is_infeasible:
            self._rule_out(cycle)
        elif result.values:
            self.pool.add(self.search.measure(draft := model.read(result.values)))
            if not (self._is_alone or self.pool.cheapest_is_proven(cycle)):
                draft = yield from self.search.mend(draft, cycle, _SHORT_MENDING)
        yield 1_000
        return draft

    def _rule_out(self, cycle: float) -> None:
        """With a cap on moves, a plan might need more spare slots in one gap than were laid out."""
        capped = math.isfinite(self.pool.most_moves)
        new_tasks = int((self.problem.shop.origins.moves[:-1] == 0).sum())
        if not capped or self.pool.most_moves + new_tasks <= self.problem.spare_slots:
            self.pool.rule_out(cycle)
