"""The CP-SAT model of a straight or U-line with changeovers, where each station's tasks have an order."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from retakt.solver.exact.loads import LoadModel
from retakt.solver.exact.tours import add_tour
from retakt.solver.loads.turns import along_the_flow
from retakt.solver.solution_pool import Start

#: A model's share of the demand is taken as a fraction with at most this denominator.
_FINEST = 10_000


class OrderModel(LoadModel):
    """Each row has a rank, which rises along precedence and along every tour. Each route has a tour at each slot."""

    def read(self, values: Sequence[int]) -> Start:
        start, rest = super().read(values), self.scope.rest.turn
        rank = np.arange(len(self.problem.rows)) if rest is None else rest.copy()
        rank[list(self._rank)] = [values[variable.index] for variable in self._rank.values()]
        return start._replace(turn=along_the_flow(self.shop, start.place, rank))

    @cached_property
    def _rank(self) -> dict[int, IntVar]:
        problem = self.problem
        rows = [row for task in self.at for row in self._rows_of(task)]
        rank = {row: self.model.new_int_var(0, len(rows) - 1, "") for row in rows}
        for row in rows:
            for earlier in filter(rank.__contains__, map(problem.row_of.__getitem__, problem.rows[row].after)):
                self.model.add(rank[earlier] < rank[row])
        return rank

    def _values_in(self, start: Start) -> Iterator[tuple[IntVar, int]]:
        yield from super()._values_in(start)
        if (turn := start.turn) is not None:
            yield from ((self._rank[row], n) for n, row in enumerate(sorted(self._rank, key=lambda row: turn[row])))

    def _rows_of(self, task: int) -> range:
        return range(*self.shop.changeovers.first_row[task : task + 2])

    def _changeover_by_task(self) -> int:
        return 0

    def _changeovers(self, slot: int) -> list[LinearExpr | int]:
        changeovers, rank, by_leg = self.shop.changeovers, self._rank, defaultdict[int, dict[bool, IntVar]](dict)
        for task, place, chosen in self.options_at[slot]:
            by_leg[task][place != slot] = chosen
        is_here = {task: self._count_of(list(legs.values()), most=1) for task, legs in by_leg.items()}
        task_of = {row: task for task in by_leg for row in self._rows_of(task)}
        by_model: list[LinearExpr | int] = [0] * self.shop.models
        for is_visited, weights in zip(changeovers.is_visited, changeovers.weight.T.tolist(), strict=True):
            tour = add_tour(self.model, self.problem, {r: is_here[t] for r, t in task_of.items() if is_visited[r]})
            for row, following, _, is_taken in tour.arcs:
                self.model.add(rank[row] < rank[following]).only_enforce_if(is_taken)
                back, front = by_leg[task_of[row]].get(True), by_leg[task_of[following]].get(False)
                if back is not None and front is not None:
                    self.model.add_bool_or([~is_taken, ~back, ~front])
            time = LinearExpr.weighted_sum([arc.is_taken for arc in tour.arcs], [arc.ticks for arc in tour.arcs])
            by_model = [each + self._part(time + tour.way_back, w) for each, w in zip(by_model, weights, strict=True)]
        return by_model

    def _part(self, time: LinearExpr, weight: float) -> LinearExpr | int:
        """At least this share of a time."""
        if math.isclose(weight, 1) or not weight:
            return time if weight else 0
        part, share = self.model.new_int_var(0, self.longest_cycle, ""), Fraction(weight).limit_denominator(_FINEST)
        self.model.add(share.denominator * part >= share.numerator * time)
        return part
