import time

import retakt
from retakt import Line
from retakt.model.assignment import Assignment
from retakt.planning import stages
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.solver.request import Answer, SearchRequest
from tests.support.lines import gearbox, just_over_the_takt, plan


def test_a_plan_that_breaks_a_rule_does_not_leave(monkeypatch, caplog):
    backwards = Assignment.read(plan(S1="W1: d e f", S2="W2: a b c"))
    monkeypatch.setattr(stages, "best_plan", lambda *_: Answer(backwards, optimal=True))
    answer = Planner(time.monotonic, 1).best(SearchRequest(Floor(Line.read(gearbox()["line"]))))
    assert (answer.assignment, answer.optimal, answer.reasons[0].rule) == (None, False, "precedence")
    assert "the validator stopped a plan" in caplog.text


def test_any_plan_of_a_sequenced_line_has_start_times_for_the_demands_own_mix():
    floor = Floor(Line.read(just_over_the_takt()))
    today = retakt.balance(floor.line).assignment
    assert Planner(time.monotonic, 1).any_plan(SearchRequest(floor, today), at_takt=False)
