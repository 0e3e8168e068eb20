"""Which ways to cut the line into runs are worth a search."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from retakt.planning.covering.merging import Cuts, Reach
from retakt.rules.floor import TOLERANCE
from retakt.rules.timing import length
from retakt.solver.request import SearchRequest

_MOST_RATED = 500
#: Crews up to this much larger than the least get a start of their own.
_LARGER_CREWS = 2


class Rating(NamedTuple):
    """An estimate at standard pace. Lower is better, field by field."""

    missing: int
    """Runs that must be staffed, beyond the people present."""
    cycle: float
    """What the cycle cannot be under, or the takt if that is more."""
    cost: float
    tightness: float
    """The most work that is held to one run."""
    workers: int


class Rater:
    def __init__(self, request: SearchRequest, reach: Reach, people: int | None = None) -> None:
        """`people` is by default those who are present."""
        floor, size = request.floor, len(reach.stations)
        self._size, self._line, self._is_first = size, floor.line, request.current is None
        self._people = size if floor.present is None else min(size, len(floor.present) if people is None else people)
        self._today = reach.cuts_in(request.current)
        today = request.current.task_stations() if request.current else {}
        inside, self._load = np.zeros((2, size + 1, size + 1)), np.zeros(size)
        for block, tasks in enumerate(reach.blocks):
            work, allowed = sum(length(floor, task, floor.worker("")) for task in tasks), reach.allowed[block]
            inside[:, allowed[0], allowed[-1] + 1] += work, 1
            stays = reach.rank.get(today.get(tasks[0].id, ""))
            places = [stays] if stays is not None and stays in allowed else allowed
            self._load[places] += work / len(places)
        #: By first and end station: the work, and the number of blocks, that can be nowhere else.
        self._work, self._blocks = inside[:, ::-1].cumsum(axis=1)[:, ::-1].cumsum(axis=2)
        self._total = float(self._load.sum())
        self._a_task = self._total / len(floor.tasks) or 1
        by_takt = math.ceil(self._total / floor.line.takt - TOLERANCE) if floor.line.takt else size
        self._least = max(1, min(by_takt, self._people))

    def promising(self) -> list[tuple[Cuts, Rating]]:
        """The best for each size of crew come first, as the smallest crew may turn out too small."""
        crews = {self._people, *range(self._least, min(self._people, self._least + _LARGER_CREWS))}
        rated = {cuts: self.rate(cuts) for cuts in (self._today, *map(self._even, sorted(crews)))}
        waiting = sorted((rating, cuts) for cuts, rating in rated.items())
        while waiting and len(rated) < _MOST_RATED:
            for cuts in self._neighbours(heapq.heappop(waiting)[1]):
                if cuts not in rated:
                    rated[cuts] = self.rate(cuts)
                    heapq.heappush(waiting, (rated[cuts], cuts))
        by_crew = defaultdict(list)
        for cuts in sorted((cuts for cuts in rated if not rated[cuts].missing), key=rated.__getitem__):
            by_crew[rated[cuts].workers].append((cuts, rated[cuts]))
        return [each for turn in zip_longest(*list(by_crew.values())[: 1 + _LARGER_CREWS]) for each in turn if each]

    def rate(self, cuts: Cuts) -> Rating:
        starts, ends = np.array(cuts), np.array([*cuts[1:], self._size])
        is_needed = self._blocks[starts, ends] > 0
        spare = self._people - int(is_needed.sum())
        needed, turn = np.append(0, is_needed.cumsum()), np.arange(len(cuts))
        hands = np.minimum(turn - turn[:, None] + 1, needed[1:] - needed[:-1, None] + spare)
        work = self._work[starts[:, None], ends]
        cycle = max(float((work / hands.clip(min=1)).max()), self._line.takt or 0)
        workers, policy = max(self._least, self._people - spare), self._line.policy
        cost = float(workers)
        if not self._is_first:
            moves = (np.add.reduceat(self._load, starts) - cycle).clip(min=0).sum() / self._a_task
            cost = policy.worker_value * workers + moves + len(set(cuts).symmetric_difference(self._today)) / 2
        return Rating(max(0, -spare), round(cycle, 9), cost, float(work.diagonal().max()), workers)

    def _even(self, runs: int) -> Cuts:
        """About that many runs, with even loads."""

        def within(limit: float) -> Cuts:
            cuts, load = [0], 0.0
            for station, more in enumerate(self._load.tolist()):
                is_full = station - cuts[-1] == self._line.max_stations_per_worker
                if station and (is_full or (load and load + more > limit)):
                    cuts, load = [*cuts, station], 0.0
                load += more
            return tuple(cuts)

        low, high = 0.0, self._total + 1
        while high - low > 1e-3 * high + TOLERANCE:
            middle = (low + high) / 2
            low, high = (low, middle) if len(within(middle)) <= runs else (middle, high)
        return within(high)

    def _neighbours(self, cuts: Cuts) -> Iterator[Cuts]:
        """With one cut more, one fewer, or one shifted."""
        own = set(cuts)
        flips = [{station} for station in range(1, self._size)]
        flips += [{at, at + 1} for at in range(1, self._size - 1) if (at in own) != (at + 1 in own)]
        for other in (sorted(own ^ flip) for flip in flips):
            if all(b - a <= self._line.max_stations_per_worker for a, b in pairwise([*other, self._size])):
                yield tuple(other)
