"""Running searches side by side.

A search is a generator that does a few milliseconds of work and then yields the steps that it took. So it
needs no clock, and whoever drives it decides when to stop, switch or resume.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from retakt.solver.budget import Budget

Work = Iterator[int]


class Turn(NamedTuple):
    work: Work
    share: float | Callable[[], float]
    delay: float = 0
    """It waits until a search with a share of 1 would have taken this many steps."""


def interleave(*turns: Turn) -> Work:
    """Take turns, so that each search gets its share of the steps."""
    owed = {index: turn.delay for index, turn in enumerate(turns)}
    while owed:
        turn = min(owed, key=owed.__getitem__)
        work, share, _ = turns[turn]
        if (steps := next(work, None)) is None:
            del owed[turn]
        else:
            owed[turn] += steps / (share() if callable(share) else share)
            yield steps


def drive(searches: Sequence[Work], budget: Budget, done: Callable[[], bool]) -> None:
    """Run each search on a thread of its own until `done`, or until the budget is spent."""
    failed = threading.Event()

    def run(search: Work) -> None:
        try:
            while not (budget.spent or done() or failed.is_set()) and (steps := next(search, None)) is not None:
                budget.charge(steps)
        except BaseException:
            failed.set()
            raise

    if not searches or budget.spent or done():
        return
    with ThreadPoolExecutor(len(searches), thread_name_prefix="search") as pool:
        others = [pool.submit(run, search) for search in searches[1:]]
        run(searches[0])
        for other in others:
            other.result()
