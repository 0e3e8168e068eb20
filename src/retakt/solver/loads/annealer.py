"""The annealer as a search: many starts race, and the most promising get the most steps."""

import math
import random
from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.bounds import Bounds
from retakt.solver.budget import STEPS_PER_SECOND, Budget
from retakt.solver.loads.anneal import anneal, new_run
from retakt.solver.loads.draft import new_draft, survey, take_up
from retakt.solver.loads.start_selection import Contender, StartSelection
from retakt.solver.loads.starts import Starts
from retakt.solver.loads.turns import offer_turns, turns_of
from retakt.solver.parallel import Work
from retakt.solver.problem import Problem
from retakt.solver.random_numbers import new_dice
from retakt.solver.solution_pool import Solution, SolutionPool, Start
from retakt.solver.ticks import UNLIMITED, cost_ticks, cycle_below, max_loads, with_any_ties

# Steps.
#: The annealer yields after this many steps, so that the clock can be looked at. Each yield costs some more.
_SLICE, _STEPS_A_YIELD = 20_000, 1_000
#: A start's first run has this many steps, and this many more for each task. Each later race has so many times more.
_FIRST_STEPS, _FIRST_STEPS_A_TASK, _GROWTH_A_RACE = 4_300, 12, 1.9
#: The same for a try at a shorter cycle. Each failure multiplies the steps.
_SPEED_STEPS, _SPEED_STEPS_A_TASK, _GROWTH_A_FAILURE = 5_000, 50, 1.1

# The race.
#: The first race, and each later one, begins with this many starts.
_FIRST_FIELD, _FIELD = 8, 14
#: Each heat keeps one in this many, and gives it this many times the steps.
_CUT = 2
#: The moves that a draft which is not yet valid is expected to need, for each unit of its violation.
_MOVES_PER_VIOLATION = 3.1

# Temperatures and prices, in typical moves.
_HOT, _COLD, _LEAST_PRICE = 0.15, 0.024, 1.5
#: A bold run strays further from valid plans. It is slower to settle, but can change more.
_BOLD_HOT, _BOLD_LEAST_PRICE, _BOLD_SHARE = 0.2, 0.6, 0.5
#: The share of moves that change workers, where they are all alike and where they differ.
_RESTAFFING_IF_ALIKE, _RESTAFFING = 0.002, 0.05
#: With changeovers: the share of moves that reorder a station, and the energy of changeovers as long as a typical task.
_REORDERING, _CHANGEOVER_WEIGHT = 0.1, 1.0

# Tidying.
#: It yields after this many steps, and each of its moves takes several.
_TIDY_SLICE, _STEPS_A_TIDY_MOVE = 15_000, 3
#: It starts hot only if it has preferred groups or replicas to arrange.
_TIDY_HOT, _TIDY_WARM, _TIDY_COLD = 0.6, 0.01, 1e-4
#: Cost outweighs untidiness by this much, so that tidying never makes a plan dearer.
_TIDY_COST_WEIGHT, _TIDY_LEAST_PRICE = 1e3, 3.0
_TIDY_RESTAFFING_IF_ALIKE, _TIDY_RESTAFFING = 0.02, 0.1


class Annealer:
    steps_per_move = 1

    def __init__(self, problem: Problem, bounds: Bounds, pool: SolutionPool, rng: np.random.Generator) -> None:
        self.problem, self.shop, self.bounds, self.pool = problem, problem.shop, bounds, pool
        self.rng = random.Random(int(rng.integers(2**63)))  # numpy's draws would each give up the GIL.
        self.starts = Starts(problem, rng)
        self.draft, self.run = new_draft(self.shop, self.starts.size.mean(), new_dice(rng)), new_run(self.shop)
        self.selection = StartSelection(self.starts, bounds, pool, self.rng)
        costs = self.shop.origins.cost[self.shop.origins.moves > 0]
        self.typical_move = max(float(np.median(costs)), cost_ticks(0.05)) if len(costs) else cost_ticks(1)

    def measure(self, start: Start) -> Solution:
        """The figures of a plan, whose idle workers go to the bench."""
        in_use = np.zeros(self.shop.places.slots + 1, np.bool_)
        in_use[self.problem.slots_of(start.place)] = True
        post = np.where(in_use[start.post], start.post, NOWHERE)
        self._take_up(Start(start.place, post, turn=start.turn))
        cycle, untidiness = survey(self.shop, self.draft)
        draft, workers = self.draft, int((post >= 0).sum())
        return Solution(start.place, post, cycle, draft.cost, draft.moves, workers, untidiness, turn=self._turns())

    def with_todays_order(self, solution: Solution, cycle: float) -> Solution:
        """The same plan, in which each station keeps the order that people know if that fits in `cycle`."""
        if (today := self.problem.turns_today) is None:
            return solution
        self.draft.max_load[:] = max_loads(cycle, self.shop.most_replicas)
        self._take_up(solution.start)
        offer_turns(self.shop, self.draft, today, even_if_slower=True)
        return replace(solution, turn=self._turns())

    def economise(self, cycle: float) -> Work:
        """Look for ever cheaper plans within `cycle`, by successive halving with a growing effort."""
        for race in count():
            field, steps = [], (_FIRST_STEPS + _FIRST_STEPS_A_TASK * self.shop.tasks) * _GROWTH_A_RACE ** min(race, 40)
            for contender in self.selection.for_economy(cycle, min(_FIELD, _FIRST_FIELD * 2**race)):
                contender.is_bold = race > 0 and self.rng.random() < _BOLD_SHARE
                field.append(contender)
                yield from self._train(contender, cycle, int(steps))
            yield 2 * _STEPS_A_YIELD
            while len(field) > 1:
                field.sort(key=lambda contender: contender.promise)
                field, steps = field[: math.ceil(len(field) / _CUT)], steps * _CUT
                for contender in field:
                    yield from self._train(contender, cycle, int(steps))

    def shorten(self, enough: float) -> Work:
        """Look for ever shorter cycles, down to `enough`: in long strides while they succeed."""
        effort, stride = float(_SPEED_STEPS + _SPEED_STEPS_A_TASK * self.shop.tasks), 0.5
        while True:
            best = self.pool.fastest()
            cycle = math.inf
            if best:
                gap = best.cycle - max(enough, self.pool.cycle_bound)
                cycle = min(best.cycle - stride * gap, cycle_below(best.cycle, self.problem.cycle_steps))
            contender = self.selection.for_speed(best, cycle)
            yield from self._train(contender, cycle, int(effort), first_valid=True)
            stride, effort = (
                (min(0.5, 2 * stride), effort) if contender.found else (stride / 3, effort * _GROWTH_A_FAILURE)
            )

    def tidy(self, solution: Solution, cycle: float, budget: Budget) -> Solution:
        """Use fewer stations, keep preferred groups and even out the loads, with no more moves and no more cost."""
        self._prepare(solution.start, cycle, _TIDY_LEAST_PRICE)
        self.run.weights.cost, self.run.weights.tidy = _TIDY_COST_WEIGHT, 1.0
        self.draft.most_moves = solution.moves
        has_choices = self.shop.tags.soft.any() or self.shop.most_replicas > 1
        are_alike = self.problem.first_balance and self._is_uniform()
        self.run.restaffing = _TIDY_RESTAFFING_IF_ALIKE if are_alike else _TIDY_RESTAFFING
        hot, seconds, elapsed = _TIDY_HOT if has_choices else _TIDY_WARM, budget.left, 0.0
        for _ in range(1 + int(seconds * STEPS_PER_SECOND / _TIDY_SLICE)):
            last = min(1.0, elapsed + _TIDY_SLICE / max(1.0, seconds * STEPS_PER_SECOND))
            self._anneal(_TIDY_SLICE // _STEPS_A_TIDY_MOVE, *(hot * (_TIDY_COLD / hot) ** x for x in (elapsed, last)))
            budget.charge(_TIDY_SLICE)
            if budget.spent:
                break
            elapsed = max(last, 1 - budget.left / seconds)
        return self.measure(self._best()) if self.run.found else solution

    def try_today(self) -> None:
        """Report the plan in force if it is valid: as it is, or with others standing in for those who are absent."""
        seats, all_seats = self.starts.seats_of(self.starts.today), self.starts.seats_today
        if seats.any():
            self._add_if_valid(self.starts.adapt(self.starts.today, seats), math.inf)
        if all_seats is not None and (all_seats != seats).any():
            self._add_if_valid(self.starts.adapt(self.starts.today, all_seats), math.inf)

    def mend(self, start: Start, cycle: float, efforts: Sequence[int]) -> Generator[int, None, Start]:
        """Anneal one plan until it is valid within `cycle`, and then for a low cost. Returns what it came to."""
        contender, steps = Contender(start), _FIRST_STEPS + _FIRST_STEPS_A_TASK * self.shop.tasks
        for effort in efforts:
            if not contender.found:
                yield from self._train(contender, cycle, effort * steps, first_valid=not self.pool.cheapest(cycle))
        if contender.found and not self.problem.first_balance:
            yield from self._train(Contender(contender.start), cycle, 2 * steps)
        return contender.start

    def draft_of_today(self, cycle: float) -> Start:
        """The plan in force, fitted to the people present. It may break any rule but precedence."""
        today, seats = self.starts.today, self.starts.seats_today
        if seats is None:
            seats = self.starts.draw_seats(today, self.bounds.most_workers, cycle)
        self._prepare(self.starts.adapt(today, self.starts.seats_of(today) if seats is None else seats), cycle, 1.0)
        return self._snapshot()

    def broken_slots(self, start: Start, cycle: float) -> Ints:
        self._prepare(start, cycle, least_price=1.0)
        draft, tags = self.draft, self.shop.tags
        is_breached = ~tags.soft & ((draft.spread > tags.most) | (draft.spread < tags.least))
        is_at_fault = draft.tally[is_breached] > (tags.least[is_breached, None] > 0)
        return np.flatnonzero((draft.violation > 0) | (is_at_fault & ~tags.fitted[is_breached]).any(axis=0))

    def try_places(self, place: Ints, cycle: float) -> None:
        """Report the plan with the tasks at these slots and one worker at each, if it is valid within `cycle`."""
        seats = np.bincount(place, minlength=self.shop.places.slots).clip(max=1)
        self._add_if_valid(self.starts.adapt(self.starts.today._replace(place=place), seats), cycle)

    def _add_if_valid(self, start: Start, cycle: float) -> None:
        self._prepare(start, cycle, least_price=1.0)
        if not self.draft.broken:
            self.pool.add(self.measure(self._snapshot()))

    def _train(self, contender: Contender, cycle: float, steps: int, first_valid: bool = False) -> Work:
        self._prepare(contender.start, cycle, _BOLD_LEAST_PRICE if contender.is_bold else _LEAST_PRICE)
        if contender.price is not None:
            self.draft.price[:] = contender.price
        capped = math.isfinite(self.pool.most_moves)
        self.run.weights.cost = 0 if first_valid and not capped else 1 / self.typical_move
        self.run.enough = UNLIMITED * 16 if first_valid else with_any_ties(self.pool.cost_bound(cycle))
        reported = math.inf
        for taken in self._cool(steps * self.steps_per_move, _BOLD_HOT if contender.is_bold else _HOT, _COLD):
            if self.run.found and self.run.best_cost < reported:
                reported = self.run.best_cost
                self._report(cycle, first_valid)
            yield taken + _STEPS_A_YIELD
        run, draft = self.run, self.draft
        contender.price, contender.found = draft.price.copy(), run.found
        contender.start = self._best() if run.found else self._snapshot()
        contender.promise = run.weights.cost * draft.cost + _MOVES_PER_VIOLATION * run.distance + 1
        if run.found:
            contender.promise = run.weights.cost * run.best_cost
        if not self.pool.solutions and first_valid:
            self.pool.add_miss(contender.promise, self.measure(contender.start))

    def _report(self, cycle: float, always: bool) -> None:
        """Add the run's best plan to the pool if it is cheaper than any there. The draft is restored afterwards."""
        rival = self.pool.cheapest(cycle)
        if always or rival is None or self.run.best_cost < rival.cost:
            under_way = self._snapshot()
            self.pool.add(self.measure(self._best()))
            self._take_up(under_way)

    def _prepare(self, start: Start, cycle: float, least_price: float) -> None:
        draft, run, weights = self.draft, self.run, self.run.weights
        draft.max_load[:] = max_loads(cycle, self.shop.most_replicas)
        draft.price[:] = draft.tag_price[:] = weights.cap = run.least_price = least_price
        draft.most_moves = int(min(self.pool.most_moves, UNLIMITED))
        weights.tidy, run.enough = 0, -1
        run.restaffing = _RESTAFFING_IF_ALIKE if self._is_uniform() else _RESTAFFING
        if self.problem.is_ordered:
            run.reordering = _REORDERING
            weights.changeover = _CHANGEOVER_WEIGHT * draft.per_tick / self.shop.changeovers.routes
        run.found = False
        self._take_up(start)

    def _is_uniform(self) -> bool:
        return len(self.shop.crew.unable) == 1 and self.shop.most_replicas == 1

    def _cool(self, steps: int, hot: float, cold: float) -> Work:
        slices = math.ceil(steps / _SLICE)
        for index in range(slices):
            first, last = (hot * (cold / hot) ** (part / slices) for part in (index, index + 1))
            yield self._anneal(steps // slices, first, last)
            if self.run.found and self.run.best_cost <= self.run.enough:
                return

    def _take_up(self, start: Start) -> None:
        take_up(self.shop, self.draft, start.place, start.post)
        if self.problem.is_ordered and start.turn is not None:
            offer_turns(self.shop, self.draft, start.turn)

    def _turns(self) -> Ints | None:
        return turns_of(self.shop, self.draft) if self.problem.is_ordered else None

    def _anneal(self, steps: int, hot: float, cold: float) -> int:
        return anneal(self.shop, self.draft, self.run, steps, hot, cold)

    def _snapshot(self) -> Start:
        return Start(self.draft.place[:-1].copy(), self.draft.post.copy(), turn=self._turns())

    def _best(self) -> Start:
        turn = self.run.best_turn.copy() if self.problem.is_ordered else None
        return Start(self.run.best_place.copy(), self.run.best_post.copy(), turn=turn)
