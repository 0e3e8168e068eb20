"""What some events would lead to, and the events that lead to exactly that."""

import uuid
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, NamedTuple

from pydantic import Field

from retakt.decide.fingerprints import digest_of_floor
from retakt.decide.intake import Intake
from retakt.decide.occasion import Occasion, Searched
from retakt.decide.state import LineState
from retakt.decide.trouble import is_judged_by_moves, trouble_after
from retakt.model.base import Document, Number
from retakt.model.events import Event, PreviewedSearch
from retakt.model.outgoing import Outgoing, PlanPublished
from retakt.model.policy import Policy
from retakt.model.shifts import Which
from retakt.planning.planner import Planner
from retakt.rules.pace import cycle_time
from retakt.solver import aims
from retakt.solver.aims import Figures
from retakt.solver.budget import Clock

#: Seconds for one longer search. Someone is waiting for it.
_LONGEST = 15


class LongerSearch(Document):
    """How to go on with a preview that is not proven to be the best."""

    time_limit: Annotated[Number, Field(gt=0, le=_LONGEST)]
    seed: Annotated[int, Field(ge=0, lt=2**63)]
    to_beat: tuple[Number, int, Number] | None = None
    """The cycle, moves and cost of the best plan so far."""


class Preview(NamedTuple):
    state: LineState
    outgoing: list[Outgoing]
    events: list[Event]
    """To be sent in one burst. A second search might end elsewhere, so they bring what this one has found."""
    longer: LongerSearch | None = None
    """None if there is nothing more to try."""
    is_better: bool = True
    """Whether it beats the preview that it went on with."""


def preview(
    state: LineState | None,
    events: Sequence[Event],
    now: datetime,
    threads: int,
    clock: Clock,
    longer: LongerSearch | None = None,
) -> Preview:
    """For one event or more, all about one line. `longer` comes from an earlier preview of the same change."""
    overrides = Policy(time_limit=longer.time_limit, seed=longer.seed) if longer else None
    planner = Planner(clock, threads, may_overrun=True)
    intake = Intake(Occasion(state or LineState(events[0].subject), now, overrides, planner))
    intake.take(events)
    last = intake.last
    searches = {which: searched for which, searched in last.searches.items() if searched} if last else {}
    if not (last and searches):
        return Preview(intake.state, intake.outgoing, list(events), is_better=longer is None)
    version = last.state.ledger.version - sum(isinstance(each, PlanPublished) for each in last.outgoing)
    plans = [_previewed(events[-1], which, each, version) for which, each in searches.items() if each.answer.assignment]
    shown = next(iter(searches.values()))
    rival = Figures(*longer.to_beat) if longer and longer.to_beat else None
    best = _best_of(shown, rival)
    is_better = longer is None or best != rival
    return Preview(intake.state, intake.outgoing, [*events, *plans], _next_search(shown, best), is_better)


def _best_of(searched: Searched, rival: Figures | None) -> Figures | None:
    """A tie goes to the rival."""
    request, plan = searched.request, searched.answer.assignment
    if plan is None:
        return rival
    figures = Figures(cycle_time(request.floor, plan), aims.tasks_moved(request, plan), aims.cost(request, plan))
    return aims.best(request, [rival, figures], lambda each: each) if rival else figures


def _next_search(searched: Searched, best: Figures | None) -> LongerSearch | None:
    """Each is twice as long as the last, and together they take about `keep_looking` seconds."""
    floor = searched.request.floor
    policy = floor.line.policy
    seconds = min(2 * policy.time_limit, trouble_after(floor, searched.answer).seconds_left / 2, _LONGEST)
    if seconds <= policy.time_limit or not is_judged_by_moves(floor):
        return None
    return LongerSearch(time_limit=seconds, seed=(policy.seed + 1) % 2**63, to_beat=best)


def _previewed(like: Event, which: Which, searched: Searched, based_on: int) -> Event:
    floor, answer = searched.request.floor, searched.answer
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
