"""A line whose last search ran out of time. No small line does that by itself."""

from unittest import mock

from retakt.decide.decision import decide
from retakt.model.assignment import Assignment
from retakt.model.events import Event
from retakt.planning.planner import Planner
from retakt.solver.request import Answer
from tests.support.lines import MONDAY, event, gearbox


def finding(plan):
    """While this is in force, every search finds this plan or none, and proves nothing."""
    return mock.patch.object(Planner, "best", return_value=Answer(plan and Assignment.read(plan)))


def unproven(found=None, id="line", policy=None, **fields):
    """The state of the gearbox line after W2's absence, and the events that went out on that."""
    definition = gearbox(id=id, **fields)
    definition["line"]["policy"] = {"worker_value": 0} | (policy or {})
    if "tasks" in fields:
        del definition["plan"]
    with finding(found):
        state, _ = decide(None, [Event.read(event("line.defined", definition, id))], MONDAY)
        return decide(state, [Event.read(event("worker.absent", {"worker": "W2"}, id))], MONDAY)
