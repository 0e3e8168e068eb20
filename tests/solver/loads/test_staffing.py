from itertools import permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import retakt
from retakt import Line
from retakt.rules.floor import Floor
from retakt.solver.loads.staffing import match, new_staffing
from retakt.solver.problem import Problem
from retakt.solver.request import SearchRequest
from tests.support.lines import line, numbered, plan


@given(st.lists(st.sets(st.sampled_from("abcd")), min_size=4, max_size=6))
def test_it_leaves_as_few_tasks_without_an_able_worker_as_any_assignment(knows):
    work = [{"id": skill, "time": 1, "skills": [skill]} for skill in "abcd"]
    workers = [{"id": f"W{n}", "skills": sorted(skills)} for n, skills in enumerate(knows)]
    shop = Problem(SearchRequest(Floor(Line.read(line(work, workers=workers))))).shop
    post, may_stand = np.full(len(knows), -1), np.ones((len(shop.crew.unable), 4), np.bool_)
    match(shop, new_staffing(shop, may_stand), np.ones(4, np.int64), np.arange(4), post)
    assert sorted(post[post >= 0]) == [0, 1, 2, 3]
    covered = sum("abcd"[slot] in knows[worker] for worker, slot in enumerate(post) if slot >= 0)
    assert covered == max(sum(map(set.__contains__, crew, "abcd")) for crew in permutations(knows, 4))


def test_a_chain_of_forty_replacements_moves_no_task():
    work = [{"id": f"t{n}", "time": 9, "skills": [f"s{n}"]} for n in range(41)]
    workers = [{"id": f"W{n}", "skills": [f"s{n - 1}", f"s{n}"]} for n in range(1, 42)]
    today = plan(**{f"S{n + 1}": f"W{n}: t{n}" for n in range(41)})
    new = retakt.balance(line(work, cycle_time=10, workers=workers, stations=numbered("S", 41)), current=today)
    assert (new.status, new.changes.tasks_moved, new.changes.workers_moved) == ("meets_takt", 0, 40)
