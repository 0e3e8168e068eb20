"""Lower bounds on workers, cycle time and cost. Each takes the fastest able worker's time for every task."""

import math
from functools import cached_property

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.problem import Problem
from retakt.solver.ticks import max_loads, without_ties


class Bounds:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.shop = problem, problem.shop
        self.licence = np.minimum(self.shop.times.licence[:-1], self.shop.most_replicas)
        self.most_workers = min(len(problem.workers), int(np.sort(self.licence)[::-1][: len(problem.slots)].sum()))
        """How many workers the line can employ at once."""
        times = self.shop.times
        lengths, reserves = problem.task_times.length.max(axis=0), np.sqrt(problem.task_times.task_variance.max(axis=0))
        work = lengths.sum() if self.shop.scheduled else times.work.max(axis=(0, 2)).sum()
        if changeovers := problem.changeover_times:
            work += math.ceil(changeovers.most_in_all * problem.scale.ticks) + len(problem.rows)
        self.longest_cycle = float(max(work + np.ceil(reserves).sum(), times.span.max()))
        """No plan has a longer cycle."""
        self._workers: dict[float, float] = {}
        self._too_few: list[tuple[float, int]] = []
        """Cycles, each with a number of workers who are proven not to reach it."""
        self._costs: dict[tuple[float, float], tuple[Ints, Ints]] = {}

    @cached_property
    def cycle(self) -> float:
        """The longest task, the mean load, and: of the k m + 1 longest tasks, k + 1 share one of m stations."""
        work, workers = self.problem.least_work, self.most_workers
        longest = np.maximum(self.problem.least_span, work.max(axis=1)) / self.licence
        bound = max(longest.max(), work.sum(axis=0).max() / workers)
        if self.shop.scheduled:
            by_side = self._work_by_side.max(initial=0) / len(self.problem.slots)
            return float(math.ceil(max(bound, by_side, self.problem.least_span.max())))
        if self.shop.most_replicas > 1:
            return float(bound) * (1 - 1e-15)
        summed = np.cumsum(np.sort(work, axis=0)[::-1], axis=0)
        shared = [
            (summed[k * workers] - summed[k * workers - k - 1]).max()
            for k in range(1, (len(work) - 1) // workers + 1)
            if workers > 1
        ]
        return float(math.ceil(max([bound, *shared])))

    @property
    def loose_cycle(self) -> float:
        """A cycle that a greedy pass can be expected to meet."""
        return self.cycle + float(self.problem.least_work.max())

    @property
    def forced_moves(self) -> int:
        """Tasks whose station is gone, or that a group takes away from it."""
        origins = self.shop.origins
        kept = np.zeros_like(origins.moves)
        np.maximum.at(kept, origins.slots.owners(), origins.saved_moves)
        return int((origins.moves - kept).sum())

    def workers(self, cycle: float) -> float:
        """The fewest workers that could run at this cycle. Infinite if some task is too long for it."""
        if cycle not in self._workers:
            self._workers[cycle] = self._count_workers(min(cycle, self.longest_cycle))
        proven = [too_few + 1 for longer, too_few in self._too_few if longer >= cycle]
        return max([self._workers[cycle], *proven])

    def is_counted(self, cycle: float) -> bool:
        """Whether a search has proven how many workers this very cycle needs."""
        return any(cycle == proven for proven, _ in self._too_few)

    def need_more_than(self, too_few: int, cycle: float) -> None:
        """Note a search's proof."""
        self._too_few.append((cycle, too_few))

    def _count_workers(self, cycle: float) -> float:
        work, max_load = self.problem.least_work, max_loads(cycle, self.shop.most_replicas)
        longest = np.maximum(self.problem.least_span, work.max(axis=1))
        if (longest > max_load[self.licence]).any():
            return math.inf
        least = max(1, int(self.shop.tags.least.max(initial=0)), len(self.problem.pinned_slots))
        least = max(least, int(self.problem.least_crew.max()), self._workers_for_capacities)
        if not max_load[-1]:
            return least
        if self.shop.scheduled:
            return max(least, self._workers_for_a_schedule(int(max_load[1])))
        if self.shop.most_replicas == 1:
            return max(least, *(bins_needed(times, int(max_load[1])) for times in work.T))
        by_load = math.ceil(float(work.sum(axis=0).max()) / cycle - 1e-9)
        return max(least, by_load, int(np.searchsorted(max_load, longest.max())))

    @cached_property
    def _workers_for_capacities(self) -> int:
        """Each capacity is a bin-packing problem, in which every bin is given the largest limit."""
        capacities, by_row = self.shop.capacities, self.problem.capacity_limits.uses
        at_a_station, of_a_worker = capacities.at_slot.max(axis=0), capacities.of_kind.max(axis=0)
        needed = 0
        for column, limit in enumerate(np.minimum(at_a_station, of_a_worker).tolist()):
            uses = capacities.uses[:-1, column]
            if self.shop.scheduled and limit == of_a_worker[column]:
                uses = np.repeat(by_row[:, column], [task.workers for task in self.problem.rows])
            needed = max(needed, bins_needed(uses, max(limit, int(uses.max()))))
        return needed

    def _workers_for_a_schedule(self, cycle: int) -> float:
        """Each role is an item to pack, and each side needs workers of its own (Simaria, 6.23)."""
        if self._lengths.max() > cycle:
            return math.inf
        roles = np.repeat(self._lengths, [task.workers for task in self.problem.rows])
        return max(bins_needed(roles, cycle), int(np.ceil(self._work_by_side / cycle).sum()))

    @cached_property
    def _lengths(self) -> Ints:
        """Each task's length at the fastest pace."""
        return np.asarray(self.problem.task_times.length.min(axis=0))

    @cached_property
    def _work_by_side(self) -> Ints:
        sides = [task.side for task in self.problem.rows]
        return np.array([self._lengths[[s == side for s in sides]].sum() for side in set(sides) - {None}], np.int64)

    def cost(self, cycle: float) -> int:
        """The least cost of a plan within a cycle that `workers` allows."""
        return int(self.cost_by_crew(cycle)[1].min())

    def crews_that_could_beat(self, cycle: float, cost: int) -> Ints:
        crews, least = self.cost_by_crew(cycle)
        return crews[least < without_ties(cost)]

    def cost_beyond_the_slots(self, cycle: float) -> int:
        """The least cost of a plan that inserts more stations in one gap than there are spare slots."""
        if math.isinf(self.problem.spare_slots):
            return 2**62
        return self.cost_of_inserting(int(self.problem.spare_slots) + 1, cycle)

    def cost_of_inserting(self, stations: int, cycle: float) -> int:
        """The least cost of a plan with so many new stations. Each takes a task and a worker from elsewhere."""
        moving = sorted(self.shop.origins.cost[:-1].tolist())[:stations]
        crew = self.shop.crew
        walkers = max(0, stations - int((crew.current == NOWHERE).sum()))
        least_walk = min(crew.move_cost, crew.return_cost) if (crew.known >= 0).any() else crew.move_cost
        return int(sum(moving)) + walkers * least_walk + int(max(stations, self.workers(cycle))) * crew.value

    def cost_by_crew(self, cycle: float) -> tuple[Ints, Ints]:
        """Wages, the moves that are forced, those that relieve overloads, and those that empty stations."""
        fewest = min(self.workers(cycle), self.most_workers)
        if (cycle, fewest) not in self._costs:
            crews = np.arange(fewest, self.most_workers + 1, dtype=np.int64)
            forced, anchor, extra = self.anchors
            relief, emptying = self._relief(cycle), np.zeros(len(self.problem.slots) + 1, np.int64)
            np.add.at(emptying, anchor, extra)
            to_close = np.sort((emptying[:-1] - relief)[np.unique(anchor[anchor >= 0])])
            closing = np.append(0, np.cumsum(to_close))[np.maximum(0, len(to_close) - crews)]
            self._costs[cycle, fewest] = crews, crews * self.shop.crew.value + forced + relief.sum() + closing
        return self._costs[cycle, fewest]

    @cached_property
    def anchors(self) -> tuple[int, Ints, Ints]:
        """The cost with each task at its cheapest slot; those slots; and what leaving them adds at least."""
        origins, places = self.shop.origins, self.shop.places
        task, slot = origins.slots.owners(), origins.slots.items
        allowed = np.zeros(len(task), np.bool_)
        for place in (slot, 2 * places.slots - 1 - slot)[: places.legs]:
            inside = (places.first[task] <= place) & (place <= places.last[task])
            allowed |= inside & ~places.barred[places.zone[task], place]

        saved = without_ties(origins.saved_cost) * allowed
        best, second = np.zeros((2, self.shop.tasks), np.int64)
        np.maximum.at(best, task, saved)
        anchor = np.full(self.shop.tasks, -1)
        is_best = (saved == best[task]) & (saved > 0)
        anchor[task[is_best]] = slot[is_best]
        np.maximum.at(second, task, saved * (slot != anchor[task]))
        return int((without_ties(origins.cost[:-1]) - best).sum()), anchor, best - second

    def _relief(self, cycle: float) -> Ints:
        """By slot: the least cost of shedding an overload, were the longest tasks also the cheapest."""
        _, anchor, extra = self.anchors
        work, slots = self.problem.least_work, len(self.problem.slots)
        max_load = max_loads(cycle, self.shop.most_replicas)[-1]
        load = np.zeros((slots + 1, work.shape[1]), np.int64)
        np.add.at(load, anchor, work)
        relief = np.zeros(slots, np.int64)
        for slot in np.flatnonzero(load[:-1].max(axis=1) > max_load):
            here = anchor == slot
            left = load[slot] - np.cumsum(np.sort(work[here], axis=0)[::-1], axis=0)
            relief[slot] = np.sort(extra[here])[: 1 + (left > max_load).any(axis=1).sum()].sum()
        return relief


def bins_needed(sizes: Ints, capacity: int) -> int:
    """A bin-packing bound: the best of the dual feasible functions of Fekete and Schepers (2001).

    They include the plain sum, the counts of halves and thirds, and Martello and Toth's L2.
    """
    sizes = np.sort(sizes)
    total = np.append(0, np.cumsum(sizes))
    small = np.append(0, np.unique(sizes[2 * sizes <= capacity]))
    low, high = np.searchsorted(sizes, small), np.searchsorted(sizes, capacity - small, side="right")
    rounded = len(sizes) - high - (total[low] - total[high]) // capacity
    k = np.arange(1, 11)[:, None]
    parts, remainder = np.divmod((k + 1) * sizes, capacity)
    stepped = np.where(remainder == 0, parts * k, parts * (k + 1)).sum(axis=1, keepdims=True)
    return int(max(rounded.max(), (-(-stepped // (k * (k + 1)))).max()))
