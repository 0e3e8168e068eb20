import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retakt.solver.ticks import Scale, cycle_above, cycle_below, max_loads


@pytest.mark.parametrize(("times", "ticks"), [([3, 20], 1), ([0.1, 2.25], 100), ([1 / 3], 1e9)])
def test_the_scale_is_the_least_that_makes_every_time_whole(times, ticks):
    assert Scale.fitting(np.array(times), sum(times)).ticks == ticks


def test_times_that_fit_in_the_takt_fit_in_ticks():
    scale = Scale.fitting(times := np.array([0.1, 0.2]), 0.3)
    assert scale.of_work(times).sum() <= max_loads(scale.of_cycle(0.3), 1)[1]


@given(st.integers(2, 500), st.integers(1, 4))
def test_no_plan_has_a_cycle_between_neighbouring_ones(load, replicas):
    cycles = sorted({whole / count for whole in range(2_100) for count in range(1, replicas + 1)})
    index = cycles.index(load / replicas)
    assert [step(load / replicas, replicas) for step in (cycle_below, cycle_above)] == cycles[index - 1 : index + 2 : 2]
