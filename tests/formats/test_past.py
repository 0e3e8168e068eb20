import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from retakt import InvalidInput
from retakt.model.past_orders import common_precedences, in_turn
from tests.support.files import graph, read
from tests.support.lines import plan

TODAY = "Task,Time\na,5\nb,6\nc,7\nd,9\n"


@given(st.lists(st.permutations("abcdef"), min_size=1, max_size=4))
def test_a_task_follows_another_exactly_if_it_did_in_every_order(orders):
    direct = common_precedences(orders[0], list(map(in_turn, orders[1:])))

    def before(task):
        return {each for other in direct[task] for each in (other, *before(other))}

    for task in "abcdef":
        assert before(task) == {other for other in "abcdef" if all(o.index(other) < o.index(task) for o in orders)}
        assert not any(one in before(other) for one in direct[task] for other in direct[task])


def test_past_orders_may_be_plans_or_lists_and_may_lack_a_task():
    assert graph(TODAY, past=[json.dumps(plan(S1="W1: a c", S2="W2: b d"))]) == "a b<a c<a d<b,c"
    assert graph(TODAY, past=["Task,Time\nb,6\na,5\nd,9\n"]) == "a b c<b d<a,c"


def test_stated_precedences_are_kept_as_confirmed():
    line = read("Task,Time,After\na,5,\nb,6,a\nc,7,\n", past=["Task,Time\nb,6\na,5\nc,7\n"]).line
    assert [(task.after, task.confirmed) for task in line.tasks[1:]] == [(["a"], ["a"]), (["a", "b"], [])]


def test_an_order_of_other_tasks_is_refused():
    with pytest.raises(InvalidInput, match="past: has fewer than half of the line's tasks"):
        read(TODAY, past=["Task,Time\nx,1\ny,2\n"])
