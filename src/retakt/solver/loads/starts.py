"""Starts for the annealer: a plan, adapted to a given number of workers."""

from functools import cached_property

import numpy as np

from retakt.solver.arrays import NOWHERE
from retakt.solver.chance import new_dice
from retakt.solver.compiled import Floats, Ints
from retakt.solver.findings import Start
from retakt.solver.loads.seating import choose_seats, settle, staff
from retakt.solver.problem import Problem

#: In tasks a worker: the noise on a seat's price, and the price of a worker's load crossing a slot.
_NOISE, _FLOW = 0.14, 0.43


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
        return Start(place, self.shop.crew.current)

    def seats_of(self, start: Start) -> Ints:
        return np.bincount(start.post[start.post >= 0], minlength=self.slots).clip(max=self.shop.most_replicas)

    def draw_seats(self, base: Start, workers: int, cycle: float) -> Ints | None:
        """Workers for each slot, `workers` in all. None if the slots cannot take that many."""
        slot = self.problem.slots_of(base.place)
        load = np.bincount(slot, self.size, self.slots)
        tasks_per_worker = self.shop.tasks / workers
        noise = self.rng.gumbel(size=self.slots) * self.rng.uniform(0.2, 1) * _NOISE * tasks_per_worker
        option_cost = self._option_costs(base, slot, cycle, tasks_per_worker)
        option_cost += noise[:, None] * np.arange(option_cost.shape[1])
        flow_cost = self.rng.uniform(0, 1) ** 2 * _FLOW * tasks_per_worker * min(1, workers / self.slots)
        due = np.cumsum(load) * (workers / load.sum())
        seats, choice = np.zeros(self.slots, np.int64), np.empty((self.slots, workers + 1), np.int64)
        found = choose_seats(due, option_cost, flow_cost, np.empty((2, workers + 1)), choice, seats)
        return seats if found else None

    def _option_costs(self, base: Start, slot: Ints, cycle: float, tasks_per_worker: float) -> Floats:
        """A guess, in moves, at the price of each number of workers at each slot."""
        shop, options = self.shop, np.arange(self.shop.most_replicas + 1)
        at_home = shop.origins.home[:-1] == slot
        cost = 0.3 * tasks_per_worker * np.abs(options - self.seats_of(base)[:, None])
        cost[:, 0] = np.bincount(slot, np.where(at_home, 1.0, 0.3), self.slots)
        if shop.restricted:
            licensed, needed = np.ones(self.slots), np.zeros(self.slots)
            np.maximum.at(licensed, slot, shop.times.licence[:-1])
            np.maximum.at(
                needed, slot, np.ceil(self.problem.least_span / max(cycle, 1)).clip(min=self.problem.least_crew)
            )
            cost += 3 * tasks_per_worker * np.maximum(0, options - licensed[:, None])
            cost[:, 1:] += 3 * tasks_per_worker * np.maximum(0, needed[:, None] - options[1:])
            cost[self.problem.pinned_slots, 0] += 100 * shop.tasks
        return cost

    def adapt(self, base: Start, seats: Ints, resplit: bool = False) -> Start:
        """`base` on these seats. Tasks stay where they can, or with `resplit` only keep their order."""
        place = self._resplit(base.place, seats) if resplit else base.place.copy()
        post = np.where(base.post >= 0, base.post, NOWHERE)
        settle(self.shop, seats, place, self.dice)
        staff(self.shop, seats.copy(), place, post)
        return Start(place, post, base.timing)

    def _resplit(self, place: Ints, seats: Ints) -> Ints:
        """Cut the sequence of tasks so that each slot gets work in proportion to its seats."""
        back, index = place >= self.slots, np.arange(len(place))
        order = np.lexsort((np.where(back, -index, index), back, self.problem.slots_of(place)))
        sizes = self.size[order]
        middles = (np.cumsum(sizes) - sizes / 2) * (seats.sum() / sizes.sum())
        slot = np.empty_like(place)
        slot[order] = np.searchsorted(np.cumsum(seats), middles).clip(max=self.slots - 1)
        return np.where(back, 2 * self.slots - 1 - slot, slot)
