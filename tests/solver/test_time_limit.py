"""The time limit on a clock that only the test moves, with one thread and with two."""

import threading
from itertools import count
from unittest import mock

import pytest

from benchmarks.instances import random_line
from retakt.rules.validity import faults
from retakt.solver.budget import Budget
from retakt.solver.exact.prover import CpSatProver
from retakt.solver.solve import solve
from tests.support.problems import request_for

TICK = 0.01


class FakeClock:
    """Each look at it takes one tick."""

    def __init__(self, fails_at=None):
        self.now, self.threads, self._ticks, self._fails_at = 0.0, set(), count(1), fails_at

    def __call__(self):
        self.threads.add(threading.current_thread().name)
        self.now = next(self._ticks) * TICK
        if self._fails_at and self.now > self._fails_at:
            raise InterruptedError
        return self.now


@pytest.fixture
def hard():
    """A line on which no proof ends the search early."""
    document = random_line("line", 200, 70)
    document["tasks"] = [task | {"position": "pq"[index % 2]} for index, task in enumerate(document["tasks"])]
    with mock.patch.object(CpSatProver, "suits", return_value=False):
        yield request_for(
            document | {"workers": None, "stations": None, "walking": {"p": {"q": document["cycle_time"] / 9}}}
        )


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("limit", [0.5, 1.5])
def test_the_search_uses_its_time_and_no_more(hard, threads, limit):
    clock = FakeClock()
    answer = solve(hard, Budget(clock, limit), threads)
    assert (faults(hard.floor, answer.assignment), answer.optimal) == ([], False)
    assert 0.8 * limit <= clock.now <= limit + 20 * TICK
    assert len(clock.threads) == threads


def test_a_search_with_no_time_still_gives_a_plan(hard):
    assert faults(hard.floor, solve(hard, Budget(FakeClock(), 0.0)).assignment) == []


def test_an_interruption_ends_both_threads(hard):
    before = threading.active_count()
    with pytest.raises(InterruptedError):
        solve(hard, Budget(FakeClock(fails_at=0.3), 100), threads=2)
    assert threading.active_count() == before
