import time

from retakt import Line
from retakt.rules.floor import Floor
from retakt.studies.assumptions import costly_assumptions, without_precedence
from tests.support.lines import line, tasks


def savings(work):
    result = costly_assumptions(Floor(Line.read(line(work, cycle_time=60))), 60, 1, time.monotonic)
    return [(each.after, each.task, each.workers) for each in result.savings]


def test_the_precedences_that_cost_a_worker_come_first():
    assert savings(tasks(30, 40, 30, 20, chain=True))[:1] == [("b", "c", 1)]


def test_a_confirmed_precedence_is_not_questioned():
    assert all(pair[:2] != ("b", "c") for pair in savings(tasks(30, 40, 30, 20, chain=True, c={"confirmed": ["b"]})))


def test_dropping_a_precedence_frees_only_that_pair():
    updates = without_precedence(Line.read(line(tasks(1, 1, 1, 1, chain=True))), "b", "c")
    assert updates == [{"id": "c", "after": ["a"]}, {"id": "d", "after": ["c", "b"]}]
