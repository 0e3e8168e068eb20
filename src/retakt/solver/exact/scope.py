"""What a CP-SAT model decides: the whole line, or a stretch of it while the rest stays as it is in a draft."""

from collections import Counter
from itertools import chain
from typing import NamedTuple

import numpy as np

from retakt.compiling.kernels import Flags, Ints
from retakt.solver.arrays import NOWHERE
from retakt.solver.presolve.domains import Domains
from retakt.solver.presolve.windows import windows_around
from retakt.solver.problem import Problem
from retakt.solver.solution_pool import Start


class Scope(NamedTuple):
    places: dict[int, list[int]]
    """The tasks to place, and the places open to each."""
    workers: list[int]
    """Those who can be posted."""
    posts: Flags
    """By kind of worker and slot: whether they can stand there."""
    is_needed: Flags
    """By slot: whether it is certain to have work."""
    rest: Start
    """Where the other tasks and workers stay."""
    by_name: bool = False
    """Whether workers who are alike still get variables of their own."""

    @property
    def size(self) -> int:
        slots = len({place for places in self.places.values() for place in places})
        return sum(map(len, self.places.values())) + slots * len(self.workers)

    @property
    def pairs(self) -> int:
        """How many pairs of tasks could share a place."""
        return sum(count**2 for count in Counter(chain.from_iterable(self.places.values())).values())


def whole_line(problem: Problem, domains: Domains) -> Scope:
    nothing = Start(np.full(problem.shop.tasks, NOWHERE), np.full(len(problem.workers), NOWHERE))
    places = _listed(np.arange(problem.shop.tasks), domains.places)
    return Scope(places, list(range(len(problem.workers))), domains.posts, domains.is_needed, nothing)


def stretch(problem: Problem, draft: Start, is_free: Flags) -> Scope:
    """The tasks and people of the free slots may move among them, and people may come from the bench."""
    shop, domains = problem.shop, problem.domains
    is_loose = is_free[problem.slots_of(draft.place)]
    tasks, place = np.flatnonzero(is_loose), np.arange(shop.places.barred.shape[1])
    first, last = windows_around(shop, draft.place, is_loose)
    allowed = (first[tasks, None] <= place) & (place <= last[tasks, None]) & is_free[problem.slots_of(place)]
    allowed &= ~shop.places.barred[shop.places.zone[tasks]]
    is_available = (draft.post < 0) | is_free[draft.post]
    posts = domains.posts if domains else np.ones((len(shop.crew.unable), len(is_free)), np.bool_)
    rest = draft._replace(post=np.where(is_available, NOWHERE, draft.post))
    is_needed = domains.is_needed if domains else np.zeros_like(is_free)
    return Scope(_listed(tasks, allowed), np.flatnonzero(is_available).tolist(), posts, is_needed, rest)


def _listed(tasks: Ints, allowed: Flags) -> dict[int, list[int]]:
    places, ends = np.nonzero(allowed)[1].tolist(), np.cumsum(allowed.sum(axis=1)).tolist()
    return {task: places[start:end] for task, start, end in zip(tasks.tolist(), [0, *ends], ends, strict=False)}
