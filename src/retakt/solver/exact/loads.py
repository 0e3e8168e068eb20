"""The CP-SAT model of a line with one workplace a station. Each rule is one method."""

import math
from collections import defaultdict

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from retakt.solver.arrays import NOWHERE, wage
from retakt.solver.compiled import Ints, interpreted
from retakt.solver.findings import Solution, Start
from retakt.solver.problem import Problem
from retakt.solver.ticks import TIE_BITS, capacities


class LoadModel:
    """Plans within `cycle`, with at most `most_moves` moves, in the first `most_slots` slots."""

    def __init__(self, problem: Problem, cycle: float, most_moves: float, most_slots: int) -> None:
        self.problem, self.shop, self.model = problem, problem.shop, cp_model.CpModel()
        self.slots, self.last_place = range(min(most_slots, self.shop.places.slots)), 2 * self.shop.places.slots - 1
        self.capacity = capacities(cycle, self.shop.most_replicas).tolist()
        self.at = [self._place_task(task) for task in range(self.shop.tasks)]
        self.tasks_at: list[dict[int, LinearExpr]] = [defaultdict(int) for _ in self.slots]  # type: ignore[arg-type]
        for task, options in enumerate(self.at):
            for place, chosen in options.items():
                self.tasks_at[min(place, self.last_place - place)][task] += chosen
        self.teams = self._teams()
        self.sent = [[self.model.new_int_var(0, len(team), "") for _ in self.slots] for team in self.teams]
        self.has_replicas = [[self.model.new_bool_var("") for _ in self.capacity] for _ in self.slots]
        self.need = [self.model.new_int_var(0, self.capacity[-1], "") for _ in self.slots]
        for rule in (self._precedence, self._staffing, self._abilities, self._loads, self._tags, self._symmetry):
            rule()
        if math.isfinite(most_moves):
            self.model.add(self.moves() <= int(most_moves))

    def moves(self) -> LinearExpr:
        origins = self.shop.origins
        return self._less_savings(origins.moves, origins.saved_moves)

    def cost(self) -> LinearExpr:
        """In thousandths, with no tie-breaks."""
        origins = self.shop.origins
        total = self._less_savings(origins.cost >> TIE_BITS, origins.saved_cost >> TIE_BITS)
        for (worker, *_), sent in zip(self.teams, self.sent, strict=True):
            wages = [int(interpreted(wage)(self.shop, worker, slot)) >> TIE_BITS for slot in self.slots]
            total += LinearExpr.weighted_sum(sent, wages)
        return total

    def cycle(self) -> LinearExpr:
        """The cycle time, in fractions of a tick that are fine enough for up to six replicas."""
        parts = math.lcm(*range(1, min(len(self.capacity), 7)))
        cycle = self.model.new_int_var(0, parts * self.capacity[-1], "cycle")
        for slot in self.slots:
            for replicas in range(1, len(self.capacity)):
                self.model.add(parts * self.need[slot] <= replicas * cycle).only_enforce_if(
                    self.has_replicas[slot][replicas]
                )
        return cycle

    def hint(self, solution: Solution) -> None:
        for task, options in enumerate(self.at):
            for place, chosen in options.items():
                self.model.add_hint(chosen, bool(solution.place[task] == place))
        for team, sent in zip(self.teams, self.sent, strict=True):
            for slot in self.slots:
                self.model.add_hint(sent[slot], int((solution.post[team] == slot).sum()))

    def read(self, solver: cp_model.CpSolver) -> Start:
        place = [next(place for place, chosen in options.items() if solver.value(chosen)) for options in self.at]
        post = np.full(len(self.problem.workers), NOWHERE)
        for team, sent in zip(self.teams, self.sent, strict=True):
            posts = [slot for slot in self.slots for _ in range(solver.value(sent[slot]))]
            post[team[: len(posts)]] = posts
        return Start(np.array(place), post)

    def _place_task(self, task: int) -> dict[int, IntVar]:
        places = self.shop.places
        window = [
            p for p in range(places.first[task], places.last[task] + 1) if min(p, self.last_place - p) in self.slots
        ]
        options = {p: self.model.new_bool_var("") for p in window if not places.barred[places.zone[task], p]}
        self.model.add_exactly_one(options.values())
        return options

    def _teams(self) -> list[list[int]]:
        """Workers who are alike in every way."""
        crew, teams = self.shop.crew, defaultdict(list)
        for worker in range(len(crew.kind)):
            stands = (crew.current[worker], crew.known[worker]) if crew.move_cost else ()
            teams[crew.kind[worker], *stands].append(worker)
        return list(teams.values())

    def _less_savings(self, whole: Ints, saved: Ints) -> LinearExpr:
        slots = self.shop.origins.slots
        stays = [self.tasks_at[slot].get(task, 0) for task, slot in zip(slots.owners(), slots.items, strict=True)]
        return int(whole.sum()) - LinearExpr.weighted_sum(stays, saved.tolist())

    def _precedence(self) -> None:
        place = [LinearExpr.weighted_sum(list(options.values()), list(options)) for options in self.at]
        for later, earlier in zip(self.shop.before.owners(), self.shop.before.items, strict=True):
            self.model.add(place[earlier] <= place[later])

    def _staffing(self) -> None:
        """A slot has workers exactly when it has work, and no more of them than one of its tasks allows."""
        for team, sent in zip(self.teams, self.sent, strict=True):
            self.model.add(sum(sent) <= len(team))
        for slot, has in zip(self.slots, self.has_replicas, strict=True):
            self.model.add_exactly_one(has)
            self.model.add(sum(sent[slot] for sent in self.sent) == LinearExpr.weighted_sum(has, range(len(has))))
            for here in self.tasks_at[slot].values():
                self.model.add(here + has[0] <= 1)
            for replicas in range(1, len(has)):
                allowing = [x for task, x in self.tasks_at[slot].items() if self.shop.times.licence[task] >= replicas]
                self.model.add(sum(allowing) >= has[replicas])

    def _attends(self, slot: int, among: list[int]) -> list[IntVar]:
        """A literal that is true when anyone of these teams is at the slot; none if they are all the teams."""
        if len(among) == len(self.teams):
            return []
        attends = self.model.new_bool_var("")
        self.model.add(sum(self.sent[team][slot] for team in among) <= self.shop.most_replicas * attends)
        return [attends]

    def _teams_with(self, trait: Ints, value: int) -> list[int]:
        return [index for index, team in enumerate(self.teams) if trait[team[0]] == value]

    def _abilities(self) -> None:
        for kind, unable in enumerate(self.shop.crew.unable):
            for slot in self.slots if unable.any() else ():
                barred = [here for task, here in self.tasks_at[slot].items() if unable[task]]
                attends = self._attends(slot, self._teams_with(self.shop.crew.kind, kind))
                self.model.add(LinearExpr.sum(barred) == 0).only_enforce_if(attends)

    def _loads(self) -> None:
        times = self.shop.times
        for slot in self.slots:
            self.model.add(self.need[slot] <= LinearExpr.weighted_sum(self.has_replicas[slot], self.capacity))
            for pace in range(len(times.work)):
                attends = self._attends(slot, self._teams_with(self.shop.crew.pace, pace))
                places = (slot, self.last_place - slot)[: self.shop.places.legs]
                legs = [self._worst_model(place, times.work[pace]) for place in places]
                legs += [self._reserve(slot, times.variance[pace])] if self.shop.varies else []
                self.model.add(sum(legs) <= self.need[slot]).only_enforce_if(attends)
                for task, here in self.tasks_at[slot].items():
                    if times.span[pace, task] > times.work[pace, task].max():
                        self.model.add(int(times.span[pace, task]) * here <= self.need[slot]).only_enforce_if(attends)

    def _worst_model(self, place: int, work: Ints) -> LinearExpr:
        tasks = [task for task, options in enumerate(self.at) if place in options]
        chosen = [self.at[task][place] for task in tasks]
        loads = [LinearExpr.weighted_sum(chosen, times.tolist()) for times in work[tasks].T]
        if len(loads) == 1:
            return loads[0]
        worst = self.model.new_int_var(0, int(work.sum(axis=0).max()), "")
        for load in loads:
            self.model.add(load <= worst)
        return worst

    def _reserve(self, slot: int, variance: Ints) -> LinearExpr:
        most = math.isqrt(int(variance.sum())) + 1
        reserve, square = self.model.new_int_var(0, most, ""), self.model.new_int_var(0, most**2, "")
        self.model.add_multiplication_equality(square, [reserve, reserve])
        here = self.tasks_at[slot]
        self.model.add(LinearExpr.weighted_sum(list(here.values()), variance[list(here)].tolist()) <= square)
        return reserve

    def _tags(self) -> None:
        tags = self.shop.tags
        for tag in np.flatnonzero(~tags.soft).tolist():
            tasks, used = tags.members.row(tag).tolist(), []
            for slot in (slot for slot in self.slots if not tags.fitted[tag, slot]):
                here = LinearExpr.sum([self.tasks_at[slot].get(task, 0) for task in tasks])
                used.append(self.model.new_bool_var(""))
                self.model.add(here <= (1 if tags.least[tag] else len(tasks)) * used[-1])
            self.model.add(LinearExpr.sum(used) <= int(tags.most[tag]))

    def _symmetry(self) -> None:
        """Of two neighbouring slots that nothing tells apart, the first is used first."""
        crew = self.shop.crew
        special = {*self.shop.origins.slots.items.tolist(), *crew.current.tolist(), *crew.known.tolist()}
        for slot in self.slots[1:] if not self.problem.located else ():
            if special.isdisjoint((slot - 1, slot)):
                self.model.add_implication(self.has_replicas[slot - 1][0], self.has_replicas[slot][0])
