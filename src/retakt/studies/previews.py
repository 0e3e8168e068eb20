"""What some events would lead to, and the events that lead to exactly that."""

import uuid
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from retakt.decide.fingerprints import digest_of_floor
from retakt.decide.intake import Intake
from retakt.decide.occasion import Searched
from retakt.decide.state import LineState
from retakt.model.events import Event, PreviewedSearch
from retakt.model.outgoing import Outgoing, PlanPublished
from retakt.model.shifts import Which
from retakt.planning.planner import Planner
from retakt.solver.budget import Clock


class Preview(NamedTuple):
    state: LineState
    outgoing: list[Outgoing]
    events: list[Event]
    """To be sent in one burst. A second search might end elsewhere, so they bring what this one has found."""


def preview(state: LineState | None, events: Sequence[Event], now: datetime, threads: int, clock: Clock) -> Preview:
    """For one event or more, all about one line."""
    intake = Intake(state or LineState(events[0].subject), now, None, Planner(clock, threads))
    intake.take(events)
    to_send, last = list(events), intake.last
    if last:
        version = last.state.ledger.version - sum(isinstance(each, PlanPublished) for each in last.outgoing)
        for which, searched in last.searches.items():
            if searched and searched.answer.assignment:
                to_send.append(_previewed(events[-1], which, searched, version))
    return Preview(intake.state, intake.outgoing, to_send)


def _previewed(like: Event, which: Which, searched: Searched, based_on: int) -> Event:
    floor, answer = searched
    assert answer.assignment
    search = PreviewedSearch(
        seconds=0, optimal=answer.optimal, cost=answer.cost, bound=answer.bound, basis=digest_of_floor(floor)
    )
    data = {
        "plan": answer.assignment.assignment.model_dump(mode="json"),
        "based_on": based_on,
        "previewed": which,
        "search": search.model_dump(mode="json"),
    }
    return like.replacing(id=str(uuid.uuid4()), type="retakt.plan.adopted", data=data)
