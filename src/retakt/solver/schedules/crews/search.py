"""Choosing the crew of each station. Many choices are tried, and those nearest to a schedule get the most work."""

import random
from collections.abc import Callable
from itertools import chain

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.bounds import Bounds
from retakt.solver.loads.alignment import align
from retakt.solver.parallel import Work
from retakt.solver.random_numbers import new_dice
from retakt.solver.schedules.crews.anneal import Walk, anneal, new_walk
from retakt.solver.schedules.crews.passes import Schedule, new_schedule, set_crews
from retakt.solver.schedules.crews.project import new_project
from retakt.solver.schedules.jobs import Workplan
from retakt.solver.solution_pool import Solution, SolutionPool, Start, Timing

#: By station: how many work there.
Crews = tuple[int, ...]

#: A turn takes this many of the annealer's own steps for each job. They are so many to one of the budget's.
_TURN_A_JOB, _STEPS_PER_STEP = 600, 20
#: What choosing a turn costs the budget.
_STEPS_A_TURN = 500
#: The share of the turns in which workers change station, and the share of those in which several may.
_RESTAFFING, _SEVERAL = 0.3, 0.25
#: The mean rank of the crews that get a turn. The best has rank 0.
_MEAN_RANK = 2.0
#: In typical jobs.
_TEMPERATURE = 0.05


class CrewSearch:
    def __init__(
        self,
        workplan: Workplan,
        bounds: Bounds,
        pool: SolutionPool,
        rng: np.random.Generator,
        measure: Callable[[Start], Solution],
    ) -> None:
        self.problem, self.jobs, self.project = workplan.problem, workplan.jobs, new_project(workplan)
        self.bounds, self.pool, self.measure = bounds, pool, measure
        self.rng, self.dice = random.Random(int(rng.integers(2**63))), new_dice(rng)
        self.largest_crew = self.problem.shop.most_replicas
        self.temperature = _TEMPERATURE * float(self.project.length.mean())

    def economise(self, cycle: float) -> Work:
        """Look for plans within `cycle` with ever fewer workers. In a rebalance the first plan ends it."""
        while True:
            best = self.pool.cheapest(cycle)
            if best and not (self.problem.first_balance and best.workers > self.bounds.workers(cycle)):
                return
            yield from self._beat(best, cycle)

    def _beat(self, best: Solution | None, cycle: float) -> Work:
        """Go on until any search has a plan with fewer workers."""
        order, choices = self._fewer_than(best) if best else self._everyone()
        schedule = new_schedule(self.project, len(choices[0]), int(min(cycle, self.bounds.longest_cycle)))
        walks = {crews: self._new_walk(order) for crews in choices}
        untried = list(walks)
        while True:
            rival = self.pool.cheapest(cycle)
            if rival and (best is None or rival.workers < best.workers):
                return
            crews, walk = (untried[-1], walks[untried.pop()]) if untried else self._draw(walks)
            schedule.profile.steps = 0
            is_staffed = set_crews(self.project, schedule, np.array(crews))
            if is_staffed and anneal(self.project, schedule, walk, _TURN_A_JOB * self.jobs.count):
                self.pool.add(self.measure(align(self.problem, self._plan(schedule))))
            if crews not in walks or walk.least_overflow < walks[crews].least_overflow:
                walks[crews] = walk
            yield _STEPS_A_TURN + schedule.profile.steps // _STEPS_PER_STEP

    def _new_walk(self, order: Ints) -> Walk:
        return new_walk(order, self.dice, self.temperature)

    def _fewer_than(self, best: Solution) -> tuple[Ints, list[Crews]]:
        """Return the order of a plan's jobs, and each way to take one worker from it."""
        assert best.timing
        slots = len(self.problem.slots)
        stations = slots if self.problem.located else min(slots, int(best.place.max()) + 2)
        crews = tuple(np.bincount(best.post[best.post >= 0], minlength=stations).tolist())
        order = np.lexsort((best.timing.start, best.place[self.jobs.block]))
        return order, [_changed(crews, station, -1) for station in range(stations) if crews[station]]

    def _everyone(self) -> tuple[Ints, list[Crews]]:
        """Return an order of the jobs, and all workers spread evenly."""
        slots = len(self.problem.slots)
        each, extra = divmod(self.bounds.most_workers, slots)
        return np.arange(self.jobs.count), [tuple(each + (slot < extra) for slot in range(slots))]

    def _draw(self, walks: dict[Crews, Walk]) -> tuple[Crews, Walk]:
        """Return promising crews with their walk, or crews that differ a little with a new walk."""
        ranking = sorted(walks, key=lambda crews: walks[crews].least_overflow)
        crews = ranking[int(self.rng.expovariate(1 / _MEAN_RANK)) % len(ranking)]
        walk = walks[crews]
        if self.rng.random() < _RESTAFFING:
            source, target = self.rng.choices(range(len(crews)), k=2)
            most = min(crews[source], self.largest_crew - crews[target])
            if most:
                moving = self.rng.randint(1, most) if self.rng.random() < _SEVERAL else 1
                return _changed(_changed(crews, source, -moving), target, moving), self._new_walk(walk.best_order)
        return crews, walk

    def _plan(self, schedule: Schedule) -> Start:
        """Give each job the free workers who have waited least. Someone who is never needed goes to the bench."""
        length, team = self.project.length, self.project.team.tolist()
        station, start = schedule.station.copy(), schedule.start.copy()
        if schedule.is_backward:
            station, start = schedule.crews.shape[1] - 1 - station, schedule.cycle - start - length
        post = np.full(len(self.problem.workers), NOWHERE)
        hands: list[list[int]] = [[] for _ in team]
        for slot in np.unique(station):
            free_at: dict[int, int] = {}
            here = np.flatnonzero(station == slot)
            for job in here[np.argsort(start[here])].tolist():
                free = [worker for worker, time in free_at.items() if time <= start[job]]
                hands[job] = sorted(free, key=free_at.__getitem__, reverse=True)[: team[job]]
                while len(hands[job]) < team[job]:
                    hands[job].append(int(np.argmax(post == NOWHERE)))
                    post[hands[job][-1]] = slot
                free_at |= dict.fromkeys(hands[job], start[job] + length[job])
        place = np.empty_like(station)
        place[self.jobs.block] = station
        return Start(place, post, Timing(start, np.array(list(chain.from_iterable(hands)))))


def _changed(crews: Crews, station: int, by: int) -> Crews:
    return (*crews[:station], crews[station] + by, *crews[station + 1 :])
