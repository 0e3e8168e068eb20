"""What the searches of one decision have found and proven so far."""

import math
import threading
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from retakt.compiling.kernels import Ints
from retakt.solver.ticks import cycle_above, cycle_below, without_ties


class Timing(NamedTuple):
    """On a scheduled line: each job's start, and each role's worker."""

    start: Ints
    hand: Ints


class Start(NamedTuple):
    """A place for each task and a slot for each worker."""

    place: Ints
    post: Ints
    timing: Timing | None = None
    turn: Ints | None = None
    """If the order within a station matters: each row's turn. Without it, a good order is made up."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan with its figures. Times and costs are in ticks."""

    place: Ints
    post: Ints
    cycle: float
    cost: int
    moves: int
    workers: int
    untidiness: float = 0.0
    """The last aim: more stations, split preferred groups and uneven loads."""
    timing: Timing | None = None
    turn: Ints | None = None
    """If the order within a station matters: each row's turn."""

    @property
    def start(self) -> Start:
        return Start(self.place, self.post, self.timing, self.turn)

    def dominates(self, other: "Solution") -> bool:
        return self.cycle <= other.cycle and self.cost <= other.cost and self.moves <= other.moves


class SolutionPool:
    """The valid plans that no other beats on cycle, cost and moves at once. Searches share it across threads."""

    def __init__(self, most_replicas: int) -> None:
        self.solutions: list[Solution] = []
        self.most_moves: float = math.inf
        self.cycle_bound = 0.0
        """No plan within `most_moves` has a shorter cycle. Infinite if there is no plan."""
        self.nearest_miss: tuple[float, Solution] | None = None
        """The draft that came closest to being valid, with how far off it was."""
        self._most_replicas = most_replicas
        self._cost_bounds: dict[float, int] = defaultdict(int)
        self._lock = threading.Lock()

    def add(self, solution: Solution) -> None:
        with self._lock:
            if not any(other.dominates(solution) for other in self.solutions):
                self.solutions = [solution, *(other for other in self.solutions if not solution.dominates(other))]

    def add_miss(self, distance: float, draft: Solution) -> None:
        with self._lock:
            if self.nearest_miss is None or distance < self.nearest_miss[0]:
                self.nearest_miss = distance, draft

    def rule_out(self, cycle: float) -> None:
        """Note a proof that no plan has this cycle or a shorter one."""
        with self._lock:
            self.cycle_bound = max(self.cycle_bound, cycle_above(cycle, self._most_replicas))

    def bound_cost(self, cycle: float, cost: int) -> None:
        """Note a proof that no plan within this cycle costs less."""
        with self._lock:
            self._cost_bounds[cycle] = max(self._cost_bounds[cycle], without_ties(cost))

    def cost_bound(self, cycle: float) -> int:
        with self._lock:
            return max((cost for longer, cost in self._cost_bounds.items() if longer >= cycle), default=0)

    def cheapest(self, cycle: float) -> Solution | None:
        within = (s for s in self.solutions if s.cycle <= cycle and s.moves <= self.most_moves)
        return min(within, key=lambda solution: (solution.cost, solution.cycle), default=None)

    def fastest(self) -> Solution | None:
        within = (solution for solution in self.solutions if solution.moves <= self.most_moves)
        return min(within, key=lambda solution: (solution.cycle, solution.cost), default=None)

    def is_ruled_out(self, cycle: float) -> bool:
        return self.cycle_bound > cycle or math.isinf(self.cycle_bound)

    def cheapest_is_proven(self, cycle: float) -> bool:
        best = self.cheapest(cycle)
        return without_ties(best.cost) <= self.cost_bound(cycle) if best else self.is_ruled_out(cycle)

    def fastest_is_proven(self) -> bool:
        best = self.fastest()
        return self.is_ruled_out(cycle_below(best.cycle, self._most_replicas) if best else math.inf)
