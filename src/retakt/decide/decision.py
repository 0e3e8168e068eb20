"""The one decision function, which `replay` and every service call."""

import time
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from retakt.decide.intake import Intake
from retakt.decide.looking import look
from retakt.decide.occasion import Occasion
from retakt.decide.state import LineState
from retakt.model.events import Event
from retakt.model.outgoing import EventRejected, Outgoing
from retakt.model.policy import Policy
from retakt.planning.planner import Planner
from retakt.solver.budget import Clock


class Decision(NamedTuple):
    state: LineState | None
    """None as long as the line has never been defined."""
    outgoing: list[Outgoing]


def decide(
    state: LineState | None,
    events: Sequence[Event],
    now: datetime,
    *,
    arrivals: Sequence[datetime] = (),
    overrides: Policy | None = None,
    threads: int = 1,
    clock: Clock = time.monotonic,
    may_overrun: bool = True,
    is_wanted: Callable[[], bool] | None = None,
) -> Decision:
    """Apply what fell due by `now` and then `events`, all about one line, and make one decision on them all.

    `arrivals` says when each event reached the service; by default that is now.
    `overrides` replaces the fields of the line's policy that it states. `clock` only times the search.
    With no `threads`, a decision that needs a search raises `SearchNeeded`.
    Without `may_overrun` the time limit holds, even if the plan then moves far more tasks than it has to.
    `is_wanted` says whether other events wait for this line. With it, a search for the coming shift holds up neither
    those nor news for the running shift: it is postponed, and `next_wakeup` is then due at once.
    """
    if state is None and not events:
        return Decision(None, [])
    planner = Planner(clock, threads, may_overrun=may_overrun)
    intake = Intake(Occasion(state or LineState(events[0].subject), now, overrides, planner, is_wanted))
    intake.take(events, arrivals)
    was_ever_defined = intake.state.facts or intake.state.ledger.decisions
    return Decision(intake.state if was_ever_defined else None, list(map(_traced, intake.outgoing)))


def look_again(
    state: LineState,
    now: datetime,
    *,
    threads: int = 1,
    clock: Clock = time.monotonic,
    must_yield: Callable[[], bool] = lambda: False,
) -> Decision:
    """Search once more on a line that has seconds left for that. It ends early when `must_yield` says so."""
    occasion = Occasion(state, now, None, Planner(clock, threads, must_yield), is_wanted=must_yield)
    conclusion = look(state, occasion)
    return Decision(conclusion.state, conclusion.outgoing)


def _traced(event: Outgoing) -> Outgoing:
    causes = [] if isinstance(event, EventRejected) else event.data.caused_by
    parent = next((cause.traceparent for cause in reversed(causes) if cause.traceparent), None)
    return event.replacing(traceparent=parent) if parent else event
