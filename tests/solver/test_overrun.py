"""A rebalance whose time is up before it has searched, as on a machine that is busy."""

import random
from dataclasses import replace
from itertools import repeat

import pytest

from benchmarks.instances import random_tasks
from retakt.kpis.change import changes
from retakt.solver.budget import Budget
from retakt.solver.parallel import drive
from retakt.solver.solve import solve
from tests.solver.test_time_limit import FakeClock
from tests.support.lines import line, numbered, plan
from tests.support.problems import request_for


@pytest.fixture(scope="module")
def absence():
    """Twelve stations that are about equally full, and one worker too few for them."""
    work = random_tasks(200, random.Random(0))
    total, done, stations = sum(task["time"] for task in work), 0, {}
    for task in work:
        number = 1 + 12 * done // total
        stations[f"S{number}"] = stations.get(f"S{number}", f"W{number}:") + f" {task['id']}"
        done += task["time"]
    document = line(work, cycle_time=total // 10.7, stations=numbered("S", 12), workers=numbered("W", 11))
    return request_for(document, plan(**stations))


def late_clock():
    """Each look at it takes a second."""
    return map(float, range(10**9)).__next__


@pytest.mark.parametrize("threads", [1, 2])
def test_it_goes_on_until_the_plan_is_near_the_bound(absence, threads):
    hurried, patient = (
        solve(replace(absence, may_overrun=may_overrun), Budget(late_clock(), 0.1), threads).assignment
        for may_overrun in (False, True)
    )
    assert changes(absence.current, hurried).tasks_moved > 100
    assert changes(absence.current, patient).tasks_moved < 50


def test_it_can_still_be_interrupted():
    with pytest.raises(InterruptedError):
        drive([repeat(1)], Budget(FakeClock(fails_at=0.3), 0).for_work(10**9), done=lambda: False)
