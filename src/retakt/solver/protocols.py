"""What the strategy asks of a search and of an exact method."""

from collections.abc import Generator, Sequence
from typing import Protocol

from retakt.compiling.kernels import Ints
from retakt.model.assignment import Workplace
from retakt.solver.budget import Budget
from retakt.solver.parallel import Work
from retakt.solver.solution_pool import Solution, Start


class Search(Protocol):
    """An anytime search. It reports plans and proofs to the pool that it was given."""

    def measure(self, start: Start) -> Solution: ...

    def workplaces(self, solution: Solution) -> dict[int, list[Workplace]]: ...

    def try_today(self) -> None:
        """Report the plan in force, with new tasks fitted in, if that is valid."""

    def mend(self, start: Start, cycle: float, efforts: Sequence[int]) -> Generator[int, None, Start]:
        """Try to make a plan from elsewhere valid within `cycle`, in runs of these lengths. Returns its last state."""

    def draft_of_today(self, cycle: float) -> Start:
        """The plan in force, fitted to the people present. It may break any rule but precedence."""

    def broken_slots(self, start: Start, cycle: float) -> Ints:
        """Where a plan breaks a rule, or needs more than `cycle`."""

    def compact(self, solution: Solution) -> Solution:
        """The same plan, with like workers at their own posts and, in a first balance, no gaps."""

    def sketch(self, cycle: float) -> Work:
        """One quick try for any plan within `cycle`."""

    def count_workers(self, cycle: float) -> Work:
        """Try to prove how many workers `cycle` needs, on a line where the other searches cannot."""

    def bound_cycle(self) -> Work:
        """On such a line, try to rule out cycles that are shorter than the fastest plan's."""

    def economise(self, cycle: float) -> Work:
        """Look for ever cheaper plans within `cycle`."""

    def shorten(self, enough: float) -> Work:
        """Look for ever shorter cycles, down to `enough`."""

    def tidy(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        """Use fewer stations, keep preferred groups and even out the loads, with no more moves and no more cost."""


class Prover(Protocol):
    """An exact method. It runs until it has a proof or its budget is spent."""

    def suits(self, cycle: float, budget: Budget) -> bool:
        """Whether it is likely to find or prove something about plans within `cycle` in this time."""

    def find(self, cycle: float, budget: Budget) -> Work:
        """Look for any plan within `cycle`."""

    def economise(self, cycle: float, budget: Budget) -> Work: ...

    def shorten(self, enough: float, budget: Budget) -> Work: ...

    def spare_moves(self, budget: Budget) -> Work:
        """Look for the valid plan with the fewest moves, at any cycle."""
