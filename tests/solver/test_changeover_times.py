"""The solver's tables against the validator's own changeovers."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from retakt import Line
from retakt.rules.changeovers import between
from retakt.rules.floor import Floor
from retakt.solver.changeover_times import ChangeoverTimes
from retakt.solver.mixes import mixes_for
from tests.support import strategies
from tests.support.lines import line, tasks


def times_of(document):
    floor = Floor(Line.read(document))
    return floor, ChangeoverTimes(floor, floor.line.tasks, mixes_for(floor, None))


@given(st.data())
def test_every_pair_has_the_time_that_the_rules_give_it(data):
    floor, times = times_of(data.draw(strategies.with_changeovers(data.draw(strategies.lines()))))
    for is_next_unit, table in ((False, times.forward), (True, times.backward)):
        for one, kind in zip(floor.line.tasks, times.kind, strict=True):
            expected = [between(floor.line, one, other, is_next_unit=is_next_unit).total for other in floor.line.tasks]
            assert table[kind, times.kind].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(("middle", "can_be_skipped"), [(1, False), ({"A": 1}, True)])
def test_a_task_can_be_passed_over_only_if_some_model_skips_it(middle, can_be_skipped):
    _, times = times_of(line(tasks({"A": 1, "B": 1}, middle, 1, chain=True), tool_change=1))
    forward, backward = times.can_follow
    assert forward.tolist() == [[False, True, can_be_skipped], [False, False, True], [False, False, False]]
    assert backward.tolist() == [[True, False, False], [True, True, False], [True, True, True]]
