"""The aims of a decision, pursued in their order: hard rules, takt, cost, and then tidiness."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

from retakt.solver import aims
from retakt.solver.budget import Budget
from retakt.solver.exact.models import Models
from retakt.solver.overrun import MOST_STEPS, Overrun
from retakt.solver.parallel import Work, drive
from retakt.solver.protocols import Prover, Search
from retakt.solver.solution_pool import Solution, SolutionPool

# Shares of the time that is left.
#: After this, a takt that no plan has met is given up. On a restricted line the first plan comes late, and a takt that
#: is out of reach is mostly proven so.
_PATIENCE, _PATIENCE_IF_RESTRICTED = 0.5, 0.7
#: When the takt is missed, the rest goes to finding out what would meet it.
_SHARE_BEFORE_ADVICE = 0.85
#: For a short cycle, before the search turns to few moves at that cycle.
_SHORTENING, _SHORTENING_IF_IN_REACH, _SHORTENING_IN_A_FIRST_BALANCE = 0.45, 0.7, 0.97
#: Under `max_moves`: for a plan within the cap, and failing that for the valid plan with the fewest moves.
_FOR_THE_CAP, _FOR_FEWEST_MOVES = 0.15, 0.4
#: For CP-SAT on the first thread. The line is *stuck* while hard rules stand in the way of every plan tried.
_FOR_PROVING, _FOR_PROVING_IF_STUCK = 0.6, 0.9
#: For the heuristics, before CP-SAT's turn. Where the plan in force is valid but late, the annealer is the quicker.
_HEAD_START, _HEAD_START_A_TASK, _HEAD_START_IF_STUCK, _HEAD_START_IF_ONLY_LATE = 0.15, 1e-3, 0.03, 0.45
#: For proving how many workers a line with replicas needs, or how fast it can be.
_FOR_COUNTING = 0.1
_FOR_TIDYING = 0.08

# Seconds.
#: The longest head start, for each task.
_LONGEST_HEAD_START_A_TASK = 3e-3
#: Enough to tidy a plan: in all, for each task, and how many times more on a line with schedules.
_AMPLE_TIDYING, _AMPLE_TIDYING_A_TASK, _TIDYING_OF_SCHEDULES = 2e-3, 4e-5, 30
#: Past the deadline, for CP-SAT to find any valid plan before the line is called blocked.
_LAST_RESORT = 0.25

#: The shares of the takt at which plans are sketched for the search of the expected cost.
_MARGINS = (0.95, 0.9, 0.85)


class Strategy:
    """One decision's use of its searches and its time."""

    def __init__(self, models: Models, pool: SolutionPool, searches: Sequence[Search], prover: Prover) -> None:
        problem, bounds = models.problem, models.bounds
        self.models, self.problem, self.bounds, self.pool = models, problem, bounds, pool
        self.searches, self.prover = searches, prover
        self.overrun = Overrun(bounds, pool)
        self.takt = problem.takt or 0.0
        self.slack = aims.slack(problem.request)
        self._is_exact = problem.policy.method == "exact"
        pool.cycle_bound = math.inf if problem.conflict else bounds.cycle

    @property
    def target(self) -> float:
        """The cycle to be cheapest within: the takt if some plan meets it, else near the shortest found."""
        fastest = self.pool.fastest()
        return aims.target_cycle(self.takt, fastest.cycle, self.slack) if fastest else self.takt

    @property
    def is_proven(self) -> bool:
        pool = self.pool
        on_pace = pool.cheapest(self.takt) is not None or pool.fastest_is_proven()
        return on_pace and pool.cheapest_is_proven(self.target)

    def run(self, budget: Budget) -> Solution | None:
        """The best plan by the aims, or None if none was found."""
        ample = _AMPLE_TIDYING + _AMPLE_TIDYING_A_TASK * self.problem.shop.tasks
        ample *= _TIDYING_OF_SCHEDULES if self.problem.line.is_scheduled else 1
        tidying = min(_FOR_TIDYING * budget.left, ample)
        searching = Budget(budget.clock, budget.deadline - tidying)
        if self.problem.policy.max_moves is not None and not self.problem.first_balance:
            self._set_cap(self.problem.policy.max_moves, searching)
        unfinished: list[Work] = []
        if self.takt:
            patience = searching.share(_PATIENCE_IF_RESTRICTED if self.problem.domains else _PATIENCE)
            unfinished = self._economise(self.takt, searching, patience)
        if not (self.takt and self.pool.cheapest(self.takt)):
            searching = searching.share(_SHARE_BEFORE_ADVICE if self.takt else 1)
            is_in_reach = self.problem.domains and not self.pool.is_ruled_out(self.takt)
            in_a_rebalance = _SHORTENING_IF_IN_REACH if is_in_reach else _SHORTENING
            share = searching.share(_SHORTENING_IN_A_FIRST_BALANCE if self.problem.first_balance else in_a_rebalance)
            self._shorten(share, searching, self.takt, beside=unfinished[1:] if is_in_reach else ())
            if self.pool.fastest():
                self._economise(self.target, searching, patience=searching)
            unfinished = []
        if not (self.pool.solutions or self.problem.request.is_optional):
            self.find(math.inf, searching.at_least(_LAST_RESORT))
        if self.problem.request.may_overrun and not self.problem.first_balance:
            self._overrun(unfinished, budget)
        if self.problem.first_balance:  # Fewer stations are worth the time that an early proof has left.
            tidying = max(tidying, min(budget.left, ample))
        best = self.pool.cheapest(self.target)
        return best and self._tidy(best, Budget(budget.clock, budget.clock() + tidying))

    def try_today(self) -> None:
        if not (self.problem.first_balance or self.problem.conflict):
            self.searches[0].try_today()

    def has_a_plan(self) -> bool:
        """Whether a valid plan is known, or one quick try finds one. A plan from that try is not kept."""
        if self.pool.solutions or not self.problem.has_hard_rules:
            return True
        self._sketch(math.inf)
        found, self.pool.solutions = self.pool.solutions, []
        return bool(found)

    def find(self, cycle: float, budget: Budget) -> Solution | None:
        """The first valid plan within `cycle` that anyone finds, whatever it costs."""
        pool = self.pool

        def done() -> bool:
            return bool(pool.cheapest(cycle)) or pool.is_ruled_out(cycle)

        if self.bounds.workers(cycle) > self.bounds.most_workers:
            pool.rule_out(cycle)
        if not done():
            self._sketch(cycle)
        if not done():
            self._work(cycle, self._economisers(cycle), partial(self.prover.find, cycle), done, budget)
        return pool.cheapest(cycle)

    def reach_takt(self, budget: Budget) -> Solution | None:
        self._economise(self.takt, budget, patience=budget)
        best = self.pool.cheapest(self.takt)
        return best and self.searches[0].compact(best)

    def leave_margins(self) -> None:
        """Add plans that keep some of the takt in hand, as starts for a search that weighs risk."""
        for share in _MARGINS:
            if self.bounds.workers(share * self.takt) <= self.bounds.most_workers:
                self._sketch(share * self.takt)

    def shorten_for(self, budget: Budget) -> None:
        self._shorten(budget, budget, enough=0.0)

    def economise_for(self, cycle: float, budget: Budget) -> None:
        self._economise(cycle, budget, patience=budget)

    def _set_cap(self, cap: int, budget: Budget) -> None:
        """The cap gives way to the hard rules: it rises to the fewest moves of any valid plan found."""
        pool = self.pool

        def is_within_cap() -> bool:
            return any(solution.moves <= cap for solution in pool.solutions)

        fewest = self.bounds.forced_moves
        pool.most_moves = cap = max(cap, fewest)
        drive([search.shorten(0.0) for search in self._own_searches], budget.share(_FOR_THE_CAP), is_within_cap)
        if not is_within_cap():
            pool.most_moves = math.inf
            self._sketch(math.inf)
            share = budget.share(_FOR_FEWEST_MOVES)
            self._work(math.inf, self._economisers(math.inf), self.prover.spare_moves, is_within_cap, share)
            pool.most_moves = max(cap, min((s.moves for s in pool.solutions), default=math.inf))

    def _economise(self, cycle: float, budget: Budget, patience: Budget) -> list[Work]:
        """Lower the cost within `cycle`, giving up when `patience` is spent with no plan. Returns the searches."""
        pool = self.pool
        self._count(self.searches[0].count_workers(cycle), budget, lambda: pool.is_ruled_out(cycle))
        if self.bounds.workers(cycle) > self.bounds.most_workers:
            pool.rule_out(cycle)
            return []
        pool.bound_cost(cycle, self.bounds.cost(cycle))

        if self._is_exact and self.problem.first_balance:
            self._sketch(cycle)  # It limits the stations that the model needs.

        def done() -> bool:
            return pool.cheapest_is_proven(cycle) or (patience.spent and not pool.cheapest(cycle))

        work = self._economisers(cycle)
        self._work(cycle, work, partial(self.prover.economise, cycle), done, budget)
        if not pool.cheapest(cycle):
            self._sketch(cycle)
            drive(work, budget, done)
        return work

    def _shorten(self, share: Budget, budget: Budget, enough: float, beside: Sequence[Work] = ()) -> None:
        """Shorten the cycle for `share`, or for all of `budget` while there is no valid plan at all.

        The searches `beside` go on in place of those of the last threads.
        """
        pool = self.pool

        def done() -> bool:
            is_over = pool.fastest() and share.spent
            return bool(is_over or pool.fastest_is_proven() or pool.cheapest(enough))

        if not pool.fastest():
            self._sketch(self.bounds.loose_cycle)
        if not pool.fastest():
            self._sketch(math.inf)
        self._count(self.searches[0].bound_cycle(), share, done)

        def prove(its_share: Budget) -> Work:
            is_limited = pool.fastest() and not self._is_exact
            return self.prover.shorten(enough, share.share(_FOR_PROVING).until(done) if is_limited else its_share)

        work = [search.shorten(enough) for search in self.searches[: len(self.searches) - len(beside)]]
        self._work(math.inf, [*work, *beside], prove, done, budget)

    def _count(self, work: Work, budget: Budget, done: Callable[[], bool]) -> None:
        if not self._is_exact:
            drive([work], budget.share(_FOR_COUNTING), done)

    def _overrun(self, unfinished: list[Work], budget: Budget) -> None:
        """Past the deadline, search on for as long as the takt, or else the target, is owed work.

        `unfinished` are the searches within the takt, if nothing else has run since.
        """

        def go_on(cycle: float, work: list[Work]) -> None:
            drive(work or self._economisers(cycle), budget.for_work(MOST_STEPS), lambda: self.overrun.is_over(cycle))

        if self.takt:
            go_on(self.takt, unfinished)
        if self.target != self.takt:
            go_on(self.target, [])

    def _sketch(self, cycle: float) -> None:
        """Make one greedy try for a plan. It runs even when the time is up, as a late plan is better than none."""
        for _ in () if self.pool.is_ruled_out(cycle) else self.searches[0].sketch(cycle):
            pass

    @property
    def _own_searches(self) -> Sequence[Search]:
        return () if self._is_exact else self.searches

    def _economisers(self, cycle: float) -> list[Work]:
        return [self.overrun.counted(search.economise(cycle), cycle) for search in self._own_searches]

    def _work(
        self, cycle: float, work: list[Work], prove: Callable[[Budget], Work], done: Callable[[], bool], budget: Budget
    ) -> None:
        """Run a search on each thread. If CP-SAT suits the line, the first soon breaks off to give it a turn."""
        if self._is_exact:
            drive([prove(budget.until(done))], budget, done)
            return

        def is_stuck() -> bool:
            return self.problem.has_hard_rules and not self.pool.cheapest(cycle)

        if self.prover.suits(cycle, budget):
            longest = _LONGEST_HEAD_START_A_TASK * self.problem.shop.tasks
            drive(work, budget.share(self._head_start(is_stuck()), at_most=longest), done)
        if not done() and self.prover.suits(cycle, budget):
            share = budget.share(_FOR_PROVING_IF_STUCK if is_stuck() else _FOR_PROVING)
            work = [chain(prove(share.until(done)), work[0]), *work[1:]]
        drive(work, budget, done)

    def _head_start(self, is_stuck: bool) -> float:
        """The share of the time that the heuristics get before CP-SAT's turn."""
        if not is_stuck:
            return min(_HEAD_START, _HEAD_START_A_TASK * self.problem.shop.tasks)
        is_only_late = self.problem.line.is_scheduled and any(not plan.moves for plan in self.pool.solutions)
        return _HEAD_START_IF_ONLY_LATE if is_only_late and not self.problem.first_balance else _HEAD_START_IF_STUCK

    def _tidy(self, solution: Solution, budget: Budget) -> Solution:
        solution = self.searches[0].tidy(solution, self.target, budget)
        self.pool.add(solution)
        return self.searches[0].compact(solution)
