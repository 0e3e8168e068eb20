"""Starts for the annealer: a plan, adapted to a given number of workers."""

from functools import cached_property

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.loads.seating import Seating, anchor_new_slots, count_seats, draw_seats, settle, staff
from retakt.solver.loads.staffing import Staffing, match, new_staffing
from retakt.solver.problem import Problem
from retakt.solver.random_numbers import new_dice
from retakt.solver.solution_pool import Start


class Starts:
    """Draws starts at random, most often those that promise few moves."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.shop, self.rng, self.dice = problem, problem.shop, rng, new_dice(rng)
        self.slots = problem.shop.places.slots
        self.size = problem.least_work.max(axis=1) + 1e-3

    @cached_property
    def today(self) -> Start:
        """The plan in force, with new and displaced tasks fitted in. It may break any rule but precedence."""
        place = self.problem.places_today.copy()
        settle(self.shop, np.ones(self.slots, np.int64), place, self.dice)
        return Start(place, self.shop.crew.current, turn=self.problem.turns_today)

    def seats_of(self, start: Start) -> Ints:
        seats = np.empty(self.slots, np.int64)
        count_seats(self.shop, start.post, seats)
        return seats

    @cached_property
    def seats_today(self) -> Ints | None:
        """The seats of the plan in force, those of absent people included. None if too few are present for them."""
        seats, current = np.zeros(self.slots, np.int64), self.problem.request.current
        for station in current.stations if current else ():
            if station.id in self.problem.slot_of:
                seats[self.problem.slot_of[station.id]] = min(len(station.workers), self.shop.most_replicas)
        return seats if 0 < seats.sum() <= len(self.problem.workers) else None

    def draw_seats(self, base: Start, workers: int, cycle: float) -> Ints | None:
        """Workers for each slot, `workers` in all. None if the slots cannot take that many."""
        seats, least, choice = (
            self.seats_of(base),
            np.empty((2, workers + 1)),
            np.empty((self.slots, workers + 1), np.int64),
        )
        return seats if draw_seats(self.shop, self._seating, base.place, float(cycle), least, choice, seats) else None

    @cached_property
    def _seating(self) -> Seating:
        problem, (licensed, needed) = self.problem, np.zeros((2, self.slots), np.int64)
        return Seating(
            size=self.size,
            span=problem.least_span,
            least_crew=problem.least_crew,
            pinned=problem.pinned_slots if self.shop.restricted else needed[:0],
            dice=self.dice,
            load=np.zeros(self.slots),
            licensed=licensed,
            needed=needed,
            option_cost=np.zeros((self.slots, self.shop.most_replicas + 1)),
        )

    @cached_property
    def _staffing(self) -> Staffing | None:
        """None where workers are all alike, or where several share a station's tasks."""
        shop, domains = self.shop, self.problem.domains
        if shop.scheduled or len(shop.crew.unable) == 1:
            return None
        return new_staffing(shop, domains.posts if domains else np.ones((len(shop.crew.unable), self.slots), np.bool_))

    def adapt(self, base: Start, seats: Ints, resplit: bool = False, lean: int = 0) -> Start:
        """`base` on these seats. Tasks stay where they can, or with `resplit` only keep their order.

        With a `lean`, each new station begins with a long task from that many stations away.
        """
        place = self._resplit(base.place, seats) if resplit else base.place.copy()
        post = np.where(base.post >= 0, base.post, NOWHERE)
        settle(self.shop, seats, place, self.dice)
        if lean:
            anchor_new_slots(self.shop, self._seating, seats, place, lean)
            settle(self.shop, seats, place, self.dice)
        if self._staffing:
            match(self.shop, self._staffing, seats, place, post)
        else:
            staff(self.shop, seats.copy(), place, post)
        return base._replace(place=place, post=post)

    def _resplit(self, place: Ints, seats: Ints) -> Ints:
        """Cut the sequence of tasks so that each slot gets work in proportion to its seats."""
        back, index = place >= self.slots, np.arange(len(place))
        order = np.lexsort((np.where(back, -index, index), back, self.problem.slots_of(place)))
        sizes = self.size[order]
        middles = (np.cumsum(sizes) - sizes / 2) * (seats.sum() / sizes.sum())
        slot = np.empty_like(place)
        slot[order] = np.searchsorted(np.cumsum(seats), middles).clip(max=self.slots - 1)
        return np.where(back, 2 * self.slots - 1 - slot, slot)
