"""The aims of a decision, pursued in their order: hard rules, takt, cost, and then tidiness."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Protocol

from retakt.model.assignment import Workplace
from retakt.solver.bounds import Bounds
from retakt.solver.budget import Budget
from retakt.solver.findings import Findings, Solution, Start
from retakt.solver.lanes import Work, drive
from retakt.solver.problem import Problem

#: When the takt is missed, the rest of the time goes to finding out what would meet it.
_SHARE_BEFORE_ADVICE = 0.85


class Search(Protocol):
    """An anytime search. It reports plans and proofs to the findings that it was given."""

    def measure(self, start: Start) -> Solution: ...

    def workplaces(self, solution: Solution) -> dict[int, list[Workplace]]: ...

    def try_today(self) -> None:
        """Report the plan in force, with new tasks fitted in, if that is valid."""

    def compact(self, solution: Solution) -> Solution:
        """The same plan, with like workers at their own posts and, in a first balance, no gaps."""

    def sketch(self, cycle: float) -> Work:
        """One quick try for any plan within `cycle`."""

    def economise(self, cycle: float) -> Work:
        """Look for ever cheaper plans within `cycle`."""

    def shorten(self, enough: float) -> Work:
        """Look for ever shorter cycles, down to `enough`."""

    def tidy(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        """Serve the last aim at no cost to the others."""


class Prover(Protocol):
    """An exact method. It runs until it has a proof or its budget is spent."""

    def suits(self, budget: Budget) -> bool:
        """Whether the line is small enough for a proof to be likely in this time."""

    def economise(self, cycle: float, budget: Budget) -> None: ...

    def shorten(self, enough: float, budget: Budget) -> None: ...

    def spare_moves(self, budget: Budget) -> None:
        """Look for the valid plan with the fewest moves, at any cycle."""


class Pursuit:
    """One decision's use of its searches and its time."""

    def __init__(
        self, problem: Problem, bounds: Bounds, findings: Findings, searches: Sequence[Search], prover: Prover
    ) -> None:
        self.problem, self.bounds, self.findings = problem, bounds, findings
        self.searches, self.prover = searches, prover
        self.takt = problem.takt or 0.0
        self.slack = 0.0 if problem.first_balance else problem.policy.cycle_slack
        self._proving = 1.0 if problem.policy.method == "exact" else 0.6
        findings.cycle_bound = bounds.cycle

    @property
    def target(self) -> float:
        """The cycle to be cheapest within: the takt if some plan meets it, else near the shortest found."""
        fastest = self.findings.fastest()
        if fastest is None or fastest.cycle <= self.takt:
            return self.takt
        return fastest.cycle * (1 + self.slack)

    @property
    def is_proven(self) -> bool:
        findings = self.findings
        on_pace = findings.cheapest(self.takt) is not None or findings.fastest_is_proven()
        return on_pace and findings.cheapest_is_proven(self.target)

    def run(self, budget: Budget) -> Solution | None:
        """The best plan by the aims, or None if none was found."""
        ample = (2e-3 + 4e-5 * self.problem.shop.tasks) * (30 if self.problem.line.is_scheduled else 1)
        tidying = min(0.08 * budget.left, ample)
        searching = Budget(budget.clock, budget.deadline - tidying)
        if self.problem.policy.max_moves is not None and not self.problem.first_balance:
            self._set_cap(self.problem.policy.max_moves, searching)
        if self.takt:
            self._economise(self.takt, searching, patience=searching.share(0.5))
        if not (self.takt and self.findings.cheapest(self.takt)):
            searching = searching.share(_SHARE_BEFORE_ADVICE if self.takt else 1)
            self._shorten(searching.share(0.97 if self.problem.first_balance else 0.45), searching, self.takt)
            if self.findings.fastest():
                self._economise(self.target, searching, patience=searching)
        if self.problem.first_balance:  # Fewer stations are worth the time that an early proof has left.
            tidying = max(tidying, min(budget.left, ample))
        best = self.findings.cheapest(self.target)
        return best and self._tidy(best, Budget(budget.clock, budget.clock() + tidying))

    def has_a_plan(self) -> bool:
        """Whether the plan in force is valid, or a quick try finds one. That one is too poor to keep."""
        if not self.problem.first_balance:
            self.searches[0].try_today()
        if self.findings.solutions or not self.problem.has_hard_rules:
            return True
        self._sketch(math.inf)
        found, self.findings.solutions = self.findings.solutions, []
        return bool(found)

    def reach_takt(self, budget: Budget) -> Solution | None:
        self._economise(self.takt, budget, patience=budget)
        best = self.findings.cheapest(self.takt)
        return best and self.searches[0].compact(best)

    def leave_margins(self) -> None:
        """Add plans that keep some of the takt in hand, as starts for a search that weighs risk."""
        for share in (0.95, 0.9, 0.85):
            if self.bounds.workers(share * self.takt) <= self.bounds.most_workers:
                self._sketch(share * self.takt)

    def shorten_for(self, budget: Budget) -> None:
        self._shorten(budget, budget, enough=0.0)

    def economise_for(self, cycle: float, budget: Budget) -> None:
        self._economise(cycle, budget, patience=budget)

    def _set_cap(self, cap: int, budget: Budget) -> None:
        """The cap gives way to the hard rules: it rises to the fewest moves of any valid plan found."""
        findings = self.findings

        def is_within_cap() -> bool:
            return any(solution.moves <= cap for solution in findings.solutions)

        fewest = self.bounds.forced_moves
        findings.most_moves = cap = max(cap, fewest)
        self._work(lambda search: search.shorten(0.0), lambda _: None, is_within_cap, budget.share(0.15))
        if not is_within_cap():
            findings.most_moves = math.inf
            self._sketch(math.inf)
            self._work(lambda s: s.economise(math.inf), self.prover.spare_moves, is_within_cap, budget.share(0.4))
            findings.most_moves = max(cap, min((s.moves for s in findings.solutions), default=math.inf))

    def _economise(self, cycle: float, budget: Budget, patience: Budget) -> None:
        """Lower the cost within `cycle`, giving up when `patience` is spent with no plan at all."""
        findings = self.findings
        if self.bounds.workers(cycle) > self.bounds.most_workers:
            findings.rule_out(cycle)
            return
        findings.bound_cost(cycle, self.bounds.cost(cycle))

        if self.problem.policy.method == "exact" and self.problem.first_balance:
            self._sketch(cycle)  # It limits the stations that the model needs.

        def done() -> bool:
            return findings.cheapest_is_proven(cycle) or (patience.spent and not findings.cheapest(cycle))

        def prove(share: Budget) -> None:
            self.prover.economise(
                cycle, (share if findings.cheapest(cycle) else patience.share(self._proving)).until(done)
            )

        self._work(lambda search: search.economise(cycle), prove, done, budget)
        if not findings.cheapest(cycle) and not findings.is_ruled_out(cycle):
            self._sketch(cycle)

    def _shorten(self, share: Budget, budget: Budget, enough: float) -> None:
        """Shorten the cycle for `share`, or for all of `budget` while there is no valid plan at all."""
        findings = self.findings

        def done() -> bool:
            is_over = findings.fastest() and share.spent
            return bool(is_over or findings.fastest_is_proven() or findings.cheapest(enough))

        if not findings.fastest():
            self._sketch(self.bounds.loose_cycle)
        if not findings.fastest():
            self._sketch(math.inf)
        self._work(
            lambda search: search.shorten(enough),
            lambda _: self.prover.shorten(
                enough, (share if findings.fastest() else budget).share(self._proving).until(done)
            ),
            done,
            budget,
        )

    def _sketch(self, cycle: float) -> None:
        """A plan is worth more than a deadline, so this runs whatever the budget says."""
        for _ in self.searches[0].sketch(cycle):
            pass

    def _work(
        self,
        search_by: Callable[[Search], Work],
        prove: Callable[[Budget], None],
        done: Callable[[], bool],
        budget: Budget,
    ) -> None:
        """Search. On a small line, the first lane breaks off once to try for a proof from the best plan so far."""
        if self.problem.policy.method == "exact":
            drive([_once(lambda: prove(budget))], budget, done)
            return
        lanes = [search_by(search) for search in self.searches]
        if self.prover.suits(budget):
            drive(lanes, budget.share(0.15, at_most=1e-3 * self.problem.shop.tasks), done)
            lanes[0] = chain(_once(lambda: prove(budget.share(0.5))), lanes[0])
        drive(lanes, budget, done)

    def _tidy(self, solution: Solution, budget: Budget) -> Solution:
        solution = self.searches[0].tidy(solution, self.target, budget)
        self.findings.add(solution)
        return self.searches[0].compact(solution)


def _once(action: Callable[[], None]) -> Work:
    action()
    yield 0
