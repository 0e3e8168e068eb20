"""The CP-SAT model of a straight or U-line, where a station has one workplace and its load is a sum."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from retakt.compiling.kernels import Ints
from retakt.solver.exact.placement import PlacementModel, Post, Workplace, total
from retakt.solver.solution_pool import Start
from retakt.solver.ticks import max_loads


class LoadModel(PlacementModel):
    """Of the changeovers it counts only the shortest that can lead to each task. `OrderModel` counts them all."""

    def read(self, values: Sequence[int]) -> Start:
        return Start(self._places_in(values), self._workers_in(values)[0])

    def _add_stations(self) -> None:
        times, most_replicas = self.shop.times, self.shop.most_replicas
        self._unable = self.shop.crew.unable.T.tolist()
        self._work = (times.work[:, :-1] + self._changeover_by_task()).transpose(0, 2, 1).tolist()
        self._outlasts_its_work = times.span > times.work.max(axis=2)
        self._has_replicas = {slot: self._replicas(slot) for slot in self.slots}
        self._load = {slot: self.model.new_int_var(0, most_replicas * self.longest_cycle, "") for slot in self.slots}
        for slot in self.slots:
            posts = self._new_posts(slot, most_replicas)
            for rule in (self._staffing, self._abilities, self._loads):
                rule(slot, posts)
            tasks = [(task, x) for block, _, x in self.options_at[slot] for task in self.problem.blocks[block]]
            self.workplaces.append(Workplace(posts, tasks))

    def _limit_cycle(self, copy: CpModel, cycle: float) -> None:
        max_load = max_loads(cycle, self.shop.most_replicas).tolist()[1:]
        for slot, has in self._has_replicas.items():
            copy.add(self._load[slot] <= LinearExpr.weighted_sum(has, max_load))

    def _values_in(self, start: Start) -> Iterator[tuple[IntVar, int]]:
        yield from super()._values_in(start)
        sent = Counter((team, int(start.post[w])) for team, workers in enumerate(self.teams) for w in workers)
        yield from ((post.sent, sent[post.team, post.slot]) for post in self.posts)

    def _changeover_by_task(self) -> Ints | int:
        return self.problem.least_changeover

    def _changeovers(self, slot: int) -> list[LinearExpr | int]:
        """By model: the rest of a slot's changeovers."""
        return [0] * self.shop.models

    def _replicas(self, slot: int) -> list[IntVar]:
        """For each number of replicas from one, whether the slot has that many."""
        if self.shop.most_replicas == 1 and self.scope.is_needed[slot]:
            return [self.true]
        return [self.model.new_bool_var("") for _ in range(self.shop.most_replicas)]

    def _staffing(self, slot: int, posts: list[Post]) -> None:
        """A slot has workers exactly when it has work, and no more of them than one of its tasks allows."""
        has, sents, licence = self._has_replicas[slot], [post.sent for post in posts], self.shop.times.licence
        is_open = self._count_of(has, most=1)
        self.crew_sizes[slot] = LinearExpr.weighted_sum(has, range(1, len(has) + 1))
        if len(has) == 1:
            self.model.add_exactly_one([~is_open, *sents])
        else:
            self.model.add(LinearExpr.sum(sents) == self.crew_sizes[slot])
        options = self.options_at[slot]
        self.model.add_bool_and([~option.chosen for option in options]).only_enforce_if(~is_open)
        for replicas, is_so in enumerate(has, 1):
            allowing = (chosen for task, _, chosen in options if replicas == 1 or licence[task] >= replicas)
            self.model.add_bool_or([~is_so, *allowing])

    def _abilities(self, slot: int, posts: list[Post]) -> None:
        """Everyone at a slot can do all of its tasks."""
        if self.shop.most_replicas == 1:
            for task, _, chosen in self.options_at[slot]:
                able = [post.sent for post in posts if not self._unable[task][self.kinds[post.team]]]
                if len(able) < len(posts):
                    self.model.add_bool_or([~chosen, *able])
            return
        for post in posts:
            if barred := [~x for task, _, x in self.options_at[slot] if self._unable[task][self.kinds[post.team]]]:
                self.model.add_bool_and(barred).only_enforce_if(self.attends([post]))

    def _loads(self, slot: int, posts: list[Post]) -> None:
        """The load is that of the slowest worker there, and at least their longest task."""
        paces, options = sorted({self.paces[post.team] for post in posts}), self.options_at[slot]
        changeovers = self._changeovers(slot)
        for pace in paces:
            attends = [self.attends([p for p in posts if self.paces[p.team] == pace])] if len(paces) > 1 else []
            legs = [[(task, x) for task, place, x in options if (place == slot) == front] for front in (True, False)]
            reserve = self._reserve(slot, pace) if self.shop.varies else 0
            back = self._worst_model(legs[1], pace) if legs[1] else 0
            for work, changeover in zip(self._work[pace], changeovers, strict=True):
                load = total(legs[0], work) + back + reserve + changeover
                self.model.add(load <= self._load[slot]).only_enforce_if(attends)
            for task, _, chosen in options if self._outlasts_its_work.any() else ():
                if self._outlasts_its_work[pace, task]:
                    lasts = self.model.add(self._load[slot] >= int(self.shop.times.span[pace, task]))
                    lasts.only_enforce_if([chosen, *attends])

    def _worst_model(self, options: list[tuple[int, IntVar]], pace: int) -> LinearExpr:
        loads = [total(options, work) for work in self._work[pace]]
        if len(loads) == 1:
            return loads[0]
        worst = self.model.new_int_var(0, self.longest_cycle, "")
        for load in loads:
            self.model.add(load <= worst)
        return worst

    def _reserve(self, slot: int, pace: int) -> LinearExpr:
        variance = self.shop.times.variance[pace].tolist()
        most = math.isqrt(sum(variance)) + 1
        reserve, square = self.model.new_int_var(0, most, ""), self.model.new_int_var(0, most**2, "")
        self.model.add_multiplication_equality(square, [reserve, reserve])
        self.model.add(total(((task, chosen) for task, _, chosen in self.options_at[slot]), variance) <= square)
        return reserve
