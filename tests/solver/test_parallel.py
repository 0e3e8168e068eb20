import threading
from itertools import islice, repeat

import pytest

from retakt.model.policy import Policy
from retakt.solver.budget import Budget
from retakt.solver.parallel import Turn, drive, interleave


def test_searches_get_their_shares_of_the_steps():
    steps = list(islice(interleave(Turn(repeat(10), share=0.75), Turn(repeat(11), share=0.25)), 430))
    assert 10 * steps.count(10) == pytest.approx(3 * 11 * steps.count(11), rel=0.02)


def test_a_delayed_search_waits_and_one_that_ends_leaves_the_rest_to_the_others():
    assert list(interleave(Turn(iter([1, 1, 1]), 1), Turn(iter([5, 5]), 1, delay=1.5))) == [1, 1, 5, 1, 5]


def test_two_searches_run_at_the_same_time():
    both, met = threading.Barrier(2, timeout=30), []

    def search():
        met.append(both.wait())
        yield 1

    drive([search(), search()], Budget(lambda: 0, 1), done=lambda: False)
    assert sorted(met) == [0, 1]


def test_a_failure_on_the_second_thread_stops_the_first():
    with pytest.raises(ZeroDivisionError):
        drive([repeat(1), (1 // n for n in (1, 0))], Budget(lambda: 0, 1), done=lambda: False)


def test_a_budget_of_iterations_ends_after_the_same_work_whatever_the_clock_says():
    for now in (0, 1e9):
        work = iter([100] * 1_000)
        drive([work], Budget.of(Policy(iterations=1_000), lambda now=now: now, 0), done=lambda: False)
        assert len(list(work)) == 900
