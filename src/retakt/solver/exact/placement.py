"""The part of the CP-SAT model that all layouts share: where tasks are, where people stand, and what that costs.

A model has variables only for the choices that its scope leaves open. It is built once, for any cycle, and each
question is put to a copy.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from retakt.compiling.kernels import Ints, interpreted
from retakt.model.parts import Task
from retakt.solver.arrays import wage
from retakt.solver.exact.scope import Scope
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Start
from retakt.solver.ticks import TIE_BITS, UNLIMITED

#: Precedence is stated in clauses where a task has at most this many places. They grow with its square.
_MOST_PLACES_FOR_CLAUSES = 16


class Option(NamedTuple):
    task: int
    place: int
    chosen: IntVar


class Post(NamedTuple):
    """How many of a team stand at a slot. A *team* is workers who are alike in every way."""

    team: int
    slot: int
    sent: IntVar


class Workplace(NamedTuple):
    """Who may stand there, and the tasks that they may have."""

    posts: list[Post]
    tasks: list[tuple[Task, IntVar]]


class PlacementModel(ABC):
    """Each rule is one method. A subclass adds `posts`, `workplaces`, `crew_sizes` and the rules of time."""

    def __init__(self, problem: Problem, scope: Scope, longest_cycle: int) -> None:
        self.problem, self.shop, self.scope, self.model = problem, problem.shop, scope, CpModel()
        self.longest_cycle, self.true = longest_cycle, self.model.new_constant(1)
        self.at = {task: self._place_task(places) for task, places in scope.places.items()}
        """By task and place: whether it is there."""
        self.options_at: dict[int, list[Option]] = defaultdict(list)
        for task, options in self.at.items():
            for place, chosen in options.items():
                self.options_at[self.slot_of(place)].append(Option(task, place, chosen))
        self.slots = sorted(self.options_at)
        self.teams = [[worker] for worker in scope.workers] if scope.by_name else self._teams()
        self.kinds: list[int] = [int(self.shop.crew.kind[team[0]]) for team in self.teams]
        self.paces: list[int] = [int(self.shop.crew.pace[team[0]]) for team in self.teams]
        self.posts: list[Post] = []
        self.workplaces: list[Workplace] = []
        self.crew_sizes: dict[int, LinearExpr] = {}
        self._add_stations()
        for rule in (
            self._precedence,
            self._tags,
            self._station_limits,
            self._worker_limits,
            self._team_sizes,
            self._symmetry,
        ):
            rule()
        self.moves = self._less_savings(self.shop.origins.moves, self.shop.origins.saved_moves)
        self.cost = self._cost()
        """In thousandths, with no tie-breaks."""

    def within(self, cycle: float, most_moves: float) -> CpModel:
        """A copy that allows only the plans within these limits."""
        copy = self.model.clone()
        self._limit_cycle(copy, min(cycle, self.longest_cycle))
        if math.isfinite(most_moves):
            copy.add(self.moves <= int(most_moves))
        return copy

    def cost_with(self, copy: CpModel, fewest_workers: int) -> LinearExpr:
        """Return the cost, in a copy that knows the fewest workers. CP-SAT would be slow to count them out."""
        workers = LinearExpr.sum(list(self.crew_sizes.values()))
        more = copy.new_int_var(0, len(self.scope.workers), "")
        copy.add(workers == fewest_workers + more)
        return self.cost + (self.shop.crew.value >> TIE_BITS) * (fewest_workers + more - workers)

    def hint(self, copy: CpModel, start: Start) -> None:
        hints = {variable.index: int(value) for variable, value in self._values_in(start)}
        hints.pop(self.true.index, None)
        copy.proto.solution_hint.vars.extend(list(hints))
        copy.proto.solution_hint.values.extend(list(hints.values()))

    @abstractmethod
    def read(self, values: Sequence[int]) -> Start:
        """The plan in a solution, which is a value for each variable."""

    @abstractmethod
    def _add_stations(self) -> None: ...

    @abstractmethod
    def _limit_cycle(self, copy: CpModel, cycle: float) -> None: ...

    def _values_in(self, start: Start) -> Iterator[tuple[IntVar, int]]:
        place_of = start.place.tolist()
        for task, options in self.at.items():
            yield from ((chosen, place == place_of[task]) for place, chosen in options.items())

    def _places_in(self, values: Sequence[int]) -> Ints:
        place = self.scope.rest.place.copy()
        place[list(self.at)] = [next(p for p, x in options.items() if values[x.index]) for options in self.at.values()]
        return place

    def _workers_in(self, values: Sequence[int]) -> tuple[Ints, list[list[int]]]:
        """Each worker's slot, and the workers at each of `posts`."""
        slot_of, waiting, crews = self.scope.rest.post.copy(), list(map(iter, self.teams)), []
        for team, slot, sent in self.posts:
            crews.append([next(waiting[team]) for _ in range(values[sent.index])])
            for worker in crews[-1]:
                slot_of[worker] = slot
        return slot_of, crews

    def _new_posts(self, slot: int, most: int) -> list[Post]:
        """One for each team that can stand at the slot."""
        allowed = self.scope.posts[:, slot].tolist()
        posts = [
            Post(team, slot, self.model.new_int_var(0, min(most, len(self.teams[team])), ""))
            for team, kind in enumerate(self.kinds)
            if allowed[kind]
        ]
        self.posts += posts
        return posts

    def any_of(self, variables: Sequence[IntVar]) -> IntVar:
        """A literal that is true if one of these literals is. Otherwise it is free."""
        if len(variables) == 1:
            return variables[0]
        some = self.model.new_bool_var("")
        self.model.add_bool_and([~variable for variable in variables]).only_enforce_if(~some)
        return some

    def attends(self, posts: Sequence[Post]) -> IntVar:
        """A literal that is true when anyone stands at one of these posts of a workplace."""
        if self.shop.most_replicas == 1 or self.shop.scheduled:
            return self.any_of([post.sent for post in posts])
        attends = self.model.new_bool_var("")
        self.model.add(LinearExpr.sum([post.sent for post in posts]) <= self.shop.most_replicas * attends)
        return attends

    def _options_of(self, task: int) -> dict[int, IntVar]:
        return self.at[task] if task in self.at else {int(self.scope.rest.place[task]): self.true}

    def slot_of(self, place: int) -> int:
        return min(place, 2 * len(self.problem.slots) - 1 - place)

    def _place_task(self, places: list[int]) -> dict[int, IntVar]:
        if len(places) == 1:
            return {places[0]: self.true}
        options = {place: self.model.new_bool_var("") for place in places}
        self.model.add_exactly_one(list(options.values()))
        return options

    def _teams(self) -> list[list[int]]:
        crew, teams = self.shop.crew, defaultdict(list)
        for worker in self.scope.workers:
            stands = (crew.current[worker], crew.known[worker]) if crew.move_cost else ()
            teams[crew.kind[worker], *stands].append(worker)
        return list(teams.values())

    def _precedence(self) -> None:
        links = zip(self.shop.before.items.tolist(), self.shop.before.owners().tolist(), strict=True)
        for earlier, later in ((self.at[a], self.at[b]) for a, b in links if a in self.at and b in self.at):
            last, first = max(earlier, default=0), min(later, default=0)
            if last <= first:
                continue
            if max(len(earlier), len(later)) > _MOST_PLACES_FOR_CLAUSES:
                self.model.add(_place_number(earlier) <= _place_number(later))
                continue
            for place, chosen in later.items():
                if place < last:
                    self.model.add_bool_or([~chosen, *(other for p, other in earlier.items() if p <= place)])
            for place, chosen in earlier.items():
                if place > first:
                    self.model.add_bool_or([~chosen, *(other for p, other in later.items() if p >= place)])

    def _tags(self) -> None:
        tags = self.shop.tags
        for tag in np.flatnonzero(~tags.soft).tolist():
            members, by_slot, is_fitted = tags.members.row(tag).tolist(), defaultdict(list), tags.fitted[tag].tolist()
            for task in () if self.at.keys().isdisjoint(members) else members:
                for place, chosen in self._options_of(task).items():
                    if not is_fitted[slot := self.slot_of(place)] and (task in self.at or not tags.least[tag]):
                        by_slot[slot].append(chosen)
            if tags.least[tag]:
                for here in (here for here in by_slot.values() if len(here) > 1):
                    self.model.add_at_most_one(here)
            else:
                self.model.add(LinearExpr.sum(list(map(self.any_of, by_slot.values()))) <= int(tags.most[tag]))

    def _station_limits(self) -> None:
        capacities = self.shop.capacities
        for uses, limits in zip(capacities.uses.T.tolist(), capacities.at_slot.T.tolist(), strict=True):
            for slot in (slot for slot in self.slots if limits[slot] < UNLIMITED):
                self.model.add(total(((task, x) for task, _, x in self.options_at[slot]), uses) <= limits[slot])

    def _worker_limits(self) -> None:
        by_row, row_of = self.problem.capacity_limits.uses.T.tolist(), self.problem.row_of
        for uses, limits in zip(by_row, self.shop.capacities.of_kind.T.tolist(), strict=True):
            for posts, tasks in self.workplaces if min(limits) < UNLIMITED else ():
                used = total(((row_of[task.id], chosen) for task, chosen in tasks), uses)
                own = [limits[self.kinds[post.team]] for post in posts]
                self.model.add(used <= max(own, default=0))
                for limit in sorted(set(own))[:-1]:
                    those = [post for post, theirs in zip(posts, own, strict=True) if theirs == limit]
                    self.model.add(used <= limit).only_enforce_if(self.attends(those))

    def _team_sizes(self) -> None:
        by_team = defaultdict(list)
        for team, _, sent in self.posts:
            by_team[team].append(sent)
        for team, sents in by_team.items():
            if len(self.teams[team]) == 1:
                self.model.add_at_most_one(sents)
            else:
                self.model.add(LinearExpr.sum(sents) <= len(self.teams[team]))
        # It follows from the above, but a SAT search would take very long to count it out.
        self.model.add(LinearExpr.sum(list(self.crew_sizes.values())) <= len(self.scope.workers))

    def _symmetry(self) -> None:
        """Of two neighbouring slots that nothing tells apart, the first is used first."""
        crew, sizes = self.shop.crew, self.crew_sizes
        special = {*self.shop.origins.slots.items.tolist(), *crew.current.tolist(), *crew.known.tolist()}
        for slot in () if self.problem.located else self.slots:
            if slot - 1 in sizes and special.isdisjoint((slot - 1, slot)) and len(self.at) == self.shop.tasks:
                self.model.add(sizes[slot] <= self.shop.most_replicas * sizes[slot - 1])

    def _less_savings(self, whole: Ints, saved: Ints) -> LinearExpr:
        origins, last_place = self.shop.origins.slots, 2 * len(self.problem.slots) - 1
        stays, savings = [], []
        for task, slot, saving in zip(origins.owners().tolist(), origins.items.tolist(), saved.tolist(), strict=True):
            options = self._options_of(task)
            if legs := [options[place] for place in (slot, last_place - slot) if place in options]:
                stays.append(self._count_of(legs, most=1))
                savings.append(saving)
        return int(whole.sum()) - LinearExpr.weighted_sum(stays, savings)

    def _cost(self) -> LinearExpr:
        """Each cause of cost is one variable, which lets a search for the cheapest plan reason about few terms."""
        origins, value = self.shop.origins, self.shop.crew.value >> TIE_BITS
        by_premium, wage_at = defaultdict(list), interpreted(wage)
        for team, slot, sent in () if self.problem.first_balance else self.posts:
            by_premium[team, (int(wage_at(self.shop, self.teams[team][0], slot)) >> TIE_BITS) - value].append(sent)
        premiums = [
            premium * self._count_of(sents, most=len(self.teams[team]))
            for (team, premium), sents in by_premium.items()
            if premium
        ]
        tasks = self._less_savings(origins.cost >> TIE_BITS, origins.saved_cost >> TIE_BITS)
        return tasks + value * LinearExpr.sum(list(self.crew_sizes.values())) + LinearExpr.sum(premiums)

    def _count_of(self, variables: list[IntVar], most: int) -> IntVar:
        """Their sum, which is known to be at most `most`."""
        if len(variables) == 1:
            return variables[0]
        count = self.model.new_int_var(0, most, "")
        if most == 1:
            self.model.add_exactly_one([~count, *variables])
        else:
            self.model.add(count == LinearExpr.sum(variables))
        return count


def _place_number(options: dict[int, IntVar]) -> LinearExpr:
    return LinearExpr.weighted_sum(list(options.values()), list(options))


def total(options: Iterable[tuple[int, IntVar]], values: Sequence[int]) -> LinearExpr:
    """The sum of `values` over the tasks whose literals are true."""
    pairs = list(options)
    return LinearExpr.weighted_sum([chosen for _, chosen in pairs], [values[task] for task, _ in pairs])
