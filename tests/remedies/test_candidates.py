from retakt import Line
from retakt.model.assignment import Assignment
from retakt.remedies import candidates
from retakt.rules.concessions import concessions
from retakt.rules.floor import Floor
from tests.support.lines import line, plan, tasks


def test_a_restriction_is_lifted_only_for_the_tasks_that_the_plan_needs():
    floor = Floor(Line.read(line(tasks(1, 1), workers=[{"id": "W1", "cannot": ["a", "b"]}, {"id": "W2"}])))
    needed = Assignment.read(plan(S1="W1: a", S2="W2: b"))
    candidate = candidates.conceding(floor, concessions(floor, needed), needed)
    assert candidate.phrases == ("Lift the restriction that keeps W1 from task a",)
    assert [each.data for each in candidate.events] == [{"update": [{"id": "W1", "cannot": ["b"]}]}]
